//! The solver's answer, and the simplifications that every user of it wants.

use alloc::{vec, vec::Vec};

use crate::code::Symbol;
use crate::gf;

/// A symbol times a nonzero factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    /// The symbol.
    pub symbol: Symbol,
    /// The factor.
    pub factor: u8,
}

impl Term {
    /// Sorts a sum by symbol, merges like terms and drops those that cancel.
    pub fn collect(terms: &mut Vec<Self>) {
        terms.sort_unstable();
        terms.dedup_by(|later, earlier| {
            let alike = later.symbol == earlier.symbol;
            if alike {
                earlier.factor ^= later.factor;
            }
            alike
        });
        terms.retain(|term| term.factor != 0);
    }

    /// This term times a factor.
    pub fn scaled(self, factor: u8) -> Self {
        Self { factor: gf::mul(self.factor, factor), ..self }
    }
}

/// Defines a symbol as a sum of earlier ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Equation {
    /// The symbol defined.
    pub symbol: Symbol,
    /// Its value.
    pub terms: Vec<Term>,
}

/// How to compute some symbols from others.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// The equations of one step come from one solve, and read only what earlier steps define.
    pub steps: Vec<Vec<Equation>>,
    /// The symbols that it is for.
    pub wanted: Vec<Symbol>,
    /// Every symbol in it is below this.
    pub symbols: usize,
}

impl Derivation {
    /// Keeps only the equations that the wanted symbols depend on.
    pub fn pruned(mut steps: Vec<Vec<Equation>>, wanted: &[Symbol], symbols: usize) -> Self {
        let mut needed = vec![false; symbols];
        wanted.iter().for_each(|symbol| needed[symbol.index()] = true);
        for step in steps.iter_mut().rev() {
            step.retain(|equation| needed[equation.symbol.index()]);
            for term in step.iter().flat_map(|equation| &equation.terms) {
                needed[term.symbol.index()] = true;
            }
        }
        steps.retain(|step| !step.is_empty());
        Self { steps, wanted: wanted.to_vec(), symbols }
    }

    /// Every equation, in order.
    pub fn equations(&self) -> impl DoubleEndedIterator<Item = &Equation> {
        self.steps.iter().flatten()
    }

    /// The symbols that it reads and does not define, ascending.
    pub fn reads(&self) -> Vec<Symbol> {
        let mut is_input = vec![false; self.symbols];
        for equation in self.equations().rev() {
            is_input[equation.symbol.index()] = false;
            equation.terms.iter().for_each(|term| is_input[term.symbol.index()] = true);
        }
        (0..self.symbols).filter(|&symbol| is_input[symbol]).map(Symbol::new).collect()
    }

    /// For each symbol, how many steps read it.
    pub fn reading_steps(&self) -> Vec<usize> {
        let (mut counts, mut last) = (vec![0; self.symbols], vec![usize::MAX; self.symbols]);
        for (at, step) in self.steps.iter().enumerate() {
            for term in step.iter().flat_map(|equation| &equation.terms) {
                let symbol = term.symbol.index();
                counts[symbol] += usize::from(core::mem::replace(&mut last[symbol], at) != at);
            }
        }
        counts
    }

    /// Replaces each intermediate symbol that is zero or a multiple of another by its definition.
    pub fn fold_multiples(mut self) -> Self {
        let mut is_wanted = vec![false; self.symbols];
        self.wanted.iter().for_each(|symbol| is_wanted[symbol.index()] = true);

        let mut inlined: Vec<Option<Vec<Term>>> = vec![None; self.symbols];
        for Equation { symbol, terms } in self.steps.iter_mut().flatten() {
            if terms.iter().any(|term| inlined[term.symbol.index()].is_some()) {
                for term in core::mem::take(terms) {
                    match &inlined[term.symbol.index()] {
                        Some(inner) => terms.extend(inner.iter().map(|t| t.scaled(term.factor))),
                        None => terms.push(term),
                    }
                }
                Term::collect(terms);
            }
            if !is_wanted[symbol.index()] && terms.len() <= 1 {
                inlined[symbol.index()] = Some(core::mem::take(terms));
            }
        }
        Self::pruned(self.steps, &self.wanted, self.symbols)
    }

    /// Expresses each wanted symbol in terms of `variables` alone, with other inputs taken as zero.
    pub fn flatten(&self, variables: impl IntoIterator<Item = Symbol>) -> Vec<Equation> {
        let mut values = vec![Vec::new(); self.symbols];
        for symbol in variables {
            values[symbol.index()].push(Term { symbol, factor: 1 });
        }
        for Equation { symbol, terms } in self.equations() {
            let mut sum = Vec::new();
            for term in terms {
                sum.extend(values[term.symbol.index()].iter().map(|t| t.scaled(term.factor)));
            }
            Term::collect(&mut sum);
            values[symbol.index()] = sum;
        }
        let take = |&symbol: &Symbol| Equation {
            symbol,
            terms: core::mem::take(&mut values[symbol.index()]),
        };
        self.wanted.iter().map(take).collect()
    }
}
