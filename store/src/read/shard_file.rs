//! A file that holds a shard, and what has been learnt of it.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard};

use super::listing::Listed;
use crate::finding::Problem;
use crate::format::geometry::Geometry;
use crate::parallel::lock;

/// How many of a shard's damaged stripes are named.
const NAMED_STRIPES: usize = 8;

/// A file's position in its set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FileId(pub(crate) usize);

pub(crate) struct ShardFile {
    pub(crate) id: FileId,
    pub(crate) shard: usize,
    pub(crate) listed: Listed,
    /// What is wrong with its own header, if it is read under its siblings'.
    pub(crate) bad_header: Option<String>,
    condition: Mutex<Condition>,
}

#[derive(Default)]
pub(crate) struct Condition {
    /// The first stripes that have bad cells: one more than are named.
    pub(crate) damaged: BTreeSet<u64>,
    /// Why nothing more can be read from it.
    pub(crate) failure: Option<String>,
    /// Some of its cells gave errors, and so are not known to be bad.
    pub(crate) has_read_errors: bool,
    /// Its checksums are not those that the header has the digest of.
    pub(crate) is_mismatched: bool,
    /// Its header is no use, and nothing shows yet that it is a shard of this version of this file.
    pub(crate) is_unproven: bool,
    /// How far from their places cells have been found, the latest first.
    pub(crate) shifts: Vec<i64>,
    /// The bytes that have been hashed in searches for cells that found none.
    pub(crate) searched_in_vain: u64,
}

impl ShardFile {
    /// The set gives it its id.
    pub(crate) fn new(shard: usize, listed: Listed) -> Self {
        Self { id: FileId::default(), shard, listed, bad_header: None, condition: Mutex::default() }
    }

    pub(crate) fn condition(&self) -> MutexGuard<'_, Condition> {
        lock(&self.condition)
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.condition().failure.is_some()
    }

    /// Whether it is known to be a copy of its shard, however damaged.
    pub(crate) fn is_member(&self) -> bool {
        !self.condition().is_unproven
    }

    pub(crate) fn note_damage(&self, stripe: u64) {
        let damaged = &mut self.condition().damaged;
        damaged.insert(stripe);
        if damaged.len() > NAMED_STRIPES + 1 {
            damaged.pop_last();
        }
    }

    /// What is known to be wrong with it: its header, and then the worst of the rest.
    pub(crate) fn faults(&self, geometry: &Geometry) -> Vec<Problem> {
        let Condition { damaged, failure, is_mismatched, .. } = &*self.condition();
        let worst = if let Some(why) = failure {
            Some(Problem::Unreadable(why.clone()))
        } else if self.listed.len != geometry.shard_len() {
            Some(Problem::WrongLength { found: self.listed.len, expected: geometry.shard_len() })
        } else if !damaged.is_empty() {
            let stripes = damaged.iter().copied().take(NAMED_STRIPES).collect();
            Some(Problem::Damaged { stripes, has_more: damaged.len() > NAMED_STRIPES })
        } else {
            is_mismatched.then_some(Problem::Stale)
        };
        self.bad_header.clone().map(Problem::BadHeader).into_iter().chain(worst).collect()
    }

    /// Whether nothing is known to be wrong with it.
    pub(crate) fn is_sound(&self, geometry: &Geometry) -> bool {
        self.faults(geometry).is_empty()
    }

    /// Whether it has been read, and found wanting.
    pub(crate) fn is_damaged(&self, geometry: &Geometry) -> bool {
        !self.has_failed() && !self.is_sound(geometry)
    }
}
