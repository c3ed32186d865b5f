//! Linear circuits with constant factors, from which factored solves are built.

use itertools::Itertools;
use shardkiln_runtime::__private::{Symbol, Term, gf};

use crate::optimise::cost::Cost;
use crate::optimise::dataflow::post_order;

/// A value of a circuit. `None` is known to be zero.
pub(super) type Wire = Option<Symbol>;

/// A dense matrix, with a row for each output.
pub(super) type Rows = Vec<Vec<u8>>;

/// Sums of earlier values. The inputs are values `0..inputs`, and sum `i` is value `inputs + i`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Circuit {
    pub(super) inputs: usize,
    pub(super) sums: Vec<Vec<Term>>,
    pub(super) outputs: Vec<Wire>,
}

impl Circuit {
    /// A circuit with no sums yet, and its inputs.
    pub(super) fn new(inputs: usize) -> (Self, Vec<Wire>) {
        let wires = (0..inputs).map(|input| Some(Symbol::new(input))).collect();
        (Self { inputs, sums: Vec::new(), outputs: Vec::new() }, wires)
    }

    /// A linear combination, which adds no sum if it is zero or a value as it is.
    pub(super) fn sum(&mut self, terms: impl IntoIterator<Item = (Wire, u8)>) -> Wire {
        let term = |(wire, factor): (Wire, u8)| Some(Term { symbol: wire?, factor });
        let mut terms = terms.into_iter().filter_map(term).collect();
        Term::collect(&mut terms);
        match terms[..] {
            [] => None,
            [Term { symbol, factor: 1 }] => Some(symbol),
            _ => Some(self.push(terms)),
        }
    }

    /// `a + factor * b`.
    pub(super) fn add(&mut self, a: Wire, factor: u8, b: Wire) -> Wire {
        self.sum([(a, 1), (b, factor)])
    }

    /// Adds a sum as it is.
    pub(super) fn push(&mut self, terms: Vec<Term>) -> Symbol {
        self.sums.push(terms);
        Symbol::new(self.inputs + self.sums.len() - 1)
    }

    /// Adds what another circuit's outputs need, with these as its inputs, and returns those.
    pub(super) fn apply(&mut self, other: &Self, inputs: &[Wire]) -> Vec<Wire> {
        let mut wires = inputs.to_vec();
        wires.resize(other.inputs + other.sums.len(), None);
        for sum in other.needed_sums() {
            let terms =
                other.sums[sum].iter().map(|term| (wires[term.symbol.index()], term.factor));
            wires[other.inputs + sum] = self.sum(terms.collect_vec());
        }
        other.outputs.iter().map(|&output| wires[output?.index()]).collect()
    }

    /// The sums that the outputs depend on, ascending.
    fn needed_sums(&self) -> impl Iterator<Item = usize> + use<> {
        let operands = (0..self.inputs + self.sums.len()).map(|value| {
            let terms = value.checked_sub(self.inputs).map_or(&[][..], |sum| &self.sums[sum]);
            terms.iter().map(|term| term.symbol.index())
        });
        let needed = post_order(operands, self.outputs.iter().flatten().map(|it| it.index()));
        needed.into_iter().filter_map(|value| value.checked_sub(self.inputs)).sorted()
    }

    /// The matrix that it multiplies by.
    pub(super) fn matrix(&self) -> Rows {
        let unit = |input| (0..self.inputs).map(|other| u8::from(other == input)).collect();
        let mut values: Rows = (0..self.inputs).map(unit).collect();
        for terms in &self.sums {
            let mut sum = vec![0; self.inputs];
            terms
                .iter()
                .for_each(|it| gf::add_scaled(&mut sum, &values[it.symbol.index()], it.factor));
            values.push(sum);
        }
        let row =
            |output: &Wire| output.map_or(vec![0; self.inputs], |it| values[it.index()].clone());
        self.outputs.iter().map(row).collect()
    }

    /// A circuit for the transposed matrix: every wire reversed, so that forks and sums swap.
    pub(super) fn transposed(&self) -> Self {
        let (mut reversed, inputs) = Self::new(self.outputs.len());
        let mut readers = vec![Vec::new(); self.inputs + self.sums.len()];
        for (output, input) in self.outputs.iter().zip(inputs) {
            output.iter().for_each(|value| readers[value.index()].push((input, 1)));
        }
        for terms in self.sums.iter().rev() {
            let wire = reversed.sum(readers.pop().unwrap_or_default());
            terms.iter().for_each(|term| readers[term.symbol.index()].push((wire, term.factor)));
        }
        reversed.outputs = readers.into_iter().map(|terms| reversed.sum(terms)).collect();
        reversed
    }

    /// Its arithmetic, with equal products counted once.
    pub(super) fn cost(&self) -> Cost {
        let sums = self.needed_sums().map(|sum| &self.sums[sum]).collect_vec();
        let mut products =
            sums.iter().copied().flatten().filter(|term| term.factor != 1).collect_vec();
        products.sort_unstable();
        products.dedup();
        let by_value = || products.chunk_by(|a, b| a.symbol == b.symbol);
        let doublings = by_value().filter(|own| matches!(own, [Term { factor: 2, .. }])).count();
        Cost {
            xors: sums.iter().map(|terms| terms.len() - 1).sum(),
            multiplications: products.len(),
            doublings,
            splits: by_value().count() - doublings,
            ..Cost::default()
        }
    }
}
