//! A prefix in an object store as a place.

use std::ffi::{OsStr, OsString};
use std::sync::Arc;

use object_store::list::PaginatedListStore;
use object_store::multipart::MultipartStore;
use object_store::path::Path;
use object_store::{ObjectStore, ObjectStoreExt};

use super::client::{Client, Work, block_on, cancellable};
use super::download::Download;
use super::failure::Failure;
use super::listing::list_in_pages;
use super::parts::Partition;
use super::upload::Upload;
use super::whole_upload::WholeUpload;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::storage::{self, Draft, Entry, NewFile, Source, Storage};
use crate::text::printable;

/// The longest key that S3, Google and Azure allow, in bytes.
const MAX_KEY_LEN: usize = 1024;

pub(crate) struct Bucket {
    client: Arc<Client>,
    prefix: Path,
    /// The same for every way to name the bucket, as far as that can be told.
    address: String,
    /// The store again, if it takes parts in any order.
    multipart: Option<Arc<dyn MultipartStore>>,
    /// The store again, if it lists a page at a time.
    pages: Option<Arc<dyn PaginatedListStore>>,
}

impl Bucket {
    pub(crate) fn new(store: Arc<dyn ObjectStore>, prefix: &str) -> Result<Self> {
        let prefix =
            Path::parse(prefix).map_err(|error| Error::Invalid(printable(error.to_string())))?;
        let address = format!("{:p}", Arc::as_ptr(&store).cast::<()>());
        let client = Arc::new(Client::new(store, &prefix));
        Ok(Self { client, prefix, address, multipart: None, pages: None })
    }

    pub(crate) fn with_multipart(self, store: Arc<dyn MultipartStore>) -> Self {
        Self { multipart: Some(store), ..self }
    }

    /// One of a provider's, at this address.
    pub(super) fn hosted<S>(store: S, address: String, prefix: &str) -> Result<Self>
    where
        S: ObjectStore + MultipartStore + PaginatedListStore,
    {
        let store = Arc::new(store);
        let bucket = Self::new(store.clone(), prefix)?.with_multipart(store.clone());
        Ok(Self { address, pages: Some(store), ..bucket })
    }

    fn key(&self, name: &OsStr) -> Result<Path, Failure> {
        let key =
            name.to_str().and_then(|name| Path::parse(format!("{}/{name}", self.prefix)).ok());
        let why = "an object's name must be UTF-8 text with no control characters";
        key.ok_or_else(|| Failure::Hopeless(why.into()))
    }

    fn start(
        &self,
        context: &Context,
        key: Path,
        len: Option<u64>,
    ) -> Result<Box<dyn Draft>, Failure> {
        Ok(match &self.multipart {
            Some(store) => Box::new(Upload::start(context, &self.client, store, key, len)?),
            None => Box::new(WholeUpload::start(context, &self.client, &key)?),
        })
    }

    fn len_of(&self, context: &Context, key: &Path) -> Result<u64, Failure> {
        Ok(block_on(self.client.request(context, Work::Brief, || self.client.store.head(key)))?
            .size)
    }

    /// Returns only once the copy is whole.
    fn copy(&self, context: &Context, from: &Path, to: &Path) -> storage::Result<()> {
        let (client, len) = (&self.client, self.len_of(context, from)?);
        match block_on(client.request(context, Work::Lengthy, || client.store.copy(from, to))) {
            // Azure may answer before it has finished.
            Ok(()) if self.len_of(context, to)? == len => return Ok(()),
            // S3 copies no more than 5 GB, and some servers nothing.
            Ok(()) | Err(Failure::Refused { status: 400 | 413 | 501, .. }) => {}
            Err(failure) => return Err(failure.into()),
        }
        let source = Download::new(client, from.clone());
        let mut draft = self.start(context, to.clone(), Some(len))?;
        let sending = &context.for_drafts();
        for part in Partition::for_len(Some(len)).parts(len) {
            let mut bytes = vec![0; part.len() as usize];
            source.read_at(context, part.range.start, &mut bytes)?;
            draft.write_at(sending, part.range.start, &bytes)?;
        }
        draft.secure(sending)?;
        draft.publish(context)
    }
}

impl Storage for Bucket {
    fn is_remote(&self) -> bool {
        true
    }

    fn identity(&self) -> Option<OsString> {
        Some(format!("{}/{}", self.address, self.prefix).into())
    }

    fn failure_domain(&self) -> Option<OsString> {
        Some(self.address.clone().into())
    }

    fn is_down(&self) -> bool {
        self.client.outage().is_some()
    }

    fn check_name(&self, name: &OsStr) -> storage::Result<()> {
        let why = match self.key(name)?.as_ref() {
            key if key.contains('\\') => "some servers turn a backslash in a key into /",
            key if key.len() > MAX_KEY_LEN => "an object's key can have at most 1,024 bytes",
            _ => return Ok(()),
        };
        Err(Failure::Hopeless(why.into()).into())
    }

    fn list(&self, context: &Context) -> storage::Result<Vec<Entry>> {
        let Self { client, prefix, .. } = self;
        // Every operation starts with a listing.
        client.forget_outage();
        let whole = || client.store.list_with_delimiter(Some(prefix));
        let objects = block_on(cancellable(context, async {
            match &self.pages {
                Some(store) => list_in_pages(context, client, &**store, prefix).await,
                None => Ok(client.request(context, Work::Lengthy, whole).await?.objects),
            }
        }))?;
        // The marker of a folder has the prefix itself for its key.
        let objects = objects.iter().filter(|object| object.location != *prefix);
        Ok(objects.filter_map(|it| Some(Entry::file(it.location.filename()?, it.size))).collect())
    }

    fn open(&self, name: &OsStr) -> storage::Result<Box<dyn Source>> {
        Ok(Box::new(Download::new(&self.client, self.key(name)?)))
    }

    /// Multipart uploads take no condition, so only the listing guards against replacing.
    fn create(
        &self,
        context: &Context,
        name: &OsStr,
        file: &NewFile,
    ) -> storage::Result<Box<dyn Draft>> {
        Ok(self.start(context, self.key(name)?, file.len)?)
    }

    fn rename(&self, context: &Context, from: &OsStr, to: &OsStr) -> storage::Result<()> {
        self.copy(context, &self.key(from)?, &self.key(to)?)?;
        self.remove(context, from)
    }

    fn remove(&self, context: &Context, name: &OsStr) -> storage::Result<()> {
        let (client, key) = (&self.client, self.key(name)?);
        match block_on(client.request(context, Work::Brief, || client.store.delete(&key))) {
            // An attempt whose answer was lost may have removed it.
            Ok(()) | Err(Failure::NotFound | Failure::FalseAlarm) => Ok(()),
            Err(failure) => Err(failure.into()),
        }
    }
}
