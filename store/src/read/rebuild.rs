//! Works out lost shards, and proves them right.

use super::cells::Want;
use super::gather::gather;
use super::set::Set;
use super::trust::Trusts;
use super::window::each_batch_of_file;
use crate::context::Task;
use crate::error::{Error, Result};
use crate::format::checksum::ShardHasher;
use crate::write::drafts::Drafts;

/// Works out some shards, and checks each against its digest in the header. Those that have drafts
/// are written there, so with no drafts it is a rehearsal.
pub(crate) fn rebuild(
    set: &Set,
    trusts: &Trusts,
    want: Want,
    shards: &[usize],
    drafts: &Drafts,
) -> Result<()> {
    let mut hashers = vec![ShardHasher::default(); shards.len()];
    each_batch_of_file(
        set,
        if drafts.is_empty() { Task::Checking } else { Task::Rebuilding },
        |window, batch| {
            gather(window, trusts, batch, want)?;
            shards.iter().try_for_each(|&shard| drafts.write(batch, shard))
        },
        |batch, ()| {
            hashers.iter_mut().zip(shards).for_each(|(hasher, &it)| hasher.add(batch.sums(it)));
            Ok(())
        },
    )?;
    let Some(manifest) = &set.manifest else { return Ok(()) };
    match shards.iter().zip(&hashers).find(|&(&at, hasher)| hasher.digest() != manifest.digests[at])
    {
        None => Ok(()),
        Some((shard, _)) => Err(Error::Mismatch(format!(
            "shard {shard}, when rebuilt, does not match its recorded digest: some shard holds parts of another version"
        ))),
    }
}

/// Checks that some shards can be rebuilt, and writes nothing.
pub(crate) fn rehearse(set: &Set, trusts: &Trusts, shards: &[usize]) -> Result<()> {
    let want = if set.manifest.is_some() { Want::Shards(shards) } else { Want::Agreement };
    rebuild(set, trusts, want, shards, &Drafts::new(&set.context))
}
