//! Which files' cells to believe.
//!
//! A cell's checksum shows that it is undamaged and in its place, but not which file or version it
//! is from. That takes a shard's digest or the file's hash, which come only at the end of a pass.

use std::sync::atomic::Ordering::Relaxed;

use itertools::Itertools;

use super::scan::scan;
use super::set::Set;
use super::shard_file::{FileId, ShardFile};
use crate::error::{Error, ErrorKind, Result};

/// How many sets of suspects are left out in turn. It covers every set of six.
pub(crate) const MAX_GUESSES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trust {
    /// None of its cells is used.
    Excluded,
    /// Its cells are used only where the others are too few, and only under a final check.
    Suspect,
    Trusted,
}

/// The trust in each file of a set.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Trusts(Vec<Trust>);

impl Trusts {
    /// As far as is known.
    pub(crate) fn of_set(set: &Set) -> Self {
        let trust = |file: &ShardFile| {
            let condition = file.condition();
            // Nothing else explains the digest, and nothing shows which cells are the stale ones.
            let is_stale = condition.is_mismatched && condition.damaged.is_empty();
            if set.manifest.is_none() && file.listed.len != set.geometry.shard_len() {
                // With no checksums, nothing says that what is left of it is right.
                Trust::Excluded
            } else if condition.is_unproven || is_stale {
                Trust::Suspect
            } else {
                Trust::Trusted
            }
        };
        Self(set.files.iter().map(trust).collect())
    }

    pub(crate) fn of(&self, file: &ShardFile) -> Trust {
        self.0[file.id.0]
    }

    pub(crate) fn with(mut self, files: impl IntoIterator<Item = FileId>, trust: Trust) -> Self {
        files.into_iter().for_each(|FileId(at)| self.0[at] = trust);
        self
    }

    pub(crate) fn has_suspects(&self) -> bool {
        self.0.contains(&Trust::Suspect)
    }

    pub(crate) fn without_suspects(self) -> Self {
        let suspects =
            self.0.iter().positions(|&it| it == Trust::Suspect).map(FileId).collect_vec();
        self.with(suspects, Trust::Excluded)
    }

    /// A shard's files that have just this trust, best first.
    pub(crate) fn files<'a>(
        &self,
        set: &'a Set,
        shard: usize,
        trust: Trust,
    ) -> impl Iterator<Item = &'a ShardFile> {
        set.candidates(shard).iter().filter(move |file| self.of(file) == trust)
    }

    /// The shards that have no file that can be read and has at least this trust.
    pub(crate) fn shards_below(&self, set: &Set, least: Trust) -> Vec<usize> {
        let is_usable = |file: &ShardFile| self.of(file) >= least && !file.has_failed();
        set.shards_where(|shard| !set.candidates(shard).iter().any(is_usable))
    }
}

/// Makes an attempt, and if its result fails the final check, makes it again without the files that
/// could be to blame.
///
/// Those are the files whose checksums do not have their digest. One that has bad cells is most
/// likely just damaged, and its sound cells may be needed. But it may be a copy of another version
/// that was cut off halfway.
pub(crate) fn despite_stale_cells<T>(
    set: &Set,
    mut attempt: impl FnMut(&Trusts) -> Result<T>,
) -> Result<T> {
    let before = Trusts::of_set(set);
    let mut failure = match attempt(&before) {
        Err(mismatch @ Error::Mismatch(_)) => mismatch,
        outcome => return outcome,
    };
    if !set.progress.is_scanned.load(Relaxed) {
        scan(set)?;
    }
    let doubtful = set
        .files
        .iter()
        .filter(|file| file.condition().is_mismatched)
        .map(|file| file.id)
        .collect_vec();
    let demoted = Trusts::of_set(set).with(doubtful.iter().copied(), Trust::Suspect);
    let mut guesses =
        doubtful.into_iter().powerset().map(|blamed| demoted.clone().with(blamed, Trust::Excluded));
    for trusts in guesses.by_ref().take(MAX_GUESSES).filter(|trusts| *trusts != before) {
        match attempt(&trusts) {
            Err(error) if error.kind() == ErrorKind::Lost => {}
            Err(error @ Error::Undetermined(_)) => failure = error,
            outcome => return outcome,
        }
    }
    Err(match failure {
        Error::Mismatch(why) if guesses.next().is_some() => Error::Undetermined(format!(
            "{why}, and too many shards are in doubt to find out which"
        )),
        failure => failure,
    })
}
