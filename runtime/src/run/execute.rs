//! Runs a program over the bytes of its operands.
//!
//! The plain method runs each stage over whole slices. Here all stages run on one *strip* of
//! every slice before any moves on, which bounds scratch memory and keeps values in cache between
//! stages. Work too large for the cache also prefetches, and streams its results past the cache.

use core::ops::Range;

use super::program::{LinkedStage, Program};
use super::workspace::{Region, RegionId, Workspace};
use crate::backend::{Call, Engine, LINE};

/// The most scratch to use, unless a program has so many temporaries that one line of each is more.
const SCRATCH_BYTES: usize = 512 << 10;

/// The longest strip of a program with several stages.
const MAX_STRIP: usize = 4 << 10;

/// Work on this many bytes is taken not to fit in cache.
const FAR_BYTES: usize = 4 << 20;

/// How far a single stage prefetches ahead of itself.
const PREFETCH_DISTANCE: usize = 1024;

/// Below this, aligning a sweep saves less than its extra step costs.
const MIN_ALIGNED_LEN: usize = 8 * LINE;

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
pub(crate) unsafe fn execute(
    program: &Program,
    engine: Engine,
    workspace: &mut Workspace,
    extent: Extent,
) {
    let Range { mut start, end } = extent.bytes;
    let Some(first) = program.stages.first().filter(|_| start < end) else { return };
    let is_far = extent.slice_len.saturating_mul(program.externals) >= FAR_BYTES;
    let strip = match program.stages.len() + program.temporaries {
        1 => end - start,
        _ => (SCRATCH_BYTES / program.temporaries.max(1) / LINE * LINE).clamp(LINE, MAX_STRIP),
    };
    // The last strip takes any remainder under a line. The extra line also spreads the
    // temporaries over the cache's sets.
    let stride = strip.min(end - start).next_multiple_of(LINE) + LINE;
    let scratch_len = program.temporaries * stride + LINE;
    if workspace.scratch.len() < scratch_len {
        workspace.scratch.resize(scratch_len, 0);
    }
    if workspace.addresses.len() < program.widest {
        workspace.addresses.resize(program.widest, core::ptr::null_mut());
    }

    while start < end {
        // Strips end on cache lines, and scratch is misaligned just as the first operand is.
        let phase = first.operands[0].address(&workspace.regions, start).addr() % LINE;
        let len = if end - start < strip + LINE { end - start } else { strip - phase };
        let scratch = workspace.scratch.as_mut_ptr();
        let base = scratch.wrapping_add(phase.wrapping_sub(scratch.addr()) % LINE);
        workspace.regions.set(RegionId::SCRATCH, Region { base: base.wrapping_sub(start), stride });

        let engine = engine.fitting(len);
        for (at, stage) in program.stages.iter().enumerate() {
            let lead = match program.stages.len() {
                1 => PREFETCH_DISTANCE,
                stages if at + 1 == stages => len,
                _ => 0,
            };
            // SAFETY: the caller vouches for the regions over this strip, and scratch has `len`
            // bytes for each temporary.
            unsafe {
                run_stage(stage, engine, workspace, start..start + len, is_far.then_some(lead))
            };
        }
        start += len;
    }
    if is_far {
        engine.fence();
    }
}

/// Runs a stage. Given a `lead`, it streams if it can and prefetches that far beyond the strip.
///
/// # Safety
/// As for [`execute`]; the engine fits in the strip; and a fence follows if `lead` is given.
#[inline(always)]
unsafe fn run_stage(
    stage: &LinkedStage,
    engine: Engine,
    workspace: &mut Workspace,
    strip: Range<usize>,
    lead: Option<usize>,
) {
    let own = stage.inputs + stage.outputs;
    let used = if lead.is_some() { stage.operands.len() } else { own };
    let addresses = &mut workspace.addresses[..used];
    for (address, operand) in addresses.iter_mut().zip(&stage.operands) {
        *address = operand.address(&workspace.regions, strip.start);
    }
    let (addresses, ahead) = addresses.split_at_mut(own);
    ahead.iter_mut().for_each(|address| *address = address.wrapping_add(lead.unwrap_or(0)));
    let (inputs, outputs) = addresses.split_at(stage.inputs);

    let to_line = |address: &*mut u8| address.addr().wrapping_neg() % LINE;
    let stream = lead.is_some()
        && stage.is_final
        && outputs.iter().all(|output| to_line(output) == to_line(&outputs[0]));
    let skew = match stream {
        true => outputs.first().map_or(0, to_line),
        false if strip.len() >= MIN_ALIGNED_LEN => addresses.first().map_or(0, to_line),
        false => 0,
    };
    let (factors, bit_matrices) = (&stage.factors[..], &stage.bit_matrices[..]);
    let call =
        Call { inputs, outputs, factors, bit_matrices, len: strip.len(), skew, stream, ahead };
    // SAFETY: linking matched the operands to the kernel and gave each output a place of its own,
    // and streamed outputs were just seen to be aligned alike. No later stage reads them.
    unsafe { stage.kernel.run(engine, &call) }
}
