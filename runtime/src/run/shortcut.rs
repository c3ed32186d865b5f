//! Runs a program of one stage straight on its caller's buffers.
//!
//! On small Reed-Solomon shards, borrowing a workspace and filling in its table is a tenth of a
//! call. Whatever this does not take, misshapen buffers included, goes the long way.

use core::mem::MaybeUninit;

use super::program::Program;
use super::stage::PlacedStage;
use crate::simd::AvailableBackend;
use crate::tuning::{Residence, Strategy};

/// The most buffers, whose addresses go on the stack.
const MAX_BUFFERS: usize = 64;

/// Runs the program if it can, and says whether it did.
///
/// # Safety
/// Each of the program's inputs and outputs is a buffer of its own.
#[inline]
pub(crate) unsafe fn try_shortcut(
    program: &Program,
    backend: AvailableBackend,
    sources: &[&[u8]],
    targets: &mut [&mut [u8]],
) -> bool {
    let len = targets.first().map_or(0, |target| target.len());
    let buffers = sources.len() + targets.len();
    if !program.is_one_stage()
        || (sources.len(), buffers) != (program.inputs, program.externals)
        || buffers > MAX_BUFFERS
        || len == 0
        || Residence::of(len.saturating_mul(buffers)) != Residence::Core
    {
        return false;
    }
    let mut table = [MaybeUninit::uninit(); MAX_BUFFERS];
    let mut mismatch = len & (program.packing.slice_multiple() - 1);
    let (inputs, outputs) = table.split_at_mut(sources.len());
    for (address, source) in inputs.iter_mut().zip(sources) {
        address.write(source.as_ptr().cast_mut());
        mismatch |= source.len() ^ len;
    }
    for (address, target) in outputs.iter_mut().zip(targets) {
        address.write(target.as_mut_ptr());
        mismatch |= target.len() ^ len;
    }
    if mismatch != 0 {
        return false;
    }
    let backend = backend.fitting_packets(program.packing).fitting(len);
    // SAFETY: each operand has been given a buffer of its own, `len` bytes long and a target if it
    // is an output. Nothing is streamed near the core.
    unsafe {
        let table = table[..buffers].assume_init_ref();
        let stage = PlacedStage::new(program, &program.batches[0], 0, backend, table, 0);
        stage.run(len, Strategy::choose(&stage, len, Residence::Core));
    }
    true
}
