//! Schedules: what to compute and in which order, before anything has an address.

use alloc::{vec, vec::Vec};

use crate::code::{Symbol, Wire, wire_struct};

/// The code that a stage runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Routine {
    /// The runtime's sum of inputs.
    Xor,
    /// The runtime's matrix product, with the factors given column by column.
    Dense {
        /// The first inputs make so many pairs `x, y`. Each has a factor `c` ahead of its column,
        /// and stands for `x + c * y`.
        pairs: usize,
    },
    /// One of the code's generated bodies.
    Body(usize),
}

/// One loop over the bytes of some symbols.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stage {
    /// What it runs.
    pub routine: Routine,
    /// What it reads.
    pub inputs: Vec<Symbol>,
    /// What it defines.
    pub outputs: Vec<Symbol>,
    /// The coefficients that the routine does not have built in.
    pub factors: Vec<u8>,
}

/// Stages, each reading only inputs and what earlier stages define.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    /// The stages, in order.
    pub stages: Vec<Stage>,
}

impl Schedule {
    /// Delays each stage until its first use, so that temporaries are few and still in cache.
    /// Stages that give no wanted symbol, even indirectly, are dropped.
    pub fn by_demand(stages: Vec<Stage>, wanted: &[Symbol]) -> Self {
        let schedule = Self { stages };
        let mut producer = vec![None; schedule.symbols()];
        for (at, stage) in schedule.stages.iter().enumerate() {
            stage.outputs.iter().for_each(|symbol| producer[symbol.index()] = Some(at));
        }
        // A stack of stages to visit, each with how many of its inputs have been seen to.
        let producers = wanted.iter().filter_map(|symbol| *producer.get(symbol.index())?);
        let mut pending: Vec<(usize, usize)> = producers.map(|stage| (stage, 0)).collect();
        pending.sort_unstable_by(|a, b| b.cmp(a));

        let mut waiting: Vec<Option<Stage>> = schedule.stages.into_iter().map(Some).collect();
        let mut stages = Vec::with_capacity(waiting.len());
        while let Some((at, seen)) = pending.pop() {
            match waiting[at].as_ref().and_then(|stage| stage.inputs.get(seen)) {
                Some(input) => {
                    pending.push((at, seen + 1));
                    pending.extend(producer[input.index()].map(|stage| (stage, 0)));
                }
                None => stages.extend(waiting[at].take()),
            }
        }
        Self { stages }
    }

    /// Every symbol in it is below this.
    pub fn symbols(&self) -> usize {
        let operands = self.stages.iter().flat_map(|s| s.inputs.iter().chain(&s.outputs));
        operands.max().map_or(0, |symbol| symbol.index() + 1)
    }

    /// The symbols that it reads and does not define, ascending.
    pub fn reads(&self) -> Vec<Symbol> {
        let mut is_input = vec![false; self.symbols()];
        for stage in self.stages.iter().rev() {
            stage.outputs.iter().for_each(|symbol| is_input[symbol.index()] = false);
            stage.inputs.iter().for_each(|symbol| is_input[symbol.index()] = true);
        }
        (0..is_input.len()).filter(|&symbol| is_input[symbol]).map(Symbol::new).collect()
    }

    /// How many operands and factors it holds.
    pub fn size(&self) -> usize {
        self.stages.iter().map(|s| s.inputs.len() + s.outputs.len() + s.factors.len()).sum()
    }
}

impl Wire for Routine {
    fn pack(&self, bytes: &mut Vec<u8>) {
        let tag: usize = match self {
            Self::Xor => 0,
            Self::Dense { pairs } => 1 + 2 * pairs,
            Self::Body(body) => 2 + 2 * body,
        };
        tag.pack(bytes);
    }

    fn unpack(bytes: &mut &[u8]) -> Self {
        match usize::unpack(bytes) {
            0 => Self::Xor,
            tag if tag % 2 == 1 => Self::Dense { pairs: tag / 2 },
            tag => Self::Body(tag / 2 - 1),
        }
    }
}

wire_struct! {
    Stage { routine, inputs, outputs, factors }
    Schedule { stages }
}
