//! Runs a program over the bytes of its operands.
//!
//! The plain method runs each stage over whole slices. Here all stages run on one *strip* of
//! every slice before any moves on, which bounds scratch memory and keeps values in cache between
//! stages.

use core::ops::Range;

use super::program::{LinkedStage, Program};
use super::region::{Region, RegionId};
use super::route::{MIN_ALIGNED_LEN, Reach, Route};
use super::workspace::Workspace;
use crate::simd::{Engine, LINE, to_line};

/// The most scratch to use, unless a program has so many temporaries that one line of each is more.
const SCRATCH_BYTES: usize = 512 << 10;

/// The strip of a program with several stages. A shorter one ends before the hardware has begun
/// to prefetch it.
const STRIP: usize = 4 << 10;

/// Out of memory, strips grow up to fourfold while one of every operand still fits in this.
const SHARED_CACHE_BYTES: usize = 16 << 20;

/// The part of every slice that a call works on.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    pub(crate) bytes: Range<usize>,
    /// The length of a whole slice, of which other threads may have the rest.
    pub(crate) slice_len: usize,
}

impl Extent {
    #[inline]
    pub(crate) fn whole(slice_len: usize) -> Self {
        Self { bytes: 0..slice_len, slice_len }
    }
}

/// # Safety
/// The workspace's regions hold the program's operands: over the extent, its inputs are readable
/// and its outputs are writable, and nothing else uses the outputs or writes the inputs.
#[inline]
pub(crate) unsafe fn execute(
    program: &Program,
    engine: Engine,
    workspace: &mut Workspace,
    extent: Extent,
) {
    if extent.bytes.is_empty() {
        return;
    }
    if workspace.addresses.len() < program.widest {
        workspace.addresses.resize(program.widest, core::ptr::null_mut());
    }
    let reach = Reach::of(extent.slice_len.saturating_mul(program.externals));
    if reach != Reach::Near {
        workspace.shifter.reserve(program.widest, program.most_outputs);
    }
    // SAFETY: the caller vouches for the regions, and the fence follows.
    unsafe {
        match (&program.stages[..], program.temporaries) {
            ([only], 0) => {
                run_stage(only, engine.fitting(extent.bytes.len()), workspace, extent.bytes, reach)
            }
            _ => run_strips(program, engine, workspace, extent.bytes, reach),
        }
    }
    if reach != Reach::Near {
        engine.fence();
    }
}

/// # Safety
/// As for [`execute`], and a fence follows unless the reach is near.
unsafe fn run_strips(
    program: &Program,
    engine: Engine,
    workspace: &mut Workspace,
    Range { mut start, end }: Range<usize>,
    reach: Reach,
) {
    let Some(first) = program.stages.first() else { return };
    let longest = match reach {
        Reach::Memory => (SHARED_CACHE_BYTES / program.externals / STRIP).clamp(1, 4) * STRIP,
        Reach::Near | Reach::SharedCache => STRIP,
    };
    let strip = (SCRATCH_BYTES / program.temporaries.max(1) / LINE * LINE).clamp(LINE, longest);
    // The last strip takes any remainder under a line. The extra line also spreads the
    // temporaries over the cache's sets.
    let stride = strip.min(end - start).next_multiple_of(LINE) + LINE;
    let scratch_len = program.temporaries * stride + LINE;
    if workspace.scratch.len() < scratch_len {
        workspace.scratch.resize(scratch_len, 0);
    }
    while start < end {
        // Strips end on cache lines, and scratch is misaligned just as the first operand is.
        let phase = first.operands[0].address(&workspace.regions, start).addr() % LINE;
        let len = if end - start < strip + LINE { end - start } else { strip - phase };
        let phase = if len < MIN_ALIGNED_LEN { 0 } else { phase };
        let scratch = workspace.scratch.as_mut_ptr();
        let base = scratch.wrapping_add((to_line(scratch) + phase) % LINE);
        workspace.regions.set(RegionId::SCRATCH, Region { base: base.wrapping_sub(start), stride });

        let engine = engine.fitting(len);
        for stage in &program.stages {
            // SAFETY: the caller vouches for the regions over this strip, and scratch has `len`
            // bytes for each temporary.
            unsafe { run_stage(stage, engine, workspace, start..start + len, reach) };
        }
        start += len;
    }
}

/// # Safety
/// As for [`execute`]; the engine fits in the strip; and a fence follows unless the reach is near.
#[inline(always)]
unsafe fn run_stage(
    stage: &LinkedStage,
    engine: Engine,
    Workspace { regions, addresses, shifter, .. }: &mut Workspace,
    strip: Range<usize>,
    reach: Reach,
) {
    let used =
        if reach == Reach::Memory { stage.operands.len() } else { stage.inputs + stage.outputs };
    let addresses = &mut addresses[..used];
    for (address, operand) in addresses.iter_mut().zip(&stage.operands) {
        *address = operand.address(regions, strip.start);
    }
    // SAFETY: those are the operands' addresses, and a route streams only final outputs, which no
    // later stage reads, and only as the engine and their addresses allow.
    unsafe {
        match Route::choose(stage, engine, addresses, strip.len(), reach) {
            Route::Direct(course) => stage.run(engine, addresses, strip.len(), course),
            Route::Shifted(streamed, gait) => {
                shifter.run(stage, engine, addresses, strip.len(), streamed, gait)
            }
        }
    }
}
