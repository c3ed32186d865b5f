//! The shards of one file as they were found, and what has been learnt of them since.

use std::collections::{BTreeSet, HashSet};
use std::ffi::{OsStr, OsString};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use shardkiln_runtime::Codec;

use crate::context::Context;
use crate::error::{Error, Result};
use crate::finding::{Finding, Problem};
use crate::format::header::Manifest;
use crate::format::layout::Layout;
use crate::format::names::Names;
use crate::parallel::{self, CONNECTIONS, lock};
use crate::read::raw::{RawOptions, survey_raw};
use crate::read::survey::{Choice, survey};
use crate::storage::access::Access;
use crate::storage::place::Place;
use crate::storage::{self, Entry, Source};
use crate::store::Store;

/// How many of a shard's damaged stripes are named.
const NAMED_STRIPES: usize = 8;

/// A place, and what was in it.
pub(crate) struct Listing {
    pub(crate) place: Place,
    pub(crate) entries: storage::Result<Vec<Entry>>,
    /// The files whose headers show that they are of no use to anyone.
    pub(crate) wrecks: HashSet<OsString>,
    /// Whether the header of any file there could not be read at all.
    pub(crate) has_unreadable: bool,
}

impl Listing {
    /// Lists each place once. It fails only if they are all down.
    pub(crate) fn of_all(context: &Context, places: &[Place]) -> Result<Vec<Self>> {
        let is_first = |&(at, place): &(usize, &Place)| {
            !places[..at].iter().any(|earlier| earlier.is_same_as(place))
        };
        let distinct = places.iter().enumerate().filter(is_first);
        let listings = parallel::map(CONNECTIONS, distinct, |(_, place)| Self {
            place: place.clone(),
            entries: place.list(context),
            wrecks: HashSet::new(),
            has_unreadable: false,
        });
        let outages: Vec<String> =
            listings.iter().filter_map(Self::outage).map(|down| down.to_string()).collect();
        if outages.len() == listings.len() {
            Err(Error::Undetermined(outages.join("\n")))
        } else {
            Ok(listings)
        }
    }

    /// Each entry's name and length, if it is a file.
    pub(crate) fn files(&self) -> impl Iterator<Item = (&OsStr, u64)> {
        self.entries.iter().flatten().filter_map(|entry| Some((&*entry.name, entry.len?)))
    }

    pub(crate) fn entry(&self, name: &OsStr) -> Option<&Entry> {
        let entries = self.entries.as_ref().ok()?;
        entries.binary_search_by(|entry| (*entry.name).cmp(name)).ok().map(|at| &entries[at])
    }

    pub(crate) fn outage(&self) -> Option<Finding> {
        let problem = Problem::PlaceDown(self.entries.as_ref().err()?.to_string());
        Some(Finding { shard: None, path: Some(self.place.to_string()), problem })
    }
}

/// A file that holds a shard.
pub(crate) struct ShardFile {
    pub(crate) shard: usize,
    /// Its place's position among the listings.
    pub(crate) place: usize,
    pub(crate) name: OsString,
    pub(crate) len: u64,
    source: Option<Box<dyn Source>>,
    condition: Mutex<Condition>,
}

#[derive(Clone, Default)]
pub(crate) struct Condition {
    /// The first stripes that have bad cells: one more than are named.
    pub(crate) damaged: BTreeSet<u64>,
    /// Why nothing more can be read from it.
    pub(crate) failure: Option<String>,
    /// Its checksums are not those that the header has the digest of.
    pub(crate) is_mismatched: bool,
    /// Not even its sound cells are to be used.
    pub(crate) is_distrusted: bool,
}

impl ShardFile {
    pub(crate) fn open(
        listings: &[Listing],
        place: usize,
        name: &OsStr,
        len: u64,
        shard: usize,
    ) -> Self {
        let source = listings[place].place.storage().open(name);
        let failure = source.as_ref().err().map(ToString::to_string);
        let condition = Mutex::new(Condition { failure, ..Condition::default() });
        Self { shard, place, name: name.into(), len, source: source.ok(), condition }
    }

    /// The way to its bytes, unless they are not to be had or not to be used.
    pub(crate) fn source(&self) -> Option<&dyn Source> {
        let condition = lock(&self.condition);
        self.source.as_deref().filter(|_| condition.failure.is_none() && !condition.is_distrusted)
    }

    pub(crate) fn release(&self) {
        self.source.iter().for_each(|source| source.release());
    }

    pub(crate) fn condition(&self) -> Condition {
        lock(&self.condition).clone()
    }

    pub(crate) fn note(&self, change: impl FnOnce(&mut Condition)) {
        change(&mut lock(&self.condition));
    }

    pub(crate) fn note_damage(&self, stripe: u64) {
        let damaged = &mut lock(&self.condition).damaged;
        damaged.insert(stripe);
        if damaged.len() > NAMED_STRIPES + 1 {
            damaged.pop_last();
        }
    }

