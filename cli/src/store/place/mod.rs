//! Where shards are kept: a folder, or a prefix in an object store.

#[cfg(feature = "cloud")]
mod bucket;
#[cfg(feature = "cloud")]
mod client;
mod folder;
mod site;

use std::ffi::OsStr;
use std::sync::Arc;
use std::{fmt, io};

use super::context::Context;
use super::error::{Doing, Error, Result};
use super::format::header::{Header, HeaderError};
use super::text::printable;
use site::Site;
pub(super) use site::{Draft, Entry, Source};

/// A folder or an object store.
#[derive(Clone)]
pub struct Place {
    site: Arc<dyn Site>,
    label: String,
}

impl Place {
    /// A path, or an `s3://`, `gs://` or `az://` URL. It is not looked at yet.
    pub fn new(location: &OsStr) -> Result<Self> {
        let text = location.to_string_lossy();
        let is_scheme = |word: &str| word.len() > 1 && word.chars().all(char::is_alphanumeric);
        let site: Arc<dyn Site> = match text.split_once("://") {
            Some((scheme, path)) if is_scheme(scheme) => remote(scheme, path)?,
            _ if text.is_empty() => return Err(Error::Usage("a place has an empty name".into())),
            _ if text == "-" => {
                return Err(Error::Usage(
                    "shards cannot be piped: a folder of that name is ./-".into(),
                ));
            }
            _ => Arc::new(folder::Folder(location.into())),
        };
        Ok(Self { site, label: printable(&text) })
    }

    /// Whether it is an object store.
    pub fn is_remote(&self) -> bool {
        self.site.is_remote()
    }

    /// Whether two spellings name one place.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.site.identity() == other.site.identity()
    }

    /// Makes the folder if need be, and clears it of what killed runs left unfinished.
    pub fn prepare(&self) -> Result<()> {
        self.site.prepare().doing("write to", self)
    }

    /// The path or URL of a file there, for showing.
    pub(super) fn path_of(&self, name: &OsStr) -> String {
        format!("{}/{}", self.label.trim_end_matches('/'), printable(&name.to_string_lossy()))
    }

    /// What is there, in order of name.
    pub(super) fn list(&self, context: &Context) -> io::Result<Vec<Entry>> {
        context.traffic.add_request();
        let mut entries = self.site.list(context)?;
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(entries)
    }

    /// The header of a file there that has this length.
    pub(super) fn header(
        &self,
        context: &Context,
        name: &OsStr,
        len: u64,
    ) -> io::Result<Result<Header, HeaderError>> {
        /// Most headers are shorter than this, and take one read.
        const FIRST_READ: u64 = 1024;
        let source = self.site.open(name)?;
        let mut bytes = vec![0; len.min(FIRST_READ) as usize];
        if len > 0 {
            source.read_direct(context, 0, &mut bytes)?;
        }
        if let Ok(header_len) = Header::announced_len(&bytes)
            && (FIRST_READ + 1..=len).contains(&(header_len as u64))
        {
            bytes.resize(header_len, 0);
            source.read_direct(context, FIRST_READ, &mut bytes[FIRST_READ as usize..])?;
        }
        Ok(Header::parse(&bytes))
    }

    pub(super) fn site(&self) -> &dyn Site {
        &*self.site
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.label)
    }
}

fn remote(scheme: &str, path: &str) -> Result<Arc<dyn Site>> {
    // These URLs are not repeated in the message, as they may hold a secret.
    if !matches!(scheme, "s3" | "gs" | "az") {
        return Err(Error::Usage(format!(
            "{scheme}:// is not a kind of place: use a folder, s3://, gs:// or az://"
        )));
    }
    let (bucket, prefix) = path.split_once('/').unwrap_or((path, ""));
    let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '.' | '_');
    if bucket.is_empty() || !bucket.chars().all(is_plain) || prefix.contains('?') {
        return Err(Error::Usage(format!(
            "a URL must be {scheme}://BUCKET/PREFIX and no more: credentials and endpoints come \
             from the environment"
        )));
    }
    #[cfg(feature = "cloud")]
    return Ok(Arc::new(bucket::Bucket::new(scheme, bucket, prefix)?));
    #[cfg(not(feature = "cloud"))]
    Err(Error::Usage(format!(
        "{scheme}://{} needs the `cloud` feature: build shardkiln with `--features cloud`",
        printable(path)
    )))
}
