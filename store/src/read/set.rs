//! The shards of one file as they were found, and what has been learnt of them since.

use std::ffi::OsString;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use shardkiln_runtime::Codec;

use super::choice::Candidate;
use super::codec::LazyCodec;
use super::listing::{Listed, Listings, PlaceId};
use super::shard_file::{FileId, ShardFile};
use super::trust::Trusts;
use crate::context::Context;
use crate::error::Result;
use crate::finding::{Finding, Problem};
use crate::format::geometry::Geometry;
use crate::format::header::Manifest;
use crate::format::names::{Names, is_like_a_shard};
use crate::storage::access::Access;
use crate::storage::place::Place;
use crate::write::journal::Unfinished;

/// The shards of one file.
pub(crate) struct Set {
    pub(crate) context: Context,
    pub(crate) listings: Arc<Listings>,
    pub(crate) name: OsString,
    pub(crate) names: Names,
    pub(crate) codec: Arc<LazyCodec>,
    pub(crate) geometry: Geometry,
    /// Raw shards have none.
    pub(crate) manifest: Option<Manifest>,
    /// In order of shard, and for one shard the best first.
    pub(crate) files: Vec<ShardFile>,
    pub(crate) surroundings: Surroundings,
    pub(crate) progress: Progress,
}

/// What else was found with the shards.
#[derive(Default)]
pub(crate) struct Surroundings {
    /// The files that were left out.
    pub(crate) strays: Vec<Finding>,
    /// The files that have a shard's name, and whose headers are of no use to anyone.
    pub(crate) bad_headers: Vec<Listed>,
    /// Whether some file that could not be read, and has no shard's name, may be a shard.
    pub(crate) has_unknowns: bool,
    /// The files of other names, unless this one was chosen.
    pub(crate) neighbours: Vec<Candidate>,
    /// An encode of raw shards that stopped among its renames.
    pub(crate) unfinished: Unfinished,
    /// Whether raw shards are taken to be one stripe, for want of a unit.
    pub(crate) is_unit_assumed: bool,
    /// Whether raw shards have numbers beyond the code's, so that it may be the wrong code.
    pub(crate) has_surplus_shards: bool,
}

/// What has been done with a set.
#[derive(Default)]
pub(crate) struct Progress {
    /// Whether every file has been checked against its digest.
    pub(crate) is_scanned: AtomicBool,
    /// Whether shards were rebuilt on an assumed unit that nothing could check.
    pub(crate) has_unchecked_unit: AtomicBool,
    /// The files that are safe to read from without a final check.
    pub(crate) proven: OnceLock<Trusts>,
}

impl Set {
    /// Puts the files in order: those at hand before remote ones, and rightly named ones first.
    pub(crate) fn sorted(mut self) -> Self {
        self.files.sort_by_cached_key(|file| {
            let is_remote = self.listings[file.listed.place].place.is_remote();
            let is_renamed = file.listed.name != self.names.of(file.shard);
            (file.shard, !file.is_member(), is_remote, is_renamed)
        });
        self.files.iter_mut().enumerate().for_each(|(at, file)| file.id = FileId(at));
        self
    }

    pub(crate) fn codec(&self) -> Result<&Codec> {
        self.codec.get()
    }

    /// How many shards there should be.
    pub(crate) fn shards(&self) -> usize {
        self.geometry.shape.shards
    }

    /// The files that hold a shard or may do, best first.
    pub(crate) fn candidates(&self, shard: usize) -> &[ShardFile] {
        let start = self.files.partition_point(|file| file.shard < shard);
        &self.files[start..self.files.partition_point(|file| file.shard <= shard)]
    }

    /// The files that are known to hold a shard, best first.
    pub(crate) fn copies(&self, shard: usize) -> impl Iterator<Item = &ShardFile> {
        self.candidates(shard).iter().filter(|file| file.is_member())
    }

    pub(crate) fn has_sound_copy(&self, shard: usize) -> bool {
        self.copies(shard).any(|file| file.is_sound(&self.geometry))
    }

