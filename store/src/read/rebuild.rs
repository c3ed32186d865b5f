//! Works out lost shards, and proves them right.

use crate::context::Task;
use crate::error::{Error, Result};
use crate::format::checksum::ShardHasher;
use crate::read::gather::{Want, each_strip};
use crate::read::set::Set;
use crate::write::drafts::Drafts;

/// Works out some shards, and checks each against its digest in the header. Those that have drafts
/// are written there, so with no drafts it is a rehearsal.
pub(crate) fn rebuild(set: &Set, want: Want, shards: &[usize], drafts: &Drafts) -> Result<()> {
    let mut hashers = vec![ShardHasher::default(); shards.len()];
    each_strip(
        set,
        if drafts.is_empty() { Task::Checking } else { Task::Rebuilding },
        |window, buffer, strip| {
            window.gather(buffer, strip, want)?;
            shards.iter().try_for_each(|&shard| drafts.write(buffer, strip, shard))
        },
        |buffer, _, ()| {
            hashers
                .iter_mut()
                .zip(shards)
                .for_each(|(hasher, &shard)| hasher.add(buffer.sums(shard)));
            Ok(())
        },
    )?;
    let Some(manifest) = &set.manifest else { return Ok(()) };
    match shards.iter().zip(&hashers).find(|&(&at, hasher)| hasher.digest() != manifest.digests[at])
    {
        None => Ok(()),
        Some((shard, _)) => Err(Error::Mismatch(format!(
            "too much is lost: shard {shard}, when rebuilt, does not match its recorded digest"
        ))),
    }
}

/// Makes an attempt on a scanned set, and if its result fails the final check, makes it again
/// without the files that could be to blame.
///
/// A file with bad cells and the wrong digest is most likely just damaged, and its sound cells may
/// be needed. But it may be a copy of another version that was cut off halfway.
pub(crate) fn despite_stale_cells(
    set: &Set,
    mut attempt: impl FnMut() -> Result<()>,
) -> Result<()> {
    let first = attempt();
    if !matches!(first, Err(Error::Mismatch(_))) {
        return first;
    }
    let usable = set.files.iter().filter(|file| file.source().is_some());
    let suspects: Vec<_> = usable.filter(|file| file.condition().is_mismatched).collect();
    let together = (suspects.len() > 1).then_some(&suspects[..]);
    for blamed in together.into_iter().chain(suspects.chunks(1)) {
        let distrust =
            |is: bool| blamed.iter().for_each(|file| file.note(|it| it.is_distrusted = is));
        distrust(true);
        match attempt() {
            Err(Error::Mismatch(_) | Error::Lost(_)) => distrust(false),
            outcome => return outcome,
        }
    }
    first
}
