//! The one loop that every stage runs.
//!
//! The plain loop takes one vector of each operand at a time. But shards tend to lie a multiple of
//! 4 KiB apart, where they compete for one set of the first-level cache. Taking up to four
//! neighbouring vectors together spreads them over as many sets, and shares each factor's load.
//!
//! So the bulk goes first, in the gait that the call asks for, and single steps cover what is left.
//! A ragged start or end is covered by a whole vector that overlaps its neighbour, so no tail runs
//! byte by byte. That is sound only because a step overwrites its outputs and never reads them.

use core::hint::black_box;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Range;

use super::call::{Call, Course, Gait, OutputSet};
use super::entry::Loop;
use crate::simd::line::LINE;
use crate::simd::vector::Vector;
use crate::simd::wide::Wide;

/// Computes one vector of each output from one vector of each input.
pub(super) trait Step {
    /// The most values that it holds at once, which decides how wide it may run.
    const LIVE: usize;
    /// Whether its code is short and seldom repeated, so that a backward loop is worth its size.
    const IS_SMALL: bool = true;
    /// Whether it does so little for each operand that taking whole lines is worth some spills.
    const IS_LIGHT: bool = false;
    /// Whether it mostly stores, and computes too little to hide that.
    const IS_STORE_BOUND: bool = false;

    /// Implementations are `#[inline(always)]`, to take on the target features of their caller.
    ///
    /// # Safety
    /// The processor supports `V`, the call is valid for this step, a vector at `at` ends within
    /// its length, and its streamed outputs are aligned at `at`. If the call shifts them, `at` is
    /// instead 0 or the end of the step before.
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
            } else if const { 2 * S::LIVE <= V::ROOM + V::ROOM / 4 }
                || const { S::IS_LIGHT && 2 * V::BYTES == LINE }
            {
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
unsafe fn sweep<S: Step, V: Vector, const LANES: usize>(call: Call<'_>) {
    let (len, Course { skew, streamed, gait, .. }) = (call.len, call.course);
    let gait = match gait {
        Gait::BackwardIfStoreBound if S::IS_STORE_BOUND && LANES == 2 => Gait::Backward,
        Gait::BackwardIfStoreBound => Gait::Narrow,
        gait => gait,
    };
    // Saying so here leaves no trace of streaming in the other backends' loops.
    let streamed = if V::STREAMS { streamed } else { OutputSet::NONE };
    let streaming = |streamed| Call { course: Course { streamed, ..call.course }, ..call };
    align_spills();

    // Steps are aligned from `first` on. Ordinary stores reach into the lines next to a ragged
    // end, and mixing the two kinds in one line is very slow, so those lines are outside `inner`.
    let first = skew % V::BYTES;
    let inner = match streamed {
        // The remainder changes nothing, but tells the optimiser the bound.
        OutputSet::NONE => skew % LINE..len,
        _ => {
            let margin = |ragged| if ragged == 0 { 0 } else { ragged + LINE };
            margin(skew)..len.saturating_sub(margin(len.wrapping_sub(skew) % LINE))
        }
    };

    let mut swept = inner.start..inner.start;
    // Four lanes hide most of what going backward avoids, and are faster otherwise.
    if const { S::IS_SMALL && LANES < 4 && V::ROOM > 0 }
        && gait == Gait::Backward
        && streamed == OutputSet::NONE
    {
        let call = streaming(OutputSet::NONE);
        // SAFETY: `inner` is within the length, and nothing is streamed.
        swept.end += unsafe {
            if const { LANES * V::BYTES == LINE && S::LIVE <= V::ROOM } {
                backward::<S, Wide<V, LANES>>(&call, &inner)
            } else {
                backward::<S, V>(&call, &inner)
            }
        };
    } else if const { LANES > 1 } && gait != Gait::Narrow {
        let width = LANES * V::BYTES;
        // A last step that overlaps by under half is quicker than single ones.
        let overlap = if streamed == OutputSet::NONE && len >= width { width / 2 - 1 } else { 0 };
        while swept.end + width <= inner.end + overlap {
            // Hidden, or the optimiser would test each output up front and spill the answers.
            let call = streaming(if V::STREAMS { black_box(streamed) } else { streamed });
            // SAFETY: the step ends within the length, and overlaps only if it streams nothing.
            unsafe { S::step::<Wide<V, LANES>>(&call, swept.end.min(len - width)) };
            swept.end += width;
        }
    }

    let skip_swept = |at| if at == swept.start { swept.end } else { at };
    let mut at = skip_swept(0);
    while at < len {
        let is_inner = at >= inner.start && at + V::BYTES <= inner.end;
        let call = streaming(if is_inner { streamed } else { OutputSet::NONE });
        if at % LINE < V::BYTES {
            call.ahead.iter().for_each(|address| V::prefetch(address.wrapping_add(at)));
        }
        // SAFETY: the vector ends within the length, and streams only if it is aligned.
        unsafe { S::step::<V>(&call, at.min(len - V::BYTES)) };
        at = skip_swept(if at < first { first } else { at + V::BYTES });
    }
}

/// Runs as many steps as fit from the start of the range, the last first, and counts their bytes.
///
/// # Safety
/// As for [`Loop::run`]; the call streams nothing; and the range ends within its length.
#[inline(always)]
unsafe fn backward<S: Step, V: Vector>(call: &Call<'_>, range: &Range<usize>) -> usize {
    let covered = range.len() / V::BYTES * V::BYTES;
    let mut at = range.start + covered;
    while at > range.start {
        at -= V::BYTES;
        // SAFETY: the step is within the range.
        unsafe { S::step::<V>(call, at) };
    }
    covered
}

/// Aligns the stack frame, or else every spilled vector would straddle two cache lines.
#[inline(always)]
fn align_spills() {
    #[repr(align(64))]
    struct Aligned(#[allow(dead_code, reason = "only its address matters")] u8);
    black_box(&MaybeUninit::<Aligned>::uninit());
}