    /// The shards that no file holds.
    pub(crate) fn missing(&self) -> Vec<usize> {
        self.shards_where(|shard| self.copies(shard).next().is_none())
    }

    /// The shards of which some file is known to be damaged.
    pub(crate) fn damaged(&self) -> Vec<usize> {
        self.shards_where(|shard| self.copies(shard).any(|file| file.is_damaged(&self.geometry)))
    }

    /// The shards that have no sound copy, unless it is one that could not be read.
    pub(crate) fn unreadable(&self) -> Vec<usize> {
        self.shards_where(|shard| {
            !self.has_sound_copy(shard) && self.copies(shard).any(ShardFile::has_failed)
        })
    }

    pub(crate) fn shards_where(&self, test: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.shards()).filter(|&shard| test(shard)).collect()
    }

    /// Whether what could not be got of a shard may exist all the same.
    pub(crate) fn may_be_out_of_reach(&self, shard: usize) -> bool {
        let gave_errors = |file: &ShardFile| file.has_failed() || file.condition().has_read_errors;
        let has_blind_spot =
            self.surroundings.has_unknowns || self.listings.outages().next().is_some();
        self.candidates(shard).iter().any(gave_errors)
            || (has_blind_spot && self.copies(shard).next().is_none())
    }

    /// All that is known to be amiss: with places, with other files, and then with each shard.
    pub(crate) fn findings(&self) -> Vec<Finding> {
        let mut findings: Vec<Finding> = self.listings.outages().collect();
        findings.extend_from_slice(&self.surroundings.strays);
        let unproven = self
            .files
            .iter()
            .filter(|file| !file.is_member() && is_like_a_shard(&file.listed.name));
        findings.extend(unproven.filter_map(|file| {
            let problem = Problem::BadHeader(file.bad_header.clone()?);
            Some(Finding { shard: None, path: Some(self.path_of(file)), problem })
        }));
        for shard in 0..self.shards() {
            let about = |path, problem| Finding { shard: Some(shard), path, problem };
            if self.copies(shard).next().is_none() {
                findings.push(about(None, Problem::Missing));
            }
            for (rank, file) in self.copies(shard).enumerate() {
                let oddity = match rank {
                    0 => (file.listed.name != self.names.of(shard)).then_some(Problem::Renamed),
                    _ => Some(Problem::Duplicate),
                };
                let problems = oddity.into_iter().chain(file.faults(&self.geometry));
                findings.extend(problems.map(|problem| about(Some(self.path_of(file)), problem)));
            }
        }
        if self.progress.has_unchecked_unit.load(Relaxed) {
            findings.push(Finding { shard: None, path: None, problem: Problem::AssumedUnit });
        }
        findings
    }

    /// Whether a repair, of this file or of one that was found with it, has touched its names.
    pub(crate) fn is_outdated(&self) -> bool {
        let has_moved =
            |file: &ShardFile| self.listings[file.listed.place].has_changed(&file.listed.name);
        let is_new =
            |name: OsString| self.listings.0.iter().any(|listing| listing.has_changed(&name));
        self.files.iter().any(has_moved)
            || (0..self.shards()).any(|shard| is_new(self.names.of(shard)))
    }

    /// The access for a new file among the shards: that of the nearest, and no more than any has.
    pub(crate) fn access(&self, near: Option<PlaceId>) -> Option<Access> {
        let members = self.files.iter().filter(|file| file.is_member()).map(|file| &file.listed);
        let neighbours = members.clone().filter(|file| Some(file.place) == near);
        let access = |file: &Listed| self.listings[file.place].entry(&file.name)?.access;
        neighbours.chain(members).filter_map(access).reduce(Access::limited_by)
    }

    pub(crate) fn place_of(&self, file: &ShardFile) -> &Place {
        &self.listings[file.listed.place].place
    }

    pub(crate) fn path_of(&self, file: &ShardFile) -> String {
        self.listings.path_of(&file.listed)
    }
}