    /// The worst that is known to be wrong with it.
    pub(crate) fn fault(&self, layout: &Layout) -> Option<Problem> {
        let Condition { damaged, failure, is_mismatched, .. } = self.condition();
        if let Some(why) = failure {
            Some(Problem::Unreadable(why))
        } else if self.len != layout.shard_len() {
            Some(Problem::WrongLength { found: self.len, expected: layout.shard_len() })
        } else if !damaged.is_empty() {
            let stripes = damaged.iter().copied().take(NAMED_STRIPES).collect();
            Some(Problem::Damaged { stripes, has_more: damaged.len() > NAMED_STRIPES })
        } else {
            is_mismatched.then_some(Problem::Stale)
        }
    }
}

/// The shards of one file.
pub(crate) struct Set {
    pub(crate) context: Context,
    pub(crate) name: OsString,
    /// Whether a repair has changed the places since they were listed.
    pub(crate) is_outdated: AtomicBool,
    pub(crate) codec: Arc<Codec>,
    pub(crate) layout: Layout,
    /// Bare shards have none.
    pub(crate) manifest: Option<Manifest>,
    pub(crate) names: Names,
    pub(crate) listings: Vec<Listing>,
    /// In order of shard, and for one shard the best first.
    pub(crate) files: Vec<ShardFile>,
    /// The files that were left out.
    pub(crate) strays: Vec<Finding>,
}

impl Set {
    pub(crate) fn outdate(&self) {
        self.is_outdated.store(true, Relaxed);
    }

    pub(crate) fn is_outdated(&self) -> bool {
        self.is_outdated.load(Relaxed)
    }

    pub(crate) fn has_listed(&self, place: &Place) -> bool {
        self.listings.iter().any(|it| it.entries.is_ok() && it.place.is_same_as(place))
    }

    /// The same file, as a store's places hold it now.
    pub(crate) fn find_again(&self, store: &Store) -> Result<Self> {
        let context = self.context.clone();
        if let Some(manifest) = &self.manifest {
            return survey(store, context, &Choice { name: None, id: Some(manifest.id()) });
        }
        let (unit, file_len) = (Some(self.layout.unit()), Some(self.layout.file_len()));
        let options = RawOptions { name: Some(self.name.clone()), unit, file_len };
        survey_raw(store, context, Arc::clone(&self.codec), &options)
    }

    /// How many shards there should be.
    pub(crate) fn shards(&self) -> usize {
        self.layout.shape.shards
    }

    /// The shards that no file holds.
    pub(crate) fn missing(&self) -> Vec<usize> {
        (0..self.shards()).filter(|&shard| self.copies(shard).is_empty()).collect()
    }

    /// The shards of which some file is known to be faulty.
    pub(crate) fn damaged(&self) -> Vec<usize> {
        let is_faulty = |file: &ShardFile| file.fault(&self.layout).is_some();
        (0..self.shards()).filter(|&shard| self.copies(shard).iter().any(is_faulty)).collect()
    }

    /// All that is known to be amiss: with places, with other files, and then with each shard.
    pub(crate) fn findings(&self) -> Vec<Finding> {
        let mut findings: Vec<Finding> = self.listings.iter().filter_map(Listing::outage).collect();
        findings.extend_from_slice(&self.strays);
        for shard in 0..self.shards() {
            let about = |path, problem| Finding { shard: Some(shard), path, problem };
            if self.copies(shard).is_empty() {
                findings.push(about(None, Problem::Missing));
            }
            for (rank, file) in self.copies(shard).iter().enumerate() {
                let oddity = match rank {
                    0 => (file.name != self.names.of(shard)).then_some(Problem::Renamed),
                    _ => Some(Problem::Duplicate),
                };
                let problems = oddity.into_iter().chain(file.fault(&self.layout));
                findings.extend(problems.map(|problem| about(Some(self.path_of(file)), problem)));
            }
        }
        findings
    }

    /// The files that hold a shard, best first.
    pub(crate) fn copies(&self, shard: usize) -> &[ShardFile] {
        let start = self.files.partition_point(|file| file.shard < shard);
        &self.files[start..self.files.partition_point(|file| file.shard <= shard)]
    }

    /// The access for a new file among the shards: that of the nearest, and no more than any has.
    pub(crate) fn access(&self, near: Option<usize>) -> Option<Access> {
        let neighbours = self.files.iter().filter(|file| Some(file.place) == near);
        let access = |file: &ShardFile| self.listings[file.place].entry(&file.name)?.access;
        neighbours.chain(&self.files).filter_map(access).reduce(Access::limited_by)
    }

    pub(crate) fn place_of(&self, file: &ShardFile) -> &Place {
        &self.listings[file.place].place
    }

    pub(crate) fn path_of(&self, file: &ShardFile) -> String {
        self.place_of(file).path_of(&file.name)
    }

    /// Puts the files in order: those at hand before remote ones, and rightly named ones first.
    pub(crate) fn sorted(mut self) -> Self {
        self.files.sort_by_cached_key(|file| {
            let is_remote = self.listings[file.place].place.is_remote();
            (file.shard, is_remote, file.name != self.names.of(file.shard))
        });
        self
    }
}
