//! Runs a program of one stage straight on its caller's buffers.
//!
//! On small Reed-Solomon shards, borrowing a workspace and filling in its regions is a tenth of a
//! call. Whatever this does not take, misshapen buffers included, goes the long way.

use core::mem::MaybeUninit;

use super::program::{MAX_SHORTCUT_OPERANDS, Program};
use super::route::{Reach, near_course};
use crate::simd::Engine;

/// Runs the program if it can, and says whether it did.
///
/// # Safety
/// The program is linked for packed buffers, which these are meant to be.
#[inline]
pub(crate) unsafe fn try_shortcut(
    program: &Program,
    engine: Engine,
    sources: &[&[u8]],
    targets: &mut [&mut [u8]],
) -> bool {
    let ([stage], Some(operands)) = (&program.stages[..], &program.shortcut) else { return false };
    let len = targets.first().map_or(0, |target| target.len());
    if (sources.len(), targets.len()) != (stage.inputs, stage.outputs)
        || len == 0
        || Reach::of(len.saturating_mul(operands.len())) != Reach::Near
    {
        return false;
    }
    let mut addresses = [MaybeUninit::uninit(); MAX_SHORTCUT_OPERANDS];
    let mut mismatch = 0;
    // The remainder changes nothing, but spares a bounds check.
    let mut place = |operand: u8, start: *mut u8, found: usize| {
        addresses[usize::from(operand) % MAX_SHORTCUT_OPERANDS].write(start);
        mismatch |= found ^ len;
    };
    let (inputs, outputs) = operands.split_at(sources.len());
    for (source, &input) in sources.iter().zip(inputs) {
        place(input, source.as_ptr().cast_mut(), source.len());
    }
    for (target, &output) in targets.iter_mut().zip(outputs) {
        place(output, target.as_mut_ptr(), target.len());
    }
    if mismatch != 0 {
        return false;
    }
    // SAFETY: each operand has been given a buffer of its own, `len` bytes long and a target if it
    // is an output. A near course streams nothing.
    unsafe {
        let addresses = addresses[..operands.len()].assume_init_ref();
        stage.run(engine.fitting(len), addresses, len, near_course(stage, addresses, len));
    }
    true
}
