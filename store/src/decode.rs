//! Turns shards back into the file.

use std::ops::Range;

use crate::batch::Batch;
use crate::context::Task;
use crate::error::{Doing, Error, Result};
use crate::ranges::{joined, push_joined};
use crate::read::cells::Want;
use crate::read::gather::gather;
use crate::read::set::Set;
use crate::read::trust::{Trusts, despite_stale_cells};
use crate::read::verdict::expect_enough;
use crate::read::window::{Window, each_batch_of_file};
use crate::storage::disk;
use crate::write::output::Sink;

/// Restores the file, reading no more than it must. The set's findings then name the damage met.
pub(crate) fn decode(set: &Set, mut sink: Sink) -> Result<()> {
    expect_enough(set, Want::Data)?;
    let trusts = Trusts::of_set(set);
    match sink {
        // A stream gets only one attempt.
        Sink::Stream(_) if trusts.has_suspects() => restore_whole(set, &settle(set)?, &mut sink),
        Sink::Stream(_) => restore_whole(set, &trusts, &mut sink),
        _ => despite_stale_cells(set, |trusts| restore_whole(set, trusts, &mut sink)),
    }
}

/// Finds, by rehearsal, which files to believe for the whole file to have its hash.
pub(crate) fn settle(set: &Set) -> Result<Trusts> {
    expect_enough(set, Want::Data)?;
    despite_stale_cells(set, |trusts| {
        restore_whole(set, trusts, &mut Sink::Nowhere).map(|()| trusts.clone())
    })
}

/// What decoding needs of each strip.
pub(crate) fn want(set: &Set) -> Want<'static> {
    if set.manifest.is_some() { Want::Data } else { Want::Agreement }
}

fn restore_whole(set: &Set, trusts: &Trusts, sink: &mut Sink) -> Result<()> {
    let fill = |window: &Window, batch: &mut Batch| {
        gather(window, trusts, batch, want(set)).map(|()| Vec::new())
    };
    restore(set, sink, fill).map(drop)
}

/// Writes the data that `fill` puts in each batch. That returns the ranges of the file that it had
/// to leave as zeros, and so does this. If there are none, the file's hash is checked.
pub(crate) fn restore(
    set: &Set,
    sink: &mut Sink,
    fill: impl Fn(&Window, &mut Batch) -> Result<Vec<Range<u64>>> + Sync,
) -> Result<Vec<Range<u64>>> {
    let (task, file, mut stream) = match sink {
        Sink::File(file, label) => (Task::Decoding, Some((*file, *label)), None),
        Sink::Stream(stream) => (Task::Decoding, None, Some(stream)),
        Sink::Nowhere => (Task::Checking, None, None),
    };
    let (codec, mut hasher, mut gaps) = (set.codec()?, blake3::Hasher::new(), Vec::new());
    each_batch_of_file(
        set,
        task,
        |window, batch| {
            let gaps = fill(window, batch)?;
            if let Some((file, label)) = file {
                for (offset, piece, _padding) in batch.placed_data(codec)? {
                    disk::write_at(file, offset, piece).doing("write", label)?;
                }
            }
            Ok(gaps)
        },
        |batch, new_gaps| {
            new_gaps.into_iter().for_each(|gap| push_joined(&mut gaps, gap));
            for piece in batch.file_bytes(codec, batch.data_len())? {
                if set.manifest.is_some() && gaps.is_empty() {
                    hasher.update(piece);
                }
                stream.as_mut().map_or(Ok(()), |it| it.write_all(piece)).map_err(Error::Output)?;
            }
            Ok(())
        },
    )?;
    match &set.manifest {
        Some(manifest) if gaps.is_empty() && hasher.finalize() != manifest.file_hash => Err(Error::Mismatch(
            "the restored bytes do not have the file's hash: some shard holds parts of another version".into(),
        )),
        _ => Ok(joined(gaps)),
    }
}
