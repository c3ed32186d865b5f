//! Gets back all that survives of a file that may not be whole.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use itertools::Itertools;

use crate::decode::{restore, settle, want};
use crate::error::{Error, ErrorKind, Result};
use crate::read::cells::data_positions;
use crate::read::gather::{Cause, gather_with};
use crate::read::partial::Salvager;
use crate::read::rebuild::rehearse;
use crate::read::scan::scan;
use crate::read::set::Set;
use crate::read::trust::{Trust, Trusts};
use crate::write::output::Sink;

/// What a salvage could not get.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Salvaged {
    /// The ranges of the file that were written as zeros, in order. If there are none, the whole
    /// file was restored and has passed its check.
    pub gaps: Vec<Range<u64>>,
    /// Whether there are gaps, and all may only be out of reach. Otherwise some are gone for good.
    pub may_be_recoverable: bool,
}

pub(crate) fn salvage(set: &Set, mut sink: Sink) -> Result<Salvaged> {
    let trusts = proven(set)?;
    let (codec, salvager, is_gone) = (set.codec()?, Salvager::default(), AtomicBool::new(false));
    let data = data_positions(codec)?;
    let gaps = restore(set, &mut sink, |window, batch| {
        let mut gaps = Vec::new();
        gather_with(window, trusts, batch, want(set), |batch, stuck| {
            if !is_gone.load(Relaxed)
                && stuck.error(window, batch, want(set)).kind() == ErrorKind::Lost
            {
                is_gone.store(true, Relaxed);
            }
            let undetermined = match stuck.cause {
                Cause::NoPlan(_) => salvager.rebuild(codec, batch, stuck.slot, stuck.cells)?,
                // Nothing proves which of the raw shards is wrong.
                Cause::Disagreement(_) => (0..data.len()).collect(),
            };
            for nth in undetermined {
                batch.cell(stuck.slot, data[nth]).fill(0);
                gaps.extend(set.geometry.data_cell_ranges(batch.strip(stuck.slot), nth));
            }
            Ok(())
        })?;
        Ok(gaps)
    })?;
    Ok(Salvaged { may_be_recoverable: !gaps.is_empty() && !is_gone.into_inner(), gaps })
}

/// The files to believe where the file's hash cannot have the last word: those under which it has
/// passed in a rehearsal, or else those that nothing speaks against.
pub(crate) fn proven(set: &Set) -> Result<&Trusts> {
    if let Some(trusts) = set.progress.proven.get() {
        return Ok(trusts);
    }
    let trusts = match set.manifest.as_ref().map(|_| settle(set)) {
        Some(Ok(trusts)) => trusts,
        Some(Err(error)) if !is_about_the_shards(&error) => return Err(error),
        _ => vetted(set)?,
    };
    Ok(set.progress.proven.get_or_init(|| trusts))
}

/// A file whose checksums lack their digest may just have lost some of them. It is then proven, or
/// disproven, by rebuilding its bad cells and taking the digest again.
fn vetted(set: &Set) -> Result<Trusts> {
    scan(set)?;
    let mut trusts = Trusts::of_set(set).without_suspects();
    let mismatched = set.files.iter().filter(|file| file.condition().is_mismatched).collect_vec();
    for file in mismatched {
        let rivals = set.candidates(file.shard).iter().map(|other| other.id);
        let alone = trusts.clone().with(rivals, Trust::Excluded).with([file.id], Trust::Trusted);
        match rehearse(set, &alone, &[file.shard]) {
            Ok(()) => trusts = trusts.with([file.id], Trust::Trusted),
            Err(Error::Mismatch(_)) => trusts = trusts.with([file.id], Trust::Excluded),
            Err(error) if is_about_the_shards(&error) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(trusts)
}

/// Whether the shards fell short, as opposed to something being in the way of the work itself.
pub(crate) fn is_about_the_shards(error: &Error) -> bool {
    error.kind() == ErrorKind::Lost || matches!(error, Error::Undetermined(_))
}
