//! Links a schedule: gives each symbol a place, and checks all that the kernels rely on.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::schedule::{Routine, Schedule, Stage};
use crate::code::{Packing, Symbol};
use crate::gf::BIT_MATRICES;
use crate::kernel::{Batch, Kernel, Operand, OutputSet, dense_kernel, packet_kernel, xor_kernel};

/// Consecutive stages of one kernel and one size, as ranges of their program's tables.
#[derive(Debug)]
pub(super) struct LinkedBatch {
    pub(super) kernel: &'static Kernel,
    pub(super) stages: Range<usize>,
    operands: Range<usize>,
    factors: Range<usize>,
    inputs: usize,
    pairs: usize,
}

/// What helps a stage to use the caches well.
#[derive(Debug)]
pub(super) struct CacheHints {
    /// The outputs that no later stage reads, which need not stay in cache.
    pub(super) finals: OutputSet,
    /// The range of `Program::first_reads` that the stage after is the first to read.
    pub(super) next_reads: Range<usize>,
}

/// A schedule that is safe to run on a table with the addresses of its inputs and outputs.
#[derive(Debug)]
pub(crate) struct Program {
    pub(super) batches: Vec<LinkedBatch>,
    operands: Vec<Operand>,
    factors: Vec<u8>,
    bit_matrices: Vec<u64>,
    /// For each stage.
    pub(super) hints: Vec<CacheHints>,
    /// The inputs, in the order in which they are first read.
    pub(super) first_reads: Vec<Operand>,
    pub(crate) packing: Packing,
    /// The slices of callers' buffers that it reads.
    pub(super) inputs: usize,
    /// Those, and the slices that it writes.
    pub(crate) externals: usize,
    /// The slices of scratch that it needs.
    pub(super) temporaries: usize,
    /// The most operands of one stage.
    pub(super) widest: usize,
}

impl Program {
    /// Links a schedule, given the symbols that it may read and is to deliver, in the order of their
    /// addresses.
    ///
    /// # Panics
    /// If the schedule is malformed, which only hand-written "generated" code can make it.
    pub(crate) fn link(
        schedule: &Schedule,
        bodies: &'static [Kernel],
        packing: Packing,
        inputs: &[Symbol],
        outputs: &[Symbol],
    ) -> Self {
        let mut program = Self {
            batches: Vec::new(),
            operands: Vec::with_capacity(schedule.size()),
            factors: Vec::new(),
            bit_matrices: Vec::new(),
            hints: Vec::with_capacity(schedule.stages.len()),
            first_reads: Vec::with_capacity(inputs.len()),
            packing,
            inputs: inputs.len(),
            externals: inputs.len() + outputs.len(),
            temporaries: 0,
            widest: 0,
        };
        let mut places = Places::new(schedule, inputs, outputs);
        for (at, stage) in schedule.stages.iter().enumerate() {
            let known_reads = program.first_reads.len();
            for symbol in &stage.inputs {
                let (operand, is_first_read) = places.read(*symbol);
                program.operands.push(operand);
                program.first_reads.extend(is_first_read.then_some(operand));
            }
            if let Some(before) = program.hints.last_mut() {
                before.next_reads = known_reads..program.first_reads.len();
            }
            let mut finals = OutputSet::first(stage.outputs.len());
            for (output, &symbol) in stage.outputs.iter().enumerate() {
                let (operand, is_final) = places.define(symbol);
                program.operands.push(operand);
                if !is_final {
                    finals.remove(output);
                }
            }
            // Slots are freed only now, so that no output shares one with an input.
            stage.inputs.iter().for_each(|&symbol| places.release_after(symbol, at));
            program.hints.push(CacheHints { finals, next_reads: 0..0 });
            program.add_to_a_batch(stage, bodies);
        }
        assert!(places.destination.iter().all(Option::is_none), "every output is defined");
        program.temporaries = places.count - program.externals;
        program.bit_matrices = program.factors.iter().map(|&f| BIT_MATRICES[f as usize]).collect();
        program
    }

