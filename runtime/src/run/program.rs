//! Links a schedule: gives each symbol a place, and checks all that the kernels rely on.

use alloc::{vec, vec::Vec};

use super::region::{RegionId, Regions};
use super::schedule::{Routine, Schedule};
use crate::code::{MAX_SHARD_SLICES, Symbol};
use crate::gf::BIT_MATRICES;
use crate::kernel::{Call, Course, Kernel, OutputSet, dense_kernel, xor_kernel};
use crate::simd::Engine;

/// The most operands of a [shortcut](Program::shortcut), whose addresses go on the stack.
pub(super) const MAX_SHORTCUT_OPERANDS: usize = 64;

/// A slice of a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Operand(u32);

impl Operand {
    const SLICE_BITS: u32 = MAX_SHARD_SLICES.ilog2();

    pub(crate) fn new(region: RegionId, slice: usize) -> Self {
        assert!(slice < MAX_SHARD_SLICES && region.0 >> (u32::BITS - Self::SLICE_BITS) == 0);
        Self(region.0 << Self::SLICE_BITS | slice as u32)
    }

    #[inline]
    fn region(self) -> RegionId {
        RegionId(self.0 >> Self::SLICE_BITS)
    }

    #[inline]
    fn slice(self) -> usize {
        self.0 as usize % MAX_SHARD_SLICES
    }

    #[inline]
    pub(super) fn address(self, regions: &Regions, offset: usize) -> *mut u8 {
        regions.address(self.region(), self.slice(), offset)
    }
}

#[derive(Debug)]
pub(super) struct LinkedStage {
    pub(super) kernel: Kernel,
    /// The inputs, the outputs, and then what to prefetch for the stage after.
    pub(super) operands: Vec<Operand>,
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) factors: Vec<u8>,
    pub(super) bit_matrices: Vec<u64>,
    /// The outputs that no later stage reads, which need not stay in cache.
    pub(super) finals: OutputSet,
    /// Whether it is the whole program, and so sweeps whole slices.
    pub(super) is_alone: bool,
}

impl LinkedStage {
    /// Where some of its outputs are among its operands.
    #[inline]
    pub(super) fn operands_of(&self, outputs: OutputSet) -> impl Iterator<Item = usize> {
        (0..self.outputs)
            .filter(move |&output| outputs.contains(output))
            .map(|output| self.inputs + output)
    }

    /// Runs on the addresses of its inputs and outputs, and prefetches at any that follow them.
    ///
    /// # Safety
    /// The addresses are those of its operands, valid for `len` bytes, in which the engine fits.
    /// Distinct operands do not overlap if either is an output. The course is as a valid [`Call`]
    /// requires.
    #[inline(always)]
    pub(super) unsafe fn run(
        &self,
        engine: Engine,
        addresses: &[*mut u8],
        len: usize,
        course: Course,
    ) {
        let (inputs, rest) = addresses.split_at(self.inputs);
        let (outputs, ahead) = rest.split_at(self.outputs);
        let (factors, bit_matrices) = (&self.factors[..], &self.bit_matrices[..]);
        let call = Call { inputs, outputs, factors, bit_matrices, len, course, ahead };
        // SAFETY: linking matched the operands to the kernel and gave each output its own place.
        unsafe { self.kernel.run(engine, &call) }
    }
}

/// A schedule that is safe to run on regions that hold its inputs and outputs.
#[derive(Debug)]
pub(crate) struct Program {
    pub(super) stages: Vec<LinkedStage>,
    /// The slices of scratch that it needs.
    pub(super) temporaries: usize,
    /// The slices of callers' buffers that it touches.
    pub(crate) externals: usize,
    /// The most operands of one stage.
    pub(super) widest: usize,
    pub(super) most_outputs: usize,
    /// If it is one small stage that uses each buffer once and whole: which of its operands each
    /// source is, and then each target.
    pub(super) shortcut: Option<Vec<u8>>,
}

