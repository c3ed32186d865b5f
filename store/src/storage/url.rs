//! The URL of a prefix in an object store: `SCHEME://[PROFILE@]BUCKET[/PREFIX]`.

use std::path::Path;

use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Provider {
    S3,
    Google,
    Azure,
}

impl Provider {
    fn of_scheme(scheme: &str) -> Option<Self> {
        [Self::S3, Self::Google, Self::Azure].into_iter().find(|it| it.scheme() == scheme)
    }

    pub(super) fn scheme(self) -> &'static str {
        match self {
            Self::S3 => "s3",
            Self::Google => "gs",
            Self::Azure => "az",
        }
    }
}

#[cfg_attr(not(feature = "cloud"), allow(dead_code))]
pub(super) struct BucketUrl<'a> {
    pub(super) provider: Provider,
    /// The name of its own endpoint and credentials.
    pub(super) profile: Option<&'a str>,
    pub(super) bucket: &'a str,
    pub(super) prefix: &'a str,
}

impl<'a> BucketUrl<'a> {
    /// Gives `None` for a folder's path. Errors do not repeat the text, which may hold a secret.
    pub(super) fn parse(text: &'a str) -> Result<Option<Self>> {
        let Some((scheme, rest)) = text.split_once(':') else { return Ok(None) };
        let is_scheme = scheme.len() > 1 && scheme.chars().all(char::is_alphanumeric);
        let (provider, path) = match (Provider::of_scheme(scheme), rest.strip_prefix("//")) {
            (Some(provider), Some(path)) => (provider, path),
            (None, Some(_)) if is_scheme => {
                return Err(Error::Invalid(format!(
                    "{scheme}:// is not a kind of place: use a folder, s3://, gs:// or az://"
                )));
            }
            (Some(_), None) if !Path::new(text).is_dir() => {
                return Err(Error::Invalid(format!(
                    "a URL starts with {scheme}:// and both its slashes; for a new folder, write \
                     ./{scheme}:"
                )));
            }
            _ => return Ok(None),
        };
        let (authority, prefix) = path.split_once('/').unwrap_or((path, ""));
        let (profile, bucket) =
            authority.split_once('@').map_or((None, authority), |(name, it)| (Some(name), it));
        if !is_plain(bucket) || !profile.is_none_or(is_plain) || prefix.contains('?') {
            return Err(Error::Invalid(format!(
                "a URL must be {scheme}://BUCKET/PREFIX or {scheme}://PROFILE@BUCKET/PREFIX and no \
                 more: credentials and endpoints come from the environment"
            )));
        }
        Ok(Some(Self { provider, profile, bucket, prefix }))
    }
}

fn is_plain(word: &str) -> bool {
    word.contains(|c| c != '.')
        && word.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '.' | '_'))
}
