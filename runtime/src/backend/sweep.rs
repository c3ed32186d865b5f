//! The one loop that every stage runs.
//!
//! The plain loop takes one vector of each operand at a time. But shards tend to lie a multiple of
//! 4 KiB apart, where they compete for one set of the first-level cache. Taking up to four
//! neighbouring vectors together spreads them over as many sets, and shares each factor's load.
//!
//! A ragged start or end is covered by a whole vector that overlaps its neighbour, so no tail runs
//! byte by byte. That is sound only because a step overwrites its outputs and never reads them.

use core::marker::PhantomData;

use super::call::{Call, LINE, OutputSet};
use super::kernel::Loop;
use super::vector::Vector;
use super::wide::Wide;

/// Half-written lines wait in a few buffers. More streams than this would flush them half empty.
const MAX_PARTIAL_STREAMS: usize = 4;

/// Computes one vector of each output from one vector of each input.
pub(super) trait Step {
    /// The most values that it holds at once, which decides how wide it may run.
    const LIVE: usize;

    /// Implementations are `#[inline(always)]`, to take on the target features of their caller.
    ///
    /// # Safety
    /// The processor supports `V`, the call is valid for this step, a vector at `at` ends within
    /// its length, and its streamed outputs are aligned at `at`.
    unsafe fn step<V: Vector>(call: &Call<'_>, at: usize);
}

pub(super) struct Sweep<S>(PhantomData<S>);

impl<S: Step> Loop for Sweep<S> {
    #[inline(always)]
    unsafe fn run<V: Vector>(call: &Call<'_>) {
        // SAFETY: `sweep` has the same contract.
        unsafe {
            if const { 4 * S::LIVE <= V::ROOM } {
                sweep::<S, V, 4>(*call)
            } else if const { 2 * S::LIVE <= V::ROOM + V::ROOM / 4 } {
                sweep::<S, V, 2>(*call)
            } else {
                sweep::<S, V, 1>(*call)
            }
        }
    }
}

/// # Safety
/// As for [`Loop::run`].
#[inline(always)]
unsafe fn sweep<S: Step, V: Vector, const LANES: usize>(mut call: Call<'_>) {
    let width = LANES * V::BYTES;
    if width < LINE && call.streamed.len() > MAX_PARTIAL_STREAMS {
        call.streamed = OutputSet::NONE;
    }
    // Steps are aligned from `first` on. Ordinary stores reach into the lines next to a ragged
    // end, and mixing the two kinds in one line is very slow, so those lines are outside `inner`.
    let first = call.skew % V::BYTES;
    let inner = match call.streamed {
        OutputSet::NONE => first..call.len,
        _ => {
            let ragged = call.len.wrapping_sub(call.skew) % LINE;
            let margin = |ragged| if ragged == 0 { 0 } else { ragged + LINE };
            margin(call.skew)..call.len.saturating_sub(margin(ragged))
        }
    };
    let mut at = 0;
    loop {
        if const { LANES > 1 } && at >= inner.start {
            while at + width <= inner.end {
                prefetch::<V>(call.ahead, at, width);
                // SAFETY: the step is aligned and ends within the length.
                unsafe { S::step::<Wide<V, LANES>>(&call, at) };
                at += width;
            }
        }
        if at >= call.len {
            break;
        }
        let is_inner = at >= inner.start && at + V::BYTES <= inner.end;
        let streamed = if is_inner { call.streamed } else { OutputSet::NONE };
        prefetch::<V>(call.ahead, at, V::BYTES);
        // SAFETY: the vector ends within the length, and streams only if it is aligned.
        unsafe { S::step::<V>(&Call { streamed, ..call }, at.min(call.len - V::BYTES)) };
        at = if at < first { first } else { at + V::BYTES };
    }
}

#[inline(always)]
fn prefetch<V: Vector>(ahead: &[*mut u8], at: usize, width: usize) {
    for address in ahead {
        for line in 0..width.div_ceil(LINE) {
            V::prefetch(address.wrapping_add(at + line * LINE));
        }
    }
}
