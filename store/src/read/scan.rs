//! Reads and checks every byte of every shard.

use crate::context::Task;
use crate::error::Result;
use crate::format::checksum::ShardHasher;
use crate::read::gather::{Request, each_strip};
use crate::read::set::Set;

/// Notes the condition of every file that has checksums.
pub(crate) fn scan(set: &Set) -> Result<()> {
    let Some(manifest) = &set.manifest else { return Ok(()) };
    let whole = 0..set.layout.shape.sub_chunks;
    let requests: Vec<Request> = set.files.iter().map(|file| (file, vec![whole.clone()])).collect();
    let mut hashers = vec![ShardHasher::default(); set.files.len()];
    each_strip(
        set,
        Task::Checking,
        |window, buffer, strip| {
            window.fetch(&requests)?;
            let sums = requests.iter().map(|request| {
                window.load(buffer, strip, request);
                buffer.sums(request.0.shard).to_vec()
            });
            Ok(sums.collect::<Vec<_>>())
        },
        |_, _, sums| {
            hashers.iter_mut().zip(sums).for_each(|(hasher, sums)| hasher.add(&sums));
            Ok(())
        },
    )?;
    for (file, hasher) in set.files.iter().zip(hashers) {
        file.note(|condition| {
            condition.is_mismatched = hasher.digest() != manifest.digests[file.shard];
            // Nothing else explains the digest, and nothing shows which cells are the stale ones.
            condition.is_distrusted = condition.is_mismatched && condition.damaged.is_empty();
        });
    }
    Ok(())
}
