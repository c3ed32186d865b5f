//! A file that is kept as shards, and all that can be done with it.

use std::ffi::OsStr;
use std::fmt;
use std::io::Write;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::context::Traffic;
use crate::decode;
use crate::error::Result;
use crate::finding::Finding;
use crate::format::header::Manifest;
use crate::format::layout::Layout;
use crate::parallel::lock;
use crate::read::set::Set;
use crate::repair::{RepairOptions, Repaired, repair};
use crate::storage::place::Place;
use crate::store::Store;
use crate::text::printable;
use crate::verify::{Health, verify};

/// The sizes of a stored file, and what its headers say. The text is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileInfo {
    /// What it is called.
    pub name: String,
    /// Its length.
    pub len: u64,
    /// How many shards it should have.
    pub shards: usize,
    /// The length of each, with any header and checksums.
    pub shard_len: u64,
    /// The coded bytes that a full stripe gives each shard.
    pub unit: u64,
    /// The number of stripes.
    pub stripes: u64,
    /// Sixteen hex digits that tell it from any other file or version. Bare shards have none.
    pub id: Option<String>,
    /// Its BLAKE3 hash in hex. Bare shards have none.
    pub blake3: Option<String>,
    /// Its code, with the defaults resolved. Bare shards have none.
    pub spec: Option<String>,
}

impl FileInfo {
    pub(crate) fn new(name: &OsStr, layout: &Layout, manifest: Option<&Manifest>) -> Self {
        Self {
            name: printable(name),
            len: layout.file_len(),
            shards: layout.shape.shards,
            shard_len: layout.shard_len(),
            unit: layout.unit(),
            stripes: layout.stripes(),
            id: manifest.map(Manifest::id),
            blake3: manifest.map(|manifest| manifest.file_hash.to_string()),
            spec: manifest.map(|manifest| printable(&manifest.spec)),
        }
    }
}

/// The shards of one file, as [`Store::open`] found them.
///
/// It remembers the damage that its operations meet, whether or not they succeed:
/// see [`findings`](Self::findings). It may be read from several threads at once.
///
/// # Errors
///
/// Any operation can fail with [`Lost`](crate::Error::Lost) if too little survives, with
/// [`Undetermined`](crate::Error::Undetermined) if too little can be read, and with
/// [`Mismatch`](crate::Error::Mismatch) or [`Disagreement`](crate::Error::Disagreement) if what was
/// read is wrong.
pub struct StoredFile {
    store: Store,
    info: FileInfo,
    set: Mutex<Arc<Set>>,
}

#[allow(clippy::missing_errors_doc, reason = "the type's own documentation has them")]
impl StoredFile {
    pub(crate) fn new(store: &Store, set: Set) -> Self {
        let info = FileInfo::new(&set.name, &set.layout, set.manifest.as_ref());
        Self { store: store.clone(), info, set: Mutex::new(Arc::new(set)) }
    }

    /// Its name and sizes.
    pub fn info(&self) -> &FileInfo {
        &self.info
    }

    /// Restores it to a writer, reading parity only where data is lost.
    ///
    /// The writer gets the bytes as they are restored. Each has passed its cell's checksum, but the
    /// whole file's hash is checked last, so after an error they are not to be trusted.
    pub fn decode(&self, mut output: impl Write + Send) -> Result<()> {
        decode::to_stream(&*self.current(&[])?, &mut output)
    }

    /// Restores it to a path. The new file appears only once it is whole, checked and synced, and
    /// is no more widely readable than the shards.
    ///
    /// Unless `may_replace`, it fails with [`Exists`](crate::Error::Exists) if the path is taken. A
    /// device or a FIFO there is written to, and not replaced.
    pub fn decode_to_path(&self, path: impl AsRef<Path>, may_replace: bool) -> Result<()> {
        decode::to_path(&*self.current(&[])?, path.as_ref(), may_replace)
    }

    /// Some of its bytes, as far as the file goes. Only the cells that hold them are read, or if
    /// those are lost, the cells that rebuild them.
    ///
    /// The cells' checksums vouch for the result. The file's hash cannot, so cells that come from
    /// another version of the file go unnoticed until [`verify`](Self::verify) has been called.
    pub fn read_range(&self, range: Range<u64>) -> Result<Vec<u8>> {
        decode::range(&*self.current(&[])?, range)
    }

    /// Checks every byte of every shard, and writes nothing.
    pub fn verify(&self) -> Result<Health> {
        verify(&*self.current(&[])?)
    }

    /// Rebuilds the shards that are missing or damaged. Nothing is replaced until all of them have
    /// passed their checks.
    pub fn repair(&self, options: &RepairOptions) -> Result<Repaired> {
        repair(&*self.current(&options.new_places)?, options)
    }

    /// All that is known to be amiss. After a repair, that is what the repair found.
    pub fn findings(&self) -> Vec<Finding> {
        lock(&self.set).findings()
    }

    /// The shards that no file was found to hold.
    pub fn missing(&self) -> Vec<usize> {
        lock(&self.set).missing()
    }

    /// The shards of which some file is known to be damaged.
    pub fn damaged(&self) -> Vec<usize> {
        lock(&self.set).damaged()
    }

    /// What has been read for it so far.
    pub fn traffic(&self) -> Traffic {
        lock(&self.set).context.traffic()
    }

    /// The shards as they are now. They are looked for again if a repair has changed them, or if
    /// there are new places to look in.
    fn current(&self, new_places: &[Place]) -> Result<Arc<Set>> {
        let mut set = lock(&self.set);
        new_places.iter().try_for_each(|place| place.prepare(&set.context))?;
        if set.is_outdated() || !new_places.iter().all(|place| set.has_listed(place)) {
            let mut store = self.store.clone();
            let known = set.listings.iter().map(|listing| &listing.place);
            store.places = known.chain(new_places).cloned().collect();
            *set = Arc::new(set.find_again(&store)?);
        }
        Ok(Arc::clone(&set))
    }
}

impl fmt::Debug for StoredFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoredFile").field("info", &self.info).finish_non_exhaustive()
    }
}
