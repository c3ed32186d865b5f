//! Streams outputs that are aligned unlike each other, as separate `Vec`s tend to be.
//!
//! A streaming store needs a whole cache line, and no one offset starts a line in all of them. So
//! the kernel shifts each output's vectors in registers, which leaves a partial line at either end.
//! Those are computed into the carries and copied from there. Passing every byte through a buffer
//! would need no shift, but is slower.

use alloc::vec::Vec;
use core::ptr::copy_nonoverlapping;

use super::program::LinkedStage;
use crate::kernel::{Course, Gait, OutputSet};
use crate::simd::{Carry, Engine, LINE};

#[derive(Default)]
pub(super) struct Shifter {
    carries: Vec<Carry>,
    /// The stage's operands for one part of the work.
    operands: Vec<*mut u8>,
}

impl Shifter {
    /// Makes room for stages of so many operands and outputs, so that running allocates nothing.
    pub(super) fn reserve(&mut self, operands: usize, outputs: usize) {
        self.carries.resize(self.carries.len().max(outputs), Carry::EMPTY);
        self.operands.clear();
        self.operands.reserve(operands);
    }

    /// Runs a stage and streams some of its outputs.
    ///
    /// # Safety
    /// The addresses are as [`LinkedStage::run`] requires, and `len` is at least two lines. The
    /// engine streams, every streamed output suits a carry, and `Engine::fence` follows before one is
    /// used.
    pub(super) unsafe fn run(
        &mut self,
        stage: &LinkedStage,
        engine: Engine,
        addresses: &[*mut u8],
        len: usize,
        streamed: OutputSet,
        gait: Gait,
    ) {
        let Self { carries, operands } = self;
        let carries = &mut carries[..stage.outputs];
        for operand in stage.operands_of(streamed) {
            carries[operand - stage.inputs].aim_at(addresses[operand]);
        }
        let carries = carries.as_mut_ptr();
        // A carry starts with its bytes.
        let carried = |operand: usize| carries.wrapping_add(operand - stage.inputs).cast::<u8>();
        let mut run_part = |start: usize, part: Part| {
            operands.clear();
            operands.extend(addresses.iter().map(|address| address.wrapping_add(start)));
            let (len, course) = match part {
                Part::Streamed { len } => {
                    (len, Course { streamed, carries, ..Course::plain(gait) })
                }
                Part::Carried { at } => {
                    for operand in stage.operands_of(streamed) {
                        operands[operand] = carried(operand).wrapping_add(at);
                    }
                    (LINE, Course::plain(gait))
                }
            };
            // SAFETY: each part below lies within the operands and the carries. The streamed one
            // is whole lines, and has a line of each output before it.
            unsafe { stage.run(engine, operands, len, course) }
        };

        run_part(0, Part::Carried { at: 0 });
        for operand in stage.operands_of(streamed) {
            let head = LINE - addresses[operand].addr() % LINE;
            // SAFETY: the carry holds the output's first line's worth.
            unsafe { copy_nonoverlapping(carried(operand), addresses[operand], head) };
        }

        let (whole, ragged) = (len - len % LINE, len % LINE);
        run_part(LINE, Part::Streamed { len: whole - LINE });
        if ragged > 0 {
            run_part(len - LINE, Part::Carried { at: ragged });
        }
        for operand in stage.operands_of(streamed) {
            let waiting = addresses[operand].addr() % LINE;
            // SAFETY: the carry holds the output from `whole - LINE` to its end, and no streamed
            // line reaches past `whole - waiting`.
            unsafe {
                let to = addresses[operand].add(whole - waiting);
                copy_nonoverlapping(carried(operand).add(LINE - waiting), to, waiting + ragged);
            }
        }
    }
}

/// Where one call of the kernel puts the streamed outputs.
enum Part {
    Streamed {
        len: usize,
    },
    /// One line's worth, at this offset in each carry.
    Carried {
        at: usize,
    },
}