    /// Takes in a stage whose operands and hints are the last in their tables.
    fn add_to_a_batch(&mut self, stage: &Stage, bodies: &'static [Kernel]) {
        let (inputs, outputs) = (stage.inputs.len(), stage.outputs.len());
        let (kernel, pairs) = match stage.routine {
            Routine::Xor => (xor_kernel(), 0),
            Routine::Dense { pairs } if self.packing.planes == 1 => (dense_kernel(outputs), pairs),
            Routine::Dense { pairs } => (packet_kernel(self.packing.planes, outputs), pairs),
            Routine::Body(body) => (&bodies[body], 0),
        };
        assert!(kernel.takes(inputs, pairs, outputs, stage.factors.len()) && outputs > 0);
        assert!(kernel.suits(self.packing));
        let packing = self.packing;
        self.factors.extend(stage.factors.iter().map(|&factor| match kernel.has_planes() {
            true => packing.element(factor).expect("factors lie in the code's field"),
            false => factor,
        }));
        self.widest = self.widest.max(inputs + outputs);

        let ends = (self.hints.len(), self.operands.len(), self.factors.len());
        match self.batches.last_mut() {
            Some(last)
                if core::ptr::eq(last.kernel, kernel)
                    && (last.inputs, last.pairs) == (inputs, pairs) =>
            {
                (last.stages.end, last.operands.end, last.factors.end) = ends;
            }
            _ => self.batches.push(LinkedBatch {
                kernel,
                stages: ends.0 - 1..ends.0,
                operands: ends.1 - inputs - outputs..ends.1,
                factors: ends.2 - stage.factors.len()..ends.2,
                inputs,
                pairs,
            }),
        }
    }

    /// The tables of one of its batches.
    #[inline(always)]
    pub(super) fn tables(&self, batch: &LinkedBatch) -> Batch<'_> {
        Batch {
            operands: &self.operands[batch.operands.clone()],
            factors: &self.factors[batch.factors.clone()],
            bit_matrices: &self.bit_matrices[batch.factors.clone()],
            inputs: batch.inputs,
            pairs: batch.pairs,
        }
    }

    /// Whether it is a single stage with no temporary, which needs no strips.
    #[inline]
    pub(super) fn is_one_stage(&self) -> bool {
        self.hints.len() == 1 && self.temporaries == 0 && self.packing.interleaved == 1
    }
}

/// Where each symbol is. Temporaries get slots of scratch, the most recently freed first since it is
/// the warmest.
struct Places {
    defined: Vec<Option<Operand>>,
    /// For the outputs that are still to be defined.
    destination: Vec<Option<Operand>>,
    is_unread_input: Vec<bool>,
    last_reader: Vec<Option<usize>>,
    externals: usize,
    /// The externals and the slots.
    count: usize,
    free: Vec<Operand>,
}

impl Places {
    fn new(schedule: &Schedule, inputs: &[Symbol], outputs: &[Symbol]) -> Self {
        let symbols = schedule.symbols();
        let (mut defined, mut destination) = (vec![None; symbols], vec![None; symbols]);
        for (at, symbol) in inputs.iter().enumerate().filter(|(_, symbol)| symbol.index() < symbols)
        {
            defined[symbol.index()] = Some(Operand::new(at));
        }
        for (at, symbol) in outputs.iter().enumerate() {
            destination[symbol.index()] = Some(Operand::new(inputs.len() + at));
        }
        let mut last_reader = vec![None; symbols];
        for (at, stage) in schedule.stages.iter().enumerate() {
            stage.inputs.iter().for_each(|symbol| last_reader[symbol.index()] = Some(at));
        }
        let is_unread_input = defined.iter().map(Option::is_some).collect();
        let externals = inputs.len() + outputs.len();
        Self {
            defined,
            destination,
            is_unread_input,
            last_reader,
            externals,
            count: externals,
            free: Vec::new(),
        }
    }

    /// A symbol's place, and whether it is an input that nothing has read yet.
    fn read(&mut self, symbol: Symbol) -> (Operand, bool) {
        let place = self.defined[symbol.index()].expect("inputs are defined first");
        (place, core::mem::take(&mut self.is_unread_input[symbol.index()]))
    }

    /// A place for a symbol, and whether it is an output that no stage reads.
    fn define(&mut self, symbol: Symbol) -> (Operand, bool) {
        let destination = self.destination[symbol.index()].take();
        let place = destination.or_else(|| self.free.pop()).unwrap_or_else(|| {
            self.count += 1;
            Operand::new(self.count - 1)
        });
        assert!(self.defined[symbol.index()].replace(place).is_none(), "one definition each");
        (place, destination.is_some() && self.last_reader[symbol.index()].is_none())
    }

    /// Frees a temporary's slot, if this stage is the last to read it.
    fn release_after(&mut self, symbol: Symbol, stage: usize) {
        if self.last_reader[symbol.index()].take_if(|last| *last == stage).is_some() {
            self.free
                .extend(self.defined[symbol.index()].filter(|it| it.index() >= self.externals));
        }
    }
}
