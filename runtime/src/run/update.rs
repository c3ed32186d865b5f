//! Adds the effect of a change in one data slice to the parity that depends on it.

use super::region::{RegionId, Regions};
use crate::code::Shard;
use crate::gf::BIT_MATRICES;
use crate::kernel::{Call, Course, Gait, MAX_TILE_ROWS, accumulate_kernel};
use crate::simd::Engine;

/// A parity slice, and the factor with which some data slice enters it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Influence {
    pub(crate) shard: Shard,
    pub(crate) slice: usize,
    pub(crate) factor: u8,
}

/// Adds `factor * (old + new)` to each influence's slice in its target region, from `offset` on.
///
/// # Safety
/// `old` is readable, and each of those places readable and writable, for `new.len()` bytes. No
/// place overlaps another, `old` or `new`.
pub(crate) unsafe fn accumulate(
    engine: Engine,
    old: *const u8,
    new: &[u8],
    influences: &[Influence],
    regions: &Regions,
    offset: usize,
) {
    for tile in influences.chunks(MAX_TILE_ROWS) {
        let mut outputs = [core::ptr::null_mut(); MAX_TILE_ROWS];
        let (mut factors, mut bit_matrices) = ([0; MAX_TILE_ROWS], [0; MAX_TILE_ROWS]);
        for (row, &Influence { shard, slice, factor }) in tile.iter().enumerate() {
            outputs[row] = regions.address(RegionId::target(shard), slice, offset);
            factors[row] = factor;
            bit_matrices[row] = BIT_MATRICES[factor as usize];
        }
        // Adding twice would cancel, so ragged ends go to narrower engines and never overlap.
        let mut done = 0;
        while done < new.len() {
            let engine = engine.fitting(new.len() - done);
            let len = (new.len() - done) & !(engine.bytes() - 1);
            let call = Call {
                inputs: &[old, new.as_ptr()].map(|input| input.cast_mut().wrapping_add(done)),
                outputs: &outputs.map(|output| output.wrapping_add(done))[..tile.len()],
                factors: &factors[..tile.len()],
                bit_matrices: &bit_matrices[..tile.len()],
                len,
                course: Course::plain(Gait::Narrow),
                ahead: &[],
            };
            // SAFETY: the caller vouches for the addresses, and `len` is whole vectors within them.
            unsafe { accumulate_kernel(tile.len()).run(engine, &call) };
            done += len;
        }
    }
}
