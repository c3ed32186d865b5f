//! A file that is kept as shards, and all that can be done with it.

use std::ffi::OsStr;
use std::fmt;
use std::io::{Read, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::context::{Task, Traffic};
use crate::decode::decode;
use crate::error::{Doing, Error, Result};
use crate::finding::Finding;
use crate::format::geometry::Geometry;
use crate::format::header::Manifest;
use crate::parallel::lock;
use crate::range::read_range;
use crate::read::choice::{Candidate, Choice};
use crate::read::raw::{RawOptions, survey_raw};
use crate::read::set::Set;
use crate::read::survey::Survey;
use crate::repair::{RepairOptions, Repaired, repair};
use crate::salvage::{Salvaged, salvage};
use crate::storage::disk;
use crate::storage::place::Place;
use crate::store::Store;
use crate::text::printable;
use crate::verify::{Health, verify};
use crate::write::output::{to_path, to_stream};
use crate::write::rebalance::rebalance;
use crate::write::targets::spread;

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
    /// Sixteen hex digits that tell it from any other file or version. Raw shards have none.
    pub id: Option<String>,
    /// Its BLAKE3 hash in hex. Raw shards have none.
    pub blake3: Option<String>,
    /// Its code, with the defaults resolved. Raw shards have none.
    pub spec: Option<String>,
}

