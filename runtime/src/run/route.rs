//! Chooses how a stage goes over its bytes, from how many they are and where they lie.
//!
//! Every route gives the same bytes. The rules follow from how processors treat memory:
//!
//! - Operands at one offset in their pages compete for one set of the first-level cache. Wide
//!   steps spread them over several.
//! - A load waits for any earlier store at the same offset in a page. Where outputs lie just ahead
//!   of the inputs, as `Vec`s allocated one after another do, every load of a forward sweep waits.
//!   Going backward avoids that.
//! - Results too large for a core's caches are best streamed past them, by an engine that can.
//! - From main memory, hardware prefetches many inputs better for narrow steps than for wide ones.

use super::program::LinkedStage;
use crate::kernel::{Course, Gait, OutputSet};
use crate::simd::{Carry, Engine, LINE, to_line};

const PAGE: usize = 4 << 10;

/// The usual gap between two allocations that follow each other.
const ALLOCATOR_HEADER: usize = 16;

/// Below this, aligning a sweep saves less than its extra step costs.
pub(super) const MIN_ALIGNED_LEN: usize = 16 * LINE;

/// Where a call's bytes are likely to be, going by how many it touches.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    Near,
    /// Beyond a core's own caches, so results are worth streaming.
    SharedCache,
    /// Hardware prefetches a stage's own runs well enough, but not the jump to the next stage's.
    Memory,
}

impl Reach {
    #[inline]
    pub(super) fn of(bytes: usize) -> Self {
        match bytes >> 20 {
            ..8 => Self::Near,
            8..24 => Self::SharedCache,
            _ => Self::Memory,
        }
    }
}

pub(super) enum Route {
    /// Every vector is stored just where it belongs.
    Direct(Course),
    /// These outputs are shifted to start cache lines, and streamed.
    Shifted(OutputSet, Gait),
}

impl Route {
    #[inline(always)]
    pub(super) fn choose(
        stage: &LinkedStage,
        engine: Engine,
        addresses: &[*mut u8],
        len: usize,
        reach: Reach,
    ) -> Self {
        match reach {
            Reach::Near => Self::Direct(near_course(stage, addresses, len)),
            _ if engine.streams() => Self::streaming(stage, addresses, len, reach),
            _ => Self::Direct(far_course(stage, addresses, len, reach)),
        }
    }

    fn streaming(stage: &LinkedStage, addresses: &[*mut u8], len: usize, reach: Reach) -> Self {
        let most_wide_inputs = if reach == Reach::Memory { 4 } else { 10 };
        let prefetches = addresses.len() > stage.inputs + stage.outputs;
        let is_narrow = prefetches || stage.inputs > most_wide_inputs;
        let gait = if is_narrow { Gait::Narrow } else { Gait::Wide };
        if len < MIN_ALIGNED_LEN {
            return Self::Direct(Course::plain(gait));
        }
        let streamed = worth_streaming(stage, reach);
        let finals = || stage.operands_of(streamed).map(|operand| addresses[operand].cast_const());
        let skew = to_line(finals().next().unwrap_or(addresses[0]));
        if finals().all(|address| to_line(address) == skew) {
            Self::Direct(Course { skew, streamed, ..Course::plain(gait) })
        } else if finals().all(Carry::suits) {
            // Such outputs tend to lie just ahead of the inputs, which wide steps mind less.
            Self::Shifted(streamed, if reach == Reach::Memory { gait } else { Gait::Wide })
        } else {
            Self::Direct(Course { skew: to_line(addresses[0]), ..Course::plain(gait) })
        }
    }
}

/// A program that mostly writes is bound by streaming, so the shared cache takes a third of that.
fn worth_streaming(stage: &LinkedStage, reach: Reach) -> OutputSet {
    let mut streamed = stage.finals;
    if reach == Reach::SharedCache && stage.is_alone && stage.outputs >= 2 * stage.inputs {
        (2..stage.outputs).step_by(3).for_each(|output| streamed.remove(output));
    }
    streamed
}

/// The course for bytes that are beyond a core's own caches, and cannot be streamed.
fn far_course(stage: &LinkedStage, addresses: &[*mut u8], len: usize, reach: Reach) -> Course {
    let course = near_course(stage, addresses, len);
    // Hardware prefetches badly for a sweep that goes backward, above all from main memory. So that
    // pays only where forward loads would wait the longest.
    let gait = match course.gait {
        Gait::Backward if reach == Reach::SharedCache && are_consecutive(stage, addresses) => {
            Gait::BackwardIfStoreBound
        }
        Gait::Backward => Gait::Narrow,
        gait => gait,
    };
    Course { gait, ..course }
}

/// The course for bytes that fit in a core's own caches.
#[inline(always)]
pub(super) fn near_course(stage: &LinkedStage, addresses: &[*mut u8], len: usize) -> Course {
    if len < MIN_ALIGNED_LEN {
        return Course::plain(Gait::Wide);
    }
    let skew = to_line(addresses[0]);
    // Strips follow each other forward, so a stage that ran backward in each would zigzag.
    if !stage.is_alone || shares_page_offset(stage, addresses) {
        return Course { skew, ..Course::plain(Gait::Wide) };
    }
    // Among operands that are aligned unlike each other, no skew is better than another.
    let is_alike = addresses.iter().all(|&address| to_line(address) == skew);
    Course { skew: if is_alike { skew } else { 0 }, ..Course::plain(Gait::Backward) }
}

/// Whether the operands lie at one offset in their pages. One pair stands for all.
#[inline]
fn shares_page_offset(stage: &LinkedStage, addresses: &[*mut u8]) -> bool {
    addresses[0].addr() % PAGE == addresses[stage.inputs].addr() % PAGE
}

/// Whether each operand lies at most an allocator's header ahead of the one before, in its page.
/// The first and the last stand for all.
fn are_consecutive(stage: &LinkedStage, addresses: &[*mut u8]) -> bool {
    let last = stage.inputs + stage.outputs - 1;
    addresses[last].addr().wrapping_sub(addresses[0].addr()) % PAGE <= last * ALLOCATOR_HEADER
}
