//! Reads and checks every byte of every shard.

use super::context::{Context, Task};
use super::drafts::Drafts;
use super::error::Result;
use super::format::checksum::ShardHasher;
use super::gather::{Request, Want, each_strip, expect_enough};
use super::rebuild::{despite_stale_cells, rebuild};
use super::set::Set;

/// The state of a file that can be restored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    /// Every shard is there and sound.
    Intact,
    /// Some are missing or damaged, and a repair would put that right.
    Repairable,
}

/// Checks everything and writes nothing. The set's findings then say what is wrong.
pub fn verify(context: &Context, set: &Set) -> Result<Health> {
    expect_enough(set, Want::Data)?;
    if set.manifest.is_none() {
        rebuild(context, set, Want::Agreement, &[], &Drafts::default())?;
    } else {
        scan(context, set)?;
        // Only trying shows whether scattered damage can be repaired.
        if !set.damaged().is_empty() {
            let mut faulty = [set.missing(), set.damaged()].concat();
            faulty.sort_unstable();
            let want = Want::Shards(&faulty);
            despite_stale_cells(set, || rebuild(context, set, want, &faulty, &Drafts::default()))?;
        }
    }
    let is_intact = set.missing().is_empty() && set.damaged().is_empty();
    Ok(if is_intact { Health::Intact } else { Health::Repairable })
}

/// Notes the condition of every file that has checksums.
pub(super) fn scan(context: &Context, set: &Set) -> Result<()> {
    let Some(manifest) = &set.manifest else { return Ok(()) };
    let whole = 0..set.layout.shape.sub_chunks;
    let requests: Vec<Request> = set.files.iter().map(|file| (file, vec![whole.clone()])).collect();
    let mut hashers = vec![ShardHasher::default(); set.files.len()];
    each_strip(
        context,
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
