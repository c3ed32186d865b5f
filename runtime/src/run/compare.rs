//! Checks what a program would write against what is there, a strip at a time.

use super::execute::{Extent, execute};
use super::program::Program;
use super::region::{Region, RegionId};
use super::workspace::Workspace;
use crate::code::Shard;
use crate::simd::{Engine, LINE};

/// Room for one strip of every output, sized to stay in cache.
const OUTPUT_BYTES: usize = 128 << 10;

/// The most that one strip reads and writes in all. Much more would pass for work that is out of
/// cache, and its outputs would be streamed to memory just before they are compared.
const TOUCHED_BYTES: usize = 1 << 20;

/// Whether the slices in `written` already hold what the program makes of the rest of `shards`.
///
/// # Safety
/// The program reads slices from their places in whole shards, which `shards` are, and writes
/// `written`, ascending and packed shard by shard.
pub(crate) unsafe fn reproduces(
    program: &Program,
    engine: Engine,
    shards: &[&[u8]],
    slice_len: usize,
    written: impl Iterator<Item = (Shard, usize)> + Clone,
) -> bool {
    let count = written.clone().count();
    let longest = (OUTPUT_BYTES / count.max(1)).min(TOUCHED_BYTES / program.externals.max(1));
    let strip = longest.next_multiple_of(LINE).max(4 * LINE);
    let stride = strip.min(slice_len).next_multiple_of(LINE);
    Workspace::with(shards.len(), |workspace| {
        let mut buffer = core::mem::take(&mut workspace.outputs);
        buffer.resize(buffer.len().max(count * stride + LINE), 0);
        let aligned = buffer.as_ptr().addr().wrapping_neg() % LINE;
        let outputs = &mut buffer[aligned..];
        let is_same = (0..slice_len).step_by(strip).all(|start| {
            let len = strip.min(slice_len - start);
            for (shard, bytes) in shards.iter().enumerate() {
                let region = Region::reading(&bytes[start..], slice_len);
                workspace.regions.set(RegionId::source(Shard::new(shard)), region);
            }
            let base = outputs.as_mut_ptr();
            let mut previous = None;
            for (at, (shard, _)) in written.clone().enumerate() {
                if previous.replace(shard) != Some(shard) {
                    let region = Region { base: base.wrapping_add(at * stride), stride };
                    workspace.regions.set(RegionId::target(shard), region);
                }
            }
            // SAFETY: every slice has `len` bytes from `start`, and every output has its stride.
            unsafe { execute(program, engine, workspace, Extent::whole(len)) };
            written.clone().zip(outputs.chunks(stride)).all(|((shard, slice), fresh)| {
                shards[shard.index()][slice * slice_len + start..][..len] == fresh[..len]
            })
        });
        workspace.outputs = buffer;
        is_same
    })
}
