//! The shards of one file as they were found, and what has been learnt of them since.

use std::collections::{BTreeSet, HashSet};
use std::ffi::{OsStr, OsString};
use std::io;
use std::sync::Mutex;

use shardkiln_runtime::Codec;

use super::context::Context;
use super::error::{Error, Result};
use super::finding::{Finding, Problem};
use super::format::header::Manifest;
use super::format::layout::Layout;
use super::names::Names;
use super::parallel::{self, CONNECTIONS, lock};
use super::place::{Entry, Place, Source};
use super::text::printable;

/// How many of a shard's damaged stripes are named.
const NAMED_STRIPES: usize = 8;

/// A place, and what was in it.
pub(super) struct Listing {
    pub(super) place: Place,
    pub(super) entries: io::Result<Vec<Entry>>,
    /// The files whose headers show that they are of no use to anyone.
    pub(super) wrecks: HashSet<OsString>,
    /// Whether the header of any file there could not be read at all.
    pub(super) has_unreadable: bool,
}

impl Listing {
    /// Lists each place once. It fails only if they are all down.
    pub(super) fn of_all(context: &Context, places: &[Place]) -> Result<Vec<Self>> {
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
            Err(Error::Io(outages.join("\n")))
        } else {
            Ok(listings)
        }
    }

    /// Each entry's name and length, if it is a file.
    pub(super) fn files(&self) -> impl Iterator<Item = (&OsStr, u64)> {
        self.entries.iter().flatten().filter_map(|entry| Some((&*entry.name, entry.len?)))
    }

    pub(super) fn outage(&self) -> Option<Finding> {
        let problem = Problem::PlaceDown(self.entries.as_ref().err()?.to_string());
        Some(Finding { shard: None, path: Some(self.place.to_string()), problem })
    }
}

/// A file that holds a shard.
pub(super) struct ShardFile {
    pub(super) shard: usize,
    /// Its place's position among the listings.
    pub(super) place: usize,
    pub(super) name: OsString,
    pub(super) len: u64,
    source: Option<Box<dyn Source>>,
    condition: Mutex<Condition>,
}

#[derive(Clone, Default)]
pub(super) struct Condition {
    /// The first stripes that have bad cells: one more than are named.
    pub(super) damaged: BTreeSet<u64>,
    /// Why nothing more can be read from it.
    pub(super) failure: Option<String>,
    /// Its checksums are not those that the header has the digest of.
    pub(super) is_mismatched: bool,
    /// Not even its sound cells are to be used.
    pub(super) is_distrusted: bool,
}

impl ShardFile {
    pub(super) fn open(
        listings: &[Listing],
        place: usize,
        name: &OsStr,
        len: u64,
        shard: usize,
    ) -> Self {
        let source = listings[place].place.site().open(name);
        let failure = source.as_ref().err().map(ToString::to_string);
        let condition = Mutex::new(Condition { failure, ..Condition::default() });
        Self { shard, place, name: name.into(), len, source: source.ok(), condition }
    }

    /// The way to its bytes, unless they are not to be had or not to be used.
    pub(super) fn source(&self) -> Option<&dyn Source> {
        let condition = lock(&self.condition);
        self.source.as_deref().filter(|_| condition.failure.is_none() && !condition.is_distrusted)
    }

    pub(super) fn release(&self) {
        self.source.iter().for_each(|source| source.release());
    }

    pub(super) fn condition(&self) -> Condition {
        lock(&self.condition).clone()
    }

    pub(super) fn note(&self, change: impl FnOnce(&mut Condition)) {
        change(&mut lock(&self.condition));
    }

    pub(super) fn note_damage(&self, stripe: u64) {
        let damaged = &mut lock(&self.condition).damaged;
        damaged.insert(stripe);
        if damaged.len() > NAMED_STRIPES + 1 {
            damaged.pop_last();
        }
    }

    /// The worst that is known to be wrong with it.
    pub(super) fn fault(&self, layout: &Layout) -> Option<Problem> {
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
pub struct Set {
    pub(super) codec: Codec,
    pub(super) layout: Layout,
    /// Bare shards have none.
    pub(super) manifest: Option<Manifest>,
    pub(super) names: Names,
    pub(super) listings: Vec<Listing>,
    /// In order of shard, and for one shard the best first.
    pub(super) files: Vec<ShardFile>,
    /// The files that were left out.
    pub(super) strays: Vec<Finding>,
}

impl Set {
    /// What the file is called, safe to print.
    pub fn name(&self) -> String {
        match &self.manifest {
            Some(manifest) => printable(&manifest.name),
            None => printable(&self.names.stem.to_string_lossy()),
        }
    }

    /// What the headers say, unless the shards are bare.
    pub fn manifest(&self) -> Option<&Manifest> {
        self.manifest.as_ref()
    }

    /// The sizes of the file and its shards.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// How many shards there should be.
    pub fn shards(&self) -> usize {
        self.layout.shape.shards
    }

    /// The shards that no file holds.
    pub fn missing(&self) -> Vec<usize> {
        (0..self.shards()).filter(|&shard| self.copies(shard).is_empty()).collect()
    }

    /// The shards of which some file is known to be faulty.
    pub fn damaged(&self) -> Vec<usize> {
        let is_faulty = |file: &ShardFile| file.fault(&self.layout).is_some();
        (0..self.shards()).filter(|&shard| self.copies(shard).iter().any(is_faulty)).collect()
    }

    /// All that is known to be amiss: with places, with other files, and then with each shard.
    pub fn findings(&self) -> Vec<Finding> {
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
    pub(super) fn copies(&self, shard: usize) -> &[ShardFile] {
        let start = self.files.partition_point(|file| file.shard < shard);
        &self.files[start..self.files.partition_point(|file| file.shard <= shard)]
    }

    pub(super) fn place_of(&self, file: &ShardFile) -> &Place {
        &self.listings[file.place].place
    }

    pub(super) fn path_of(&self, file: &ShardFile) -> String {
        self.place_of(file).path_of(&file.name)
    }

    /// Puts the files in order: those at hand before remote ones, and rightly named ones first.
    pub(super) fn sorted(mut self) -> Self {
        self.files.sort_by_cached_key(|file| {
            let is_remote = self.listings[file.place].place.is_remote();
            (file.shard, is_remote, file.name != self.names.of(file.shard))
        });
        self
    }
}
