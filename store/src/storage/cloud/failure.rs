//! Why a request failed, in words that are safe to show.
//!
//! The text of an `object_store` error is never passed on: its URL can hold a token, and servers
//! quote the credentials that they reject.

use std::error::Error;
use std::{fmt, io, iter};

use object_store::client::{HttpError, HttpErrorKind};

use super::listing::NotAListing;
use crate::storage::{self, ErrorKind};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    /// The server answered with this HTTP status, and perhaps an error code.
    Refused {
        status: u16,
        code: Option<String>,
    },
    /// The crate took a good answer for an error, as it quotes a key with `SlowDown` or the like.
    FalseAlarm,
    NotFound,
    NoConnection,
    CutShort,
    Stalled,
    /// Another attempt would go no better.
    Hopeless(String),
    /// The fault is this process's.
    Local(String),
    /// The operation no longer wants it.
    Cancelled,
}

impl Failure {
    pub(super) fn local(error: impl fmt::Display) -> Self {
        Self::Local(error.to_string())
    }

    pub(super) fn may_pass(&self) -> bool {
        match self {
            // S3 gives 400 for a request that it got tired of waiting for.
            Self::Refused { code: Some(code), .. } if code == "RequestTimeout" => true,
            // It also reports some internal errors in the body of a 200.
            Self::Refused { status, .. } => matches!(status, 200 | 408 | 429 | 500 | 502..=599),
            Self::NoConnection | Self::CutShort | Self::Stalled => true,
            _ => false,
        }
    }

    /// The crate keeps the type of a server's answer private, so this goes by its text.
    fn of_answer(text: &str) -> Option<Self> {
        let word = |text: &str| -> String {
            text.chars().take_while(char::is_ascii_alphanumeric).collect()
        };
        let code = text.split_once("<Code>").map(|(_, rest)| word(rest));
        if let Some(rest) = text.strip_prefix("Server returned non-2xx status code: ") {
            Some(match (word(rest).parse().ok()?, code.as_deref()) {
                (404, Some("NoSuchKey" | "BlobNotFound")) => Self::NotFound,
                (status, _) => Self::Refused { status, code },
            })
        } else if text.starts_with("Server returned error response: ") {
            let results = ["</CompleteMultipartUploadResult>", "</DeleteResult>"];
            let is_good = code.is_none() && results.iter().any(|end| text.contains(end));
            Some(if is_good { Self::FalseAlarm } else { Self::Refused { status: 200, code } })
        } else {
            let why = "the server redirects: check the region";
            text.starts_with("Received redirect").then(|| Self::Hopeless(why.into()))
        }
    }

    fn of_tls(error: &rustls::Error) -> Self {
        Self::Hopeless(match error {
            rustls::Error::InvalidCertificate(why) => format!(
                "the server's certificate is not trusted ({why}): SSL_CERT_FILE can name a file of \
                 certificates to trust"
            ),
            _ => format!("TLS failed ({error}): check whether the endpoint is https:// or http://"),
        })
    }
}

impl From<object_store::Error> for Failure {
    fn from(error: object_store::Error) -> Self {
        if let Some(tls) = cause::<rustls::Error>(&error) {
            Self::of_tls(tls)
        } else if let Some(why) = cause::<NotAListing>(&error) {
            Self::Hopeless(why.to_string())
        } else if let Some(transport) = cause::<HttpError>(&error) {
            match transport.kind() {
                HttpErrorKind::Connect | HttpErrorKind::Timeout => Self::NoConnection,
                _ => Self::CutShort,
            }
        } else if let Some(answer) = causes(&error).find_map(|it| Self::of_answer(&it.to_string()))
        {
            answer
        } else {
            Self::Hopeless(match error {
                object_store::Error::NotFound { .. } => return Self::NotFound,
                object_store::Error::InvalidPath { source } => {
                    format!("an object's key cannot be listed: {source}")
                }
                _ => "the request failed: check the endpoint and the credentials".into(),
            })
        }
    }
}

fn cause<T: Error + 'static>(error: &object_store::Error) -> Option<&T> {
    causes(error).find_map(|it| it.downcast_ref())
}

fn causes<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    // The `source` of an I/O error skips the error that it wraps.
    iter::successors(Some(error), |&error| match error.downcast_ref::<io::Error>() {
        Some(wrapper) => wrapper.get_ref().map(|inner| inner as _),
        None => error.source(),
    })
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused { status, code: None } => write!(f, "the server answered {status}"),
            Self::Refused { status, code: Some(code) } => {
                write!(f, "the server answered {status} ({code})")
            }
            Self::FalseAlarm => f.write_str("the answer was taken for an error"),
            Self::NotFound => f.write_str("there is no such object"),
            Self::NoConnection => f.write_str("the server cannot be reached"),
            Self::CutShort => f.write_str("the connection was cut short"),
            Self::Stalled => f.write_str("the server is too slow"),
            Self::Hopeless(why) | Self::Local(why) => f.write_str(why),
            Self::Cancelled => storage::Error::cancelled().fmt(f),
        }
    }
}

impl From<Failure> for storage::Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Cancelled => Self::cancelled(),
            Failure::NotFound => Self::new(ErrorKind::Missing, failure),
            Failure::Local(_) => Self::new(ErrorKind::Local, failure),
            _ => Self::new(ErrorKind::Unreachable, failure),
        }
    }
}
