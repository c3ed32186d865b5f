//! Runs a program over the bytes of its operands.
//!
//! The plain method runs each stage over whole slices. Here all stages run on one *strip* of
//! every slice before any moves on, which bounds scratch memory and keeps values in cache between
//! stages.

use core::ops::Range;

use super::program::{LinkedBatch, Program};
use super::shift::Shifter;
use super::stage::PlacedStage;
use super::workspace::Workspace;
use crate::code::Packing;
use crate::kernel::{Sweep, Width};
use crate::simd::{AvailableBackend, Fence, LINE, to_line};
use crate::tuning::{self, MIN_ALIGNED_LEN, Residence, Strategy};

/// The part of every slice that a call works on.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    /// In a code with packets, it starts and ends on multiples of `Packing::slice_multiple`.
    pub(crate) bytes: Range<usize>,
    /// How much of each slice is coded in all, on other threads and in other stripes too.
    pub(crate) total: usize,
}

impl Extent {
    #[inline]
    pub(crate) fn whole(slice_len: usize) -> Self {
        Self { bytes: 0..slice_len, total: slice_len }
    }
}

/// # Safety
/// The workspace has the addresses of the program's inputs and outputs. Over the extent the inputs
/// are readable and the outputs writable, and nothing else uses the outputs or writes the inputs.
#[inline]
pub(crate) unsafe fn execute(
    program: &Program,
    backend: AvailableBackend,
    workspace: &mut Workspace,
    Extent { bytes, total }: Extent,
) {
    if bytes.is_empty() || program.batches.is_empty() {
        return;
    }
    assert_eq!(workspace.addresses.0.len(), program.externals);
    let residence = Residence::of(total.saturating_mul(program.externals));
    let may_stream = residence != Residence::Core && bytes.len() >= MIN_ALIGNED_LEN;
    if may_stream {
        workspace.shifter.reserve(program.widest);
    }
    let _fence = may_stream.then(Fence::on_drop);
    let backend = backend.fitting_packets(program.packing);
    // SAFETY: the caller vouches for the addresses, and the fence follows.
    unsafe {
        if program.is_one_stage() {
            let Workspace { addresses, shifter, .. } = workspace;
            run_strip(program, backend, &addresses.0, shifter, bytes, residence);
        } else {
            run_strips(program, backend, workspace, bytes, residence);
        }
    }
}

/// # Safety
/// As for [`execute`]; the backend fits in a packet; and a fence follows if anything may stream.
unsafe fn run_strips(
    program: &Program,
    backend: AvailableBackend,
    Workspace { addresses, shifter, scratch, .. }: &mut Workspace,
    Range { mut start, end }: Range<usize>,
    residence: Residence,
) {
    let packing = program.packing;
    let strip = match packing.interleaved {
        1 => tuning::strip_len(residence, program.externals, program.temporaries)
            .next_multiple_of(packing.slice_multiple()),
        _ => packing.packet,
    };
    // The last strip takes any remainder under a line. The extra line also spreads the
    // temporaries over the cache's sets.
    let stride = strip.min(end - start).next_multiple_of(LINE) + LINE;
    let scratch_len = program.temporaries * stride + LINE;
    if scratch.len() < scratch_len {
        scratch.resize(scratch_len, 0);
    }
    let scratch = scratch.as_mut_ptr();
    while start < end {
        let at = start * packing.interleaved;
        // Strips end on cache lines, and scratch is misaligned just as the first slice is.
        let (len, phase) = if packing == Packing::NONE {
            let phase = addresses.0[0].wrapping_add(at).addr() % LINE;
            let len = if end - start < strip + LINE { end - start } else { strip - phase };
            (len, if len < MIN_ALIGNED_LEN { 0 } else { phase })
        } else {
            (strip.min(end - start), 0)
        };
        let first = scratch.wrapping_add((to_line(scratch) + phase) % LINE).wrapping_sub(at);
        addresses.push(first, 0..program.temporaries, stride, Packing::NONE);
        // SAFETY: the caller vouches for the externals over this strip, and scratch has `len` bytes
        // for each temporary.
        unsafe { run_strip(program, backend, &addresses.0, shifter, at..at + len, residence) };
        addresses.0.truncate(program.externals);
        start += len;
    }
}

/// # Safety
/// As for [`run_strips`], with a table that has the temporaries too.
#[inline(always)]
unsafe fn run_strip(
    program: &Program,
    backend: AvailableBackend,
    table: &[*mut u8],
    shifter: &mut Shifter,
    bytes: Range<usize>,
    residence: Residence,
) {
    let len = bytes.len();
    let backend = backend.fitting(len);
    let plain = Sweep::plain(bytes.clone(), program.packing.packet);
    for batch in &program.batches {
        let loops = batch.kernel.loops(backend);
        let width = if len < loops.step_len(Width::Wide) { Width::Narrow } else { Width::Wide };
        let is_whole_steps = len & (loops.step_len(width) - 1) == 0;
        let place = |nth| PlacedStage::new(program, batch, nth, backend, table, bytes.start);
        // SAFETY: linking matched the stages to the kernel, the caller vouches for their operands,
        // and a batch runs in one sweep only over whole steps.
        unsafe {
            if is_whole_steps && len < MIN_ALIGNED_LEN {
                loops.run(width, table, &program.tables(batch), &plain);
            } else if is_whole_steps
                && !Strategy::varies(loops, len, residence)
                && Strategy::choose(&place(0), len, residence) == Strategy::PLAIN
            {
                loops.run(Width::Wide, table, &program.tables(batch), &plain);
            } else {
                run_one_by_one(batch, place, shifter, len, residence);
            }
        }
    }
}

/// Sweeps that overlap must follow each other at once, before a later stage reuses the scratch that
/// they read. So each stage runs alone.
///
/// # Safety
/// As for [`run_strip`].
#[inline(never)]
unsafe fn run_one_by_one<'a>(
    batch: &LinkedBatch,
    place: impl Fn(usize) -> PlacedStage<'a>,
    shifter: &mut Shifter,
    len: usize,
    residence: Residence,
) {
    for stage in (0..batch.stages.len()).map(place) {
        let strategy = Strategy::choose(&stage, len, residence);
        // SAFETY: a strategy streams only final outputs, which no later stage reads, and only as
        // the loop and their addresses allow.
        unsafe {
            match strategy.is_shifted {
                true => shifter.run(&stage, len, strategy),
                false => stage.run(len, strategy),
            }
        }
    }
}
