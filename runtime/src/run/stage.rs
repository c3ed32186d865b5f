//! Runs one stage over any bytes, though a kernel takes only whole steps.
//!
//! The aligned bulk is one sweep. A ragged start or end is covered by whole vectors that overlap
//! their neighbours, so nothing runs byte by byte. That is sound only because a step overwrites its
//! outputs and never reads them.

use core::ops::Range;

use super::program::{LinkedBatch, Program};
use crate::kernel::{Batch, Loops, Operand, OutputSet, Sweep, Width};
use crate::simd::{AvailableBackend, LINE};
use crate::tuning::Strategy;

/// A stage, with the addresses of one call and the loops of one backend.
#[derive(Clone, Copy)]
pub(crate) struct PlacedStage<'a> {
    pub(crate) loops: &'a Loops,
    /// The tables of this stage alone.
    pub(crate) batch: Batch<'a>,
    pub(super) table: &'a [*mut u8],
    /// The offset of the first byte to work on.
    pub(super) start: usize,
    pub(super) packet: usize,
    pub(crate) has_planes: bool,
    /// Whether it is the whole program, and so sweeps whole slices.
    pub(crate) is_alone: bool,
    /// The outputs that no later stage reads.
    pub(crate) finals: OutputSet,
    /// The inputs that the next stage is the first to read.
    pub(crate) next_reads: &'a [Operand],
}

impl<'a> PlacedStage<'a> {
    /// One of a batch's stages, counted from its first.
    #[inline(always)]
    pub(super) fn new(
        program: &'a Program,
        linked: &'a LinkedBatch,
        nth: usize,
        backend: AvailableBackend,
        table: &'a [*mut u8],
        start: usize,
    ) -> Self {
        let (mut batch, stages) = (program.tables(linked), linked.stages.len());
        if stages > 1 {
            let (operands, factors) = (batch.operands.len() / stages, batch.factors.len() / stages);
            batch.operands = &batch.operands[nth * operands..][..operands];
            batch.factors = &batch.factors[nth * factors..][..factors];
            batch.bit_matrices = &batch.bit_matrices[nth * factors..][..factors];
        }
        let hints = &program.hints[linked.stages.start + nth];
        Self {
            loops: linked.kernel.loops(backend),
            batch,
            table,
            start,
            packet: program.packing.packet,
            has_planes: linked.kernel.has_planes(),
            is_alone: program.is_one_stage(),
            finals: hints.finals,
            next_reads: &program.first_reads[hints.next_reads.clone()],
        }
    }

    /// Where the work starts in one of its inputs or, after those, its outputs.
    #[inline(always)]
    pub(crate) fn address(&self, operand: usize) -> *mut u8 {
        self.table[self.batch.operands[operand].index()].wrapping_add(self.start)
    }

    #[inline(always)]
    pub(crate) fn addresses(&self) -> impl Iterator<Item = *mut u8> {
        (0..self.batch.operands.len()).map(|operand| self.address(operand))
    }

    /// Where some of its outputs are among its operands.
    pub(crate) fn outputs_in(&self, outputs: OutputSet) -> impl Iterator<Item = usize> + use<> {
        let inputs = self.batch.inputs;
        (inputs..self.batch.operands.len())
            .filter(move |operand| outputs.contains(operand - inputs))
    }

    /// Runs on `len` bytes, by a strategy that does not shift.
    ///
    /// # Safety
    /// Its operands are valid for so many bytes, which hold a vector and, if the kernel has planes,
    /// are whole blocks. The strategy is the one chosen for them, and a fence follows if it streams.
    #[inline(always)]
    pub(super) unsafe fn run(&self, len: usize, strategy: Strategy) {
        let Strategy { width, skew, is_backward, streamed, prefetches, .. } = strategy;
        let (vector, step) = (self.loops.step_len(Width::Narrow), self.loops.step_len(width));
        // Mixing ordinary and streaming stores in one line is very slow, so ragged ends keep a line
        // away from a bulk that streams.
        let margin = |ragged| if ragged > 0 && streamed != OutputSet::NONE { LINE } else { 0 };
        let start = skew + margin(skew);
        let most = len - start - margin((len - skew) % LINE);
        let end = start + (most & !(step - 1));
        // SAFETY: the bulk is whole steps from the skew on, and the ends lie within the bytes.
        // Blocks are whole steps, and leave no ends.
        unsafe {
            if start > 0 {
                self.cover(0..start.max(vector));
            }
            if start < end {
                let prefetched = if prefetches { self.next_reads } else { &[] };
                self.sweep(
                    width,
                    &Sweep { is_backward, streamed, prefetched, ..self.plain(start..end) },
                );
            }
            if end < len {
                self.cover(end.min(len - vector)..len);
            }
        }
    }

    /// Runs narrow steps over just these bytes.
    ///
    /// # Safety
    /// Its operands are valid over the bytes, which hold a vector, and the kernel has no planes.
    unsafe fn cover(&self, bytes: Range<usize>) {
        let vector = self.loops.step_len(Width::Narrow);
        let whole = bytes.start..bytes.end - (bytes.len() & (vector - 1));
        // SAFETY: both sweeps are whole vectors within the bytes.
        unsafe {
            self.sweep(Width::Narrow, &self.plain(whole.clone()));
            if whole.end < bytes.end {
                self.sweep(Width::Narrow, &self.plain(bytes.end - vector..bytes.end));
            }
        }
    }

    /// A plain sweep over some bytes, counted from the start of the work.
    #[inline(always)]
    pub(super) fn plain(&self, bytes: Range<usize>) -> Sweep<'a> {
        Sweep::plain(self.start + bytes.start..self.start + bytes.end, self.packet)
    }

    /// # Safety
    /// The sweep is valid for this stage and loop.
    #[inline(always)]
    pub(super) unsafe fn sweep(&self, width: Width, sweep: &Sweep<'_>) {
        // SAFETY: linking matched the stage to the kernel, and gave each output its own place.
        unsafe { self.loops.run(width, self.table, &self.batch, sweep) }
    }
}
