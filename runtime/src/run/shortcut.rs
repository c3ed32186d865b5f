//! Runs a program of one stage straight on its caller's buffers.
//!
//! On small Reed-Solomon shards, borrowing a workspace and filling in its regions is a tenth of a
//! call. Whatever this does not take, misshapen buffers included, goes the long way.

use core::mem::MaybeUninit;

use super::program::Program;
use super::route::{Reach, near_course};
use crate::backend::Engine;

/// The most operands, whose addresses go on the stack.
const MAX_OPERANDS: usize = 64;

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
    let ([stage], Some(buffers)) = (&program.stages[..], &program.buffers) else { return false };
    let len = targets.first().map_or(0, |target| target.len());
    if (sources.len(), targets.len()) != (stage.inputs, stage.outputs)
        || buffers.len() > MAX_OPERANDS
        || len == 0
        || Reach::of(len.saturating_mul(buffers.len())) != Reach::Near
    {
        return false;
    }
    let mut addresses = [MaybeUninit::uninit(); MAX_OPERANDS];
    for (address, &buffer) in addresses.iter_mut().zip(buffers) {
        let (found, start) = match usize::from(buffer) {
            source if source < sources.len() => {
                (sources[source].len(), sources[source].as_ptr().cast_mut())
            }
            target => {
                let target = &mut targets[target - sources.len()];
                (target.len(), target.as_mut_ptr())
            }
        };
        if found != len {
            return false;
        }
        address.write(start);
    }
    // SAFETY: each operand has been given a buffer of its own, `len` bytes long and a target if it
    // is an output. A near course streams nothing.
    unsafe {
        let addresses = addresses[..buffers.len()].assume_init_ref();
        stage.run(engine.fitting(len), addresses, len, near_course(stage, addresses, len));
    }
    true
}
