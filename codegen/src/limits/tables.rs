//! The budget for a code's tables in generated Rust. Repairs beyond it are left to run-time plans,
//! so it decides what is compiled and never what loads.

use itertools::Itertools;
use shardkiln_runtime::__private::{Derivation, Equation};

/// The most text for one code's tables. It leaves room for the bodies within 16 MB.
const MAX_TEXT: usize = 14_000_000;

/// The longest that a byte gets in a byte string, as `\xNN`.
const TEXT_IN_A_BYTE: usize = 4;

/// The bytes that are left for tables.
#[derive(Clone, Copy)]
pub(crate) struct TableBudget(usize);

impl TableBudget {
    /// What is left beside the tables that every code needs, of so many bytes.
    pub(crate) fn beside(required: usize) -> Self {
        Self((MAX_TEXT / TEXT_IN_A_BYTE).saturating_sub(required))
    }

    /// Takes some bytes, if there are so many.
    pub(crate) fn take(&mut self, bytes: usize) -> bool {
        self.0.checked_sub(bytes).map(|left| self.0 = left).is_some()
    }
}

/// The bytes that a derivation's schedule is likely to take, found without optimising it.
pub(crate) fn estimate(derivation: &Derivation) -> usize {
    let symbol_bytes = (derivation.symbols.ilog2() / 7 + 1) as usize;
    let of_step = |step: &Vec<Equation>| {
        let terms = || step.iter().flat_map(|it| &it.terms);
        let operands = step.len() + terms().map(|term| term.symbol).sorted().dedup().count();
        4 + symbol_bytes * operands + terms().filter(|term| term.factor != 1).count()
    };
    derivation.steps.iter().map(of_step).sum()
}