impl Program {
    /// Links a schedule, given distinct places for the symbols that it reads and is to deliver.
    ///
    /// # Panics
    /// If the schedule is malformed, which only hand-written "generated" code can make it.
    pub(crate) fn link(
        schedule: &Schedule,
        bodies: &[Kernel],
        inputs: impl Iterator<Item = (Symbol, Operand)>,
        outputs: impl Iterator<Item = (Symbol, Operand)>,
    ) -> Self {
        let symbols = schedule.symbols();
        let (mut defined, mut destination) = (vec![None; symbols], vec![None; symbols]);
        let mut given = Vec::new();
        for (symbol, operand) in inputs {
            if let Some(place) = defined.get_mut(symbol.index()) {
                *place = Some(operand);
            }
            given.push(operand);
        }
        for (symbol, operand) in outputs {
            destination[symbol.index()] = Some(operand);
            given.push(operand);
        }
        let mut last_read = vec![None; symbols];
        for (at, stage) in schedule.stages.iter().enumerate() {
            stage.inputs.iter().for_each(|symbol| last_read[symbol.index()] = Some(at));
        }

        let mut is_unread: Vec<bool> = defined.iter().map(Option::is_some).collect();
        let mut scratch = Scratch::default();
        let mut stages: Vec<LinkedStage> = Vec::with_capacity(schedule.stages.len());
        for (at, stage) in schedule.stages.iter().enumerate() {
            let kernel = match stage.routine {
                Routine::Xor => xor_kernel(),
                Routine::Dense => dense_kernel(stage.outputs.len()),
                Routine::Body(body) => bodies[body],
            };
            assert!(kernel.takes(stage.inputs.len(), stage.outputs.len(), stage.factors.len()));
            let mut operands = Vec::with_capacity(2 * stage.inputs.len() + stage.outputs.len());
            let read = |symbol: &Symbol| defined[symbol.index()].expect("inputs are defined first");
            operands.extend(stage.inputs.iter().map(read));
            // The stage before prefetches what this one is the first to read.
            for (symbol, &place) in stage.inputs.iter().zip(&operands) {
                if core::mem::take(&mut is_unread[symbol.index()])
                    && let Some(before) = stages.last_mut()
                {
                    before.operands.push(place);
                }
            }
            let mut finals = OutputSet::first(stage.outputs.len());
            for (output, symbol) in stage.outputs.iter().enumerate() {
                let place = destination[symbol.index()].take().unwrap_or_else(|| scratch.claim());
                assert!(defined[symbol.index()].replace(place).is_none(), "one definition each");
                if last_read[symbol.index()].is_some() || Scratch::holds(place) {
                    finals.remove(output);
                }
                operands.push(place);
            }
            // Slots are freed only now, so that no output shares one with an input.
            for (symbol, &place) in stage.inputs.iter().zip(&operands) {
                if last_read[symbol.index()].take_if(|last| *last == at).is_some() {
                    scratch.release(place);
                }
            }
            stages.push(LinkedStage {
                kernel,
                operands,
                inputs: stage.inputs.len(),
                outputs: stage.outputs.len(),
                factors: stage.factors.clone(),
                bit_matrices: stage.factors.iter().map(|&f| BIT_MATRICES[f as usize]).collect(),
                finals,
                is_alone: schedule.stages.len() == 1,
            });
        }
        assert!(destination.iter().all(Option::is_none), "every output is defined");
        let widest = stages.iter().map(|stage| stage.operands.len()).max().unwrap_or(0);
        let most_outputs = stages.iter().map(|stage| stage.outputs).max().unwrap_or(0);
        let shortcut = shortcut(&stages, &given);
        let (temporaries, externals) = (scratch.slots, given.len());
        Self { stages, temporaries, externals, widest, most_outputs, shortcut }
    }
}

/// See [`Program::shortcut`]. A buffer of several slices would be given more than its first.
fn shortcut(stages: &[LinkedStage], given: &[Operand]) -> Option<Vec<u8>> {
    let [stage] = stages else { return None };
    let is_one_to_one = given.len() <= MAX_SHORTCUT_OPERANDS
        && stage.operands.len() == given.len()
        && stage.operands.iter().all(|operand| operand.slice() == 0)
        && stage.operands.iter().all(|operand| given.contains(operand));
    let position = |buffer| Some(stage.operands.iter().position(|other| other == buffer)? as u8);
    is_one_to_one.then(|| given.iter().map(position).collect())?
}

/// Hands out slices of scratch, the most recently freed first since it is the warmest.
#[derive(Default)]
struct Scratch {
    slots: usize,
    free: Vec<Operand>,
}

impl Scratch {
    fn holds(operand: Operand) -> bool {
        operand.region() == RegionId::SCRATCH
    }

    fn claim(&mut self) -> Operand {
        self.free.pop().unwrap_or_else(|| {
            self.slots += 1;
            Operand::new(RegionId::SCRATCH, self.slots - 1)
        })
    }

    fn release(&mut self, operand: Operand) {
        if Self::holds(operand) {
            self.free.push(operand);
        }
    }
}
