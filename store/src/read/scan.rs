//! Reads and checks every byte of every shard.

use std::sync::atomic::Ordering::Relaxed;

use super::set::Set;
use super::window::{Request, each_batch_of_file};
use crate::context::Task;
use crate::error::Result;
use crate::format::checksum::ShardHasher;

/// Notes the condition of every file that has checksums.
pub(crate) fn scan(set: &Set) -> Result<()> {
    let Some(manifest) = &set.manifest else { return Ok(()) };
    let mut hashers = vec![ShardHasher::default(); set.files.len()];
    each_batch_of_file(
        set,
        Task::Checking,
        |window, batch| {
            let requests: Vec<Request> =
                set.files.iter().map(|file| (file, batch.whole_shard())).collect();
            window.fetch(&requests)?;
            let sums = |request: &Request| {
                window.load(batch, request, |_, _| {})?;
                Ok(batch.sums(request.0.shard).to_vec())
            };
            requests.iter().map(sums).collect::<Result<Vec<_>>>()
        },
        |_, sums| {
            hashers.iter_mut().zip(sums).for_each(|(hasher, sums)| hasher.add(&sums));
            Ok(())
        },
    )?;
    for (file, hasher) in set.files.iter().zip(hashers) {
        let mut condition = file.condition();
        if condition.failure.is_none() {
            condition.is_mismatched = hasher.digest() != manifest.digests[file.shard];
            condition.is_unproven &= condition.is_mismatched;
        }
    }
    set.progress.is_scanned.store(true, Relaxed);
    Ok(())
}
