//! Where shards are kept: a folder, a prefix in an object store, or the caller's own storage.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[cfg(feature = "cloud")]
use object_store::{ObjectStore, multipart::MultipartStore};

#[cfg(feature = "cloud")]
use super::cloud::Bucket;
use super::folder::Folder;
use super::url::BucketUrl;
use super::{Entry, Storage, disk};
use crate::context::Context;
use crate::error::{Doing, Error, Result};
use crate::format::header::{Header, HeaderError};
use crate::storage;
use crate::text::printable;

/// Somewhere to keep shards. It is cheap to clone, and is not looked at until it is used.
#[derive(Clone)]
pub struct Place {
    storage: Arc<dyn Storage>,
    label: String,
    /// Its path, if it is a local folder.
    folder: Option<PathBuf>,
}

impl Place {
    /// A local folder. Encoding into it makes it, if need be.
    pub fn folder(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        let storage = Arc::new(Folder(path.into()));
        Self { storage, label: printable(path), folder: Some(path.into()) }
    }

    /// A folder's path, or an `s3://`, `gs://` or `az://` URL. A URL's endpoint and credentials
    /// come from the environment, or from the profile that it names: `s3://PROFILE@BUCKET/PREFIX`.
    ///
    /// # Errors
    /// [`Error::Invalid`] if it is empty or a URL that cannot be used.
    pub fn new(location: impl AsRef<OsStr>) -> Result<Self> {
        let text = location.as_ref().to_string_lossy();
        match BucketUrl::parse(&text)? {
            Some(url) => Ok(Self::custom(&text, remote(&url)?)),
            None if text.is_empty() => Err(Error::Invalid("a place has an empty name".into())),
            None => Ok(Self::folder(location.as_ref())),
        }
    }

    /// A prefix in an object store of the caller's own, and what to call it in messages. Each shard
    /// waits whole in a temporary file before it is sent, which
    /// [`multipart_store`](Self::multipart_store) avoids.
    ///
    /// Its requests run on this crate's own Tokio runtime. Operations block, so asynchronous code
    /// must call them through `spawn_blocking`.
    ///
    /// # Errors
    /// [`Error::Invalid`] if no key can have that prefix.
    #[cfg(feature = "cloud")]
    pub fn object_store(label: &str, store: Arc<dyn ObjectStore>, prefix: &str) -> Result<Self> {
        Ok(Self::custom(label, Arc::new(Bucket::new(store, prefix)?)))
    }

    /// Like [`object_store`](Self::object_store), for a store that takes an upload's parts in any
    /// order, as those for S3, Azure and Google do. Shards are sent while they are being written.
    ///
    /// # Errors
    /// [`Error::Invalid`] if no key can have that prefix.
    #[cfg(feature = "cloud")]
    pub fn multipart_store<S>(label: &str, store: Arc<S>, prefix: &str) -> Result<Self>
    where
        S: ObjectStore + MultipartStore,
    {
        let bucket = Bucket::new(store.clone(), prefix)?.with_multipart(store);
        Ok(Self::custom(label, Arc::new(bucket)))
    }

    /// Storage of the caller's own, and what to call it in messages.
    pub fn custom(label: &str, storage: Arc<dyn Storage>) -> Self {
        Self { storage, label: printable(label), folder: None }
    }

    /// Its storage, for wrapping in another.
    pub fn storage(&self) -> &Arc<dyn Storage> {
        &self.storage
    }

    /// Whether it is an object store, or other [remote](Storage::is_remote) storage.
    #[doc(hidden)]
    pub fn is_remote(&self) -> bool {
        self.storage.is_remote()
    }

    /// Whether two spellings name one place.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        let identity = |place: &Self| -> OsString {
            place.storage.identity().unwrap_or_else(|| place.label.clone().into())
        };
        identity(self) == identity(other)
    }

    /// Whether a file there is the one at a local path.
    pub(crate) fn holds(&self, name: &OsStr, path: &Path) -> bool {
        let own = self.folder.as_ref().map(|folder| disk::identity(&folder.join(name)));
        own == Some(disk::identity(path))
    }

    /// Makes the folder if need be, and clears it of what killed runs left unfinished.
    pub(crate) fn prepare(&self, context: &Context) -> Result<()> {
        self.storage.prepare(context).doing("write to", self)
    }

    /// Makes the changes to its names survive a crash.
    pub(crate) fn sync(&self, context: &Context) -> Result<()> {
        self.storage.sync(context).doing("sync", self)
    }

    /// The path or URL of a file there, for showing.
    pub(crate) fn path_of(&self, name: &OsStr) -> String {
        format!("{}/{}", self.label.trim_end_matches('/'), printable(name))
    }

    /// What is there, in order of name.
    pub(crate) fn list(&self, context: &Context) -> storage::Result<Vec<Entry>> {
        context.count_request();
        let mut entries = self.storage.list(context)?;
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(entries)
    }

    /// The header of a file there that has this length.
    pub(crate) fn header(
        &self,
        context: &Context,
        name: &OsStr,
        len: u64,
    ) -> storage::Result<Result<Header, HeaderError>> {
        /// Most headers are shorter than this, and take one read.
        const FIRST_READ: u64 = 1024;
        let source = self.storage.open(name)?;
        let mut bytes = vec![0; len.min(FIRST_READ) as usize];
        if len > 0 {
            source.read_at(context, 0, &mut bytes)?;
        }
        if let Ok(header_len) = Header::announced_len(&bytes)
            && (FIRST_READ + 1..=len).contains(&(header_len as u64))
        {
            bytes.resize(header_len, 0);
            source.read_at(context, FIRST_READ, &mut bytes[FIRST_READ as usize..])?;
        }
        Ok(Header::parse(&bytes))
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Place").field(&self.label).finish()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.label)
    }
}

#[cfg(feature = "cloud")]
fn remote(url: &BucketUrl) -> Result<Arc<dyn Storage>> {
    Ok(Arc::new(Bucket::at(url)?))
}

#[cfg(not(feature = "cloud"))]
fn remote(url: &BucketUrl) -> Result<Arc<dyn Storage>> {
    let (scheme, bucket) = (url.provider.scheme(), url.bucket);
    Err(Error::Invalid(format!(
        "{scheme}://{bucket} needs the `cloud` feature, which this build lacks"
    )))
}