impl FileInfo {
    pub(crate) fn new(name: &OsStr, geometry: &Geometry, manifest: Option<&Manifest>) -> Self {
        Self {
            name: printable(name),
            len: geometry.file_len(),
            shards: geometry.shape.shards,
            shard_len: geometry.shard_len(),
            unit: geometry.unit(),
            stripes: geometry.stripes(),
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
/// Any operation can fail with [`Lost`](Error::Lost) if too little survives, with
/// [`Undetermined`](Error::Undetermined) if too little can be read, and with
/// [`Mismatch`](Error::Mismatch) or [`Disagreement`](Error::Disagreement) if what was
/// read is wrong.
pub struct StoredFile {
    store: Store,
    info: FileInfo,
    set: Mutex<Arc<Set>>,
}

#[allow(clippy::missing_errors_doc, reason = "the type's own documentation has them")]
impl StoredFile {
    pub(crate) fn new(store: &Store, set: Set) -> Self {
        let info = FileInfo::new(&set.name, &set.geometry, set.manifest.as_ref());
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
        to_stream(&*self.current(&[])?, &mut output, decode)
    }

    /// Restores it to a path. The new file appears only once it is whole, checked and synced, and
    /// is no more widely readable than the shards.
    ///
    /// Unless `may_replace`, it fails with [`Exists`](Error::Exists) if the path is taken. A
    /// device or a FIFO there is written to, and not replaced.
    pub fn decode_to_path(&self, path: impl AsRef<Path>, may_replace: bool) -> Result<()> {
        to_path(&*self.current(&[])?, path.as_ref(), may_replace, decode)
    }

    /// As [`decode`](Self::decode), but what cannot be restored is written as zeros, and listed.
    /// It reads the shards more than once.
    pub fn salvage(&self, mut output: impl Write + Send) -> Result<Salvaged> {
        to_stream(&*self.current(&[])?, &mut output, salvage)
    }

    /// As [`salvage`](Self::salvage), to a path as for [`decode_to_path`](Self::decode_to_path).
    pub fn salvage_to_path(&self, path: impl AsRef<Path>, may_replace: bool) -> Result<Salvaged> {
        to_path(&*self.current(&[])?, path.as_ref(), may_replace, salvage)
    }

    /// Some of its bytes, as far as the file goes. Only the cells that hold them are read, or if
    /// those are lost, the cells that rebuild them.
    ///
    /// The cells' checksums vouch for the result. The file's hash cannot, so cells that come from
    /// another version of the file go unnoticed unless [`verify`](Self::verify) has found them.
    pub fn read_range(&self, range: Range<u64>) -> Result<Vec<u8>> {
        read_range(&*self.current(&[])?, range)
    }

    /// Whether all that a reader gives has the hash that the headers record. No shard is read.
    /// It fails with [`Invalid`](Error::Invalid) for raw shards, which record none.
    pub fn matches(&self, mut copy: impl Read) -> Result<bool> {
        let none = || Error::Invalid("raw shards record no hash to compare with".into());
        let (recorded, context) =
            (self.info.blake3.as_ref().ok_or_else(none)?, self.store.context());
        let (mut hasher, mut buffer) = (blake3::Hasher::new(), vec![0; 1 << 20]);
        context.observer.begin(Task::Checking, Some(self.info.len));
        loop {
            context.carry_on()?;
            match disk::read_fully(&mut copy, &mut buffer).doing("read", "the file to compare")? {
                0 => return Ok(hasher.finalize().to_string() == *recorded),
                len => {
                    hasher.update(&buffer[..len]);
                    context.observer.advance(len as u64);
                }
            }
        }
    }

    /// Checks every byte of every shard, and writes nothing.
    ///
    /// If all that is amiss is that some shards cannot be read, it fails with
    /// [`Undetermined`](Error::Undetermined), since they may or may not be sound.
    pub fn verify(&self) -> Result<Health> {
        verify(&*self.current(&[])?)
    }

    /// Rebuilds the shards that are missing or damaged. Nothing is replaced until all of them have
    /// passed their checks.
    pub fn repair(&self, options: &RepairOptions) -> Result<Repaired> {
        let set = self.current(&options.new_places)?;
        let mut repaired = repair(&set, options)?;
        if options.rebalance {
            let (moved, spread) = rebalance(&self.find_again(&set, &[])?)?;
            repaired.moved.extend(moved);
            repaired.places_to_spare = spread.places_to_spare(set.codec()?);
        }
        Ok(repaired)
    }

    /// How many whole places may be lost, whichever they are. Shards that are known to be missing or
    /// damaged count as lost already, so call [`verify`](Self::verify) first.
    pub fn places_to_spare(&self) -> Result<usize> {
        let set = self.current(&[])?;
        Ok(spread(&set, []).places_to_spare(set.codec()?))
    }

    /// The files of other names whose remains lie in the places, if it was opened with no [`Choice`].
    #[doc(hidden)]
    pub fn neighbours(&self) -> Vec<Candidate> {
        lock(&self.set).surroundings.neighbours.clone()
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

    /// The shards that could not be read, and so are not known to be either sound or lost.
    pub fn unreadable(&self) -> Vec<usize> {
        lock(&self.set).unreadable()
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
        let is_listed = |place: &Place| {
            set.listings.0.iter().any(|it| it.entries.is_ok() && it.place.is_same_as(place))
        };
        if set.is_outdated() || !new_places.iter().all(is_listed) {
            *set = Arc::new(self.find_again(&set, new_places)?);
        }
        Ok(Arc::clone(&set))
    }

    fn find_again(&self, set: &Set, new_places: &[Place]) -> Result<Set> {
        let (mut store, context) = (self.store.clone(), set.context.clone());
        store.places =
            set.listings.0.iter().map(|it| &it.place).chain(new_places).cloned().collect();
        if set.manifest.is_some() {
            let choice = Choice { name: None, id: self.info.id.clone() };
            return Survey::take(&store, &context, Some(&set.name))?.open(context, &choice);
        }
        let unit = Some(self.info.unit).filter(|_| !set.surroundings.is_unit_assumed);
        let options =
            RawOptions { name: Some(set.name.clone()), unit, file_len: Some(self.info.len) };
        survey_raw(&store, context, Arc::clone(&set.codec), &options)
    }
}

impl fmt::Debug for StoredFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoredFile").field("info", &self.info).finish_non_exhaustive()
    }
}
