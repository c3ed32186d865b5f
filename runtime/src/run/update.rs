//! Adds the effect of a change in one data slice to the parity that depends on it.

use alloc::vec::Vec;

use crate::code::{Packing, Shard};
use crate::gf::BIT_MATRICES;
use crate::kernel::{
    Batch, MAX_TILE_ROWS, Operand, Sweep, Width, accumulate_kernel, packet_kernel,
};
use crate::simd::AvailableBackend;

/// A parity slice, and the factor with which some data slice enters it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Influence {
    pub(crate) shard: Shard,
    pub(crate) slice: usize,
    pub(crate) factor: u8,
}

/// Consecutive bytes of one data slice, before and after.
pub(crate) struct Change<'a> {
    pub(crate) old: *const u8,
    pub(crate) new: &'a [u8],
    /// How far they are from the start of the slice.
    pub(crate) offset: usize,
}

impl Change<'_> {
    /// Adds `factor * (old + new)` to each influence's slice, whose start `locate` gives.
    ///
    /// # Safety
    /// `old` is readable for as long as `new`. Each of those slices is readable and writable over the
    /// change, and over all of each block that it touches. No slice overlaps another, `old` or `new`.
    pub(crate) unsafe fn apply(
        &self,
        backend: AvailableBackend,
        packing: Packing,
        influences: &[Influence],
        locate: impl Fn(&Influence) -> *mut u8,
        scratch: &mut Vec<u8>,
    ) {
        // SAFETY: the contracts are the same.
        unsafe {
            match packing.planes {
                1 => self.apply_to_bytes(backend, influences, locate),
                _ => self.apply_to_blocks(backend, packing, influences, locate, scratch),
            }
        }
    }

    /// # Safety
    /// As for [`apply`](Self::apply).
    unsafe fn apply_to_bytes(
        &self,
        backend: AvailableBackend,
        influences: &[Influence],
        locate: impl Fn(&Influence) -> *mut u8,
    ) {
        for tile in influences.chunks(MAX_TILE_ROWS) {
            let mut table = [self.old.cast_mut(); 2 + MAX_TILE_ROWS];
            table[1] = self.new.as_ptr().cast_mut();
            let (mut factors, mut bit_matrices) = ([0; MAX_TILE_ROWS], [0; MAX_TILE_ROWS]);
            for (row, influence) in tile.iter().enumerate() {
                table[2 + row] = locate(influence).wrapping_add(self.offset);
                factors[row] = influence.factor;
                bit_matrices[row] = BIT_MATRICES[influence.factor as usize];
            }
            let batch = Batch {
                operands: &Operand::IN_ORDER[..2 + tile.len()],
                factors: &factors[..tile.len()],
                bit_matrices: &bit_matrices[..tile.len()],
                inputs: 2,
                pairs: 0,
            };
            // Adding twice would cancel, so ragged ends go to narrower loops and never overlap.
            let mut done = 0;
            while done < self.new.len() {
                let left = self.new.len() - done;
                let loops = accumulate_kernel(tile.len()).loops(backend.fitting(left));
                let width =
                    if left < loops.step_len(Width::Wide) { Width::Narrow } else { Width::Wide };
                let end = done + (left & !(loops.step_len(width) - 1));
                // SAFETY: the caller vouches for the addresses, and these are whole steps within them.
                unsafe { loops.run(width, &table, &batch, &Sweep::plain(done..end, 1)) };
                done = end;
            }
        }
    }

    /// A change to one plane reaches the others, so its difference is padded to whole blocks.
    ///
    /// # Safety
    /// As for [`apply`](Self::apply).
    unsafe fn apply_to_blocks(
        &self,
        backend: AvailableBackend,
        packing: Packing,
        influences: &[Influence],
        locate: impl Fn(&Influence) -> *mut u8,
        difference: &mut Vec<u8>,
    ) {
        // SAFETY: the caller makes it readable, and nothing writes it here.
        let old = unsafe { core::slice::from_raw_parts(self.old, self.new.len()) };
        let loops = packet_kernel(packing.planes, 1).loops(backend.fitting_packets(packing));
        let (block, end) = (packing.block_len(), self.offset + self.new.len());
        let strip = block.max(Packing::MAX_PACKET);
        for start in (self.offset / block * block..end).step_by(strip) {
            let changed =
                start.max(self.offset) - self.offset..end.min(start + strip) - self.offset;
            difference.clear();
            difference.resize(self.offset.saturating_sub(start), 0);
            difference
                .extend(old[changed.clone()].iter().zip(&self.new[changed]).map(|(a, b)| a ^ b));
            difference.resize(difference.len().next_multiple_of(block), 0);
            let sweep = Sweep::plain(0..difference.len(), packing.packet);
            for influence in influences {
                let parity = locate(influence).wrapping_add(start);
                let factors =
                    &[packing.element(influence.factor).expect("factors lie in the field"), 1];
                let operands = &Operand::IN_ORDER[..3];
                let batch = Batch { operands, factors, bit_matrices: &[0; 2], inputs: 2, pairs: 0 };
                // SAFETY: the sweep is the blocks that the change touches, and this kernel lets an
                // output be an input.
                unsafe {
                    loops.run(
                        Width::Wide,
                        &[difference.as_mut_ptr(), parity, parity],
                        &batch,
                        &sweep,
                    )
                };
            }
        }
    }
}
