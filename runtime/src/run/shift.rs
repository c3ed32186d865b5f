//! Streams outputs that are aligned unlike each other, as separate `Vec`s tend to be.
//!
//! A streaming store needs a whole cache line, and no one offset starts a line in all of them. So
//! the kernel shifts each output's vectors in registers, which leaves a partial line at either end.
//! Those are computed into the carries and copied from there. Passing every byte through a buffer
//! would need no shift, but is slower.

use alloc::vec::Vec;
use core::ptr::copy_nonoverlapping;

use super::addresses::Addresses;
use super::stage::PlacedStage;
use crate::kernel::{Batch, Operand, Sweep, Width};
use crate::simd::{Carry, LINE};
use crate::tuning::Strategy;

#[derive(Default)]
pub(super) struct Shifter {
    carries: Vec<Carry>,
    /// A table for one line of one stage, and the operands that take it in order.
    table: Addresses,
    in_order: Vec<Operand>,
}

impl Shifter {
    /// Makes room for stages of so many operands, so that running allocates nothing.
    pub(super) fn reserve(&mut self, operands: usize) {
        if self.in_order.len() < operands {
            self.carries.resize(operands, Carry::EMPTY);
            self.in_order = (0..operands).map(Operand::new).collect();
            self.table.0.reserve(operands);
        }
    }

    /// Runs a stage and streams some of its outputs.
    ///
    /// # Safety
    /// As for [`PlacedStage::run`], with a strategy that shifts, and `len` is at least two lines.
    pub(super) unsafe fn run(&mut self, stage: &PlacedStage<'_>, len: usize, strategy: Strategy) {
        let Strategy { width, streamed, prefetches, .. } = strategy;
        let Self { carries, table, in_order } = self;
        let inputs = stage.batch.inputs;
        for operand in stage.outputs_in(streamed) {
            carries[operand - inputs].aim_at(stage.address(operand));
        }
        let carries = carries.as_mut_ptr();
        // A carry starts with its bytes.
        let carried = |operand: usize| carries.wrapping_add(operand - inputs).cast::<u8>();
        // Runs one line's worth, and puts the streamed outputs at an offset in their carries.
        let mut run_into_carries = |start: usize, offset: usize| {
            table.clear();
            table.0.extend(stage.addresses().map(|address| address.wrapping_add(start)));
            for operand in stage.outputs_in(streamed) {
                table.0[operand] = carried(operand).wrapping_add(offset);
            }
            let batch = Batch { operands: &in_order[..table.0.len()], ..stage.batch };
            // SAFETY: both lines below lie within the operands and the carries.
            unsafe { stage.loops.run(Width::Narrow, &table.0, &batch, &Sweep::plain(0..LINE, 1)) }
        };

        run_into_carries(0, 0);
        for operand in stage.outputs_in(streamed) {
            let head = LINE - stage.address(operand).addr() % LINE;
            // SAFETY: the carry holds the output's first line's worth.
            unsafe { copy_nonoverlapping(carried(operand), stage.address(operand), head) };
        }

        let (whole, ragged) = (len - len % LINE, len % LINE);
        let bulk_end = whole - (whole - LINE) % stage.loops.step_len(width);
        let prefetched = if prefetches { stage.next_reads } else { &[] };
        for (width, bytes) in [(width, LINE..bulk_end), (Width::Narrow, bulk_end..whole)] {
            if !bytes.is_empty() {
                // SAFETY: the bytes are whole steps, and have a line of each output before them.
                unsafe {
                    stage.sweep(
                        width,
                        &Sweep { streamed, carries, prefetched, ..stage.plain(bytes) },
                    )
                };
            }
        }
        if ragged > 0 {
            run_into_carries(len - LINE, ragged);
        }
        for operand in stage.outputs_in(streamed) {
            let waiting = stage.address(operand).addr() % LINE;
            // SAFETY: the carry holds the output from `whole - LINE` to its end, and no streamed
            // line reaches past `whole - waiting`.
            unsafe {
                let to = stage.address(operand).add(whole - waiting);
                copy_nonoverlapping(carried(operand).add(LINE - waiting), to, waiting + ragged);
            }
        }
    }
}
