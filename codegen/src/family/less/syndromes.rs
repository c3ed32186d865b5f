//! The encoding matrix, factored through the sub-stripes' syndromes.
//!
//! The solver takes each sub-stripe alone, and so multiplies most data symbols by `2m` factors.
//! But a symbol has the same point in both of its sub-stripes. So the syndromes of the symbols that
//! two sub-stripes have in common are summed once and serve both, and the first of them is a plain
//! sum. That makes `m - 1` products for each data symbol, and a small solve for each sub-stripe.

use std::collections::BTreeMap;

use itertools::Itertools;
use shardkiln_runtime::__private::{Derivation, Equation, Symbol, Term};

use super::shape::{Group, LessShape};
use crate::field::{Element, Field, Matrix};

const FIELD: Field = Field::BYTE;

/// Derives the parity from the data, if that can be done one sub-stripe at a time.
pub(super) fn encoder(shape: &LessShape, powers: &Matrix) -> Option<Derivation> {
    let stored = shape.shards() * shape.sub_chunks;
    let data = shape.k * shape.sub_chunks;
    let order = peeling_order(shape)?;
    let checks = lagrange_basis(powers, &order.last()?.1)?;

    let mut network = Network { symbols: stored, steps: Vec::new() };
    let mut partial_syndromes = BTreeMap::<Vec<Symbol>, Vec<Symbol>>::new();
    for (group, unknowns) in &order {
        // Data is summed apart from parity, which the other sub-stripe may not have known.
        let mut bundles = BTreeMap::<_, Vec<Symbol>>::new();
        for symbol in shape.sub_stripe(*group).filter(|symbol| !unknowns.contains(symbol)) {
            let key = (symbol.index() < data).then(|| shape.groups_holding(symbol));
            bundles.entry(key).or_default().push(symbol);
        }
        let mut parts = Vec::new();
        for bundle in bundles.into_values() {
            let part = partial_syndromes
                .entry(bundle)
                .or_insert_with_key(|bundle| network.product(&columns(&checks, bundle), bundle));
            parts.push(part.clone());
        }
        let syndromes = network.add(&parts);
        network.solve(&columns(&checks, unknowns).inverse(FIELD)?, &syndromes, unknowns);
    }
    let parity = (data..stored).map(Symbol::new).collect_vec();
    Some(Derivation::pruned(network.steps, &parity, network.symbols))
}

/// Groups whose sub-stripes lack just `m` symbols in turn, with those symbols, until none is left.
fn peeling_order(shape: &LessShape) -> Option<Vec<(Group, Vec<Symbol>)>> {
    let mut order: Vec<(Group, Vec<Symbol>)> = Vec::new();
    for _ in 0..shape.sub_chunks {
        let is_unknown = |symbol: &Symbol| {
            symbol.index() >= shape.k * shape.sub_chunks
                && order.iter().all(|(_, solved)| !solved.contains(symbol))
        };
        let with_unknowns =
            |group| (group, shape.sub_stripe(group).filter(is_unknown).collect_vec());
        let solvable = shape.groups().map(with_unknowns).filter(|(_, it)| it.len() == shape.m);
        order.push(solvable.min_by_key(|&(group, _)| shape.sub_stripe(group).count())?);
    }
    Some(order)
}

/// The same checks in a basis that makes solving for some symbols free: the constant polynomial,
/// and then the Lagrange polynomials of all their points but the first.
fn lagrange_basis(powers: &Matrix, symbols: &[Symbol]) -> Option<Matrix> {
    let lagrange = columns(powers, symbols).inverse(FIELD)?.product(FIELD, powers);
    let entry = |row, col| if row == 0 { Element::ONE } else { lagrange[(row, col)] };
    Some(Matrix::from_fn(powers.rows(), powers.cols(), entry))
}

fn columns(matrix: &Matrix, symbols: &[Symbol]) -> Matrix {
    matrix.select_columns(&symbols.iter().map(|symbol| symbol.index()).collect_vec())
}

struct Network {
    symbols: usize,
    steps: Vec<Vec<Equation>>,
}

impl Network {
    fn product(&mut self, matrix: &Matrix, vector: &[Symbol]) -> Vec<Symbol> {
        self.temporaries((0..matrix.rows()).map(|row| dot(matrix.row(row), vector)))
    }

    /// The sum of some vectors of one length.
    fn add(&mut self, vectors: &[Vec<Symbol>]) -> Vec<Symbol> {
        let entry = |row| plain_sum(vectors.iter().map(|vector| vector[row]));
        self.temporaries((0..vectors[0].len()).map(entry))
    }

    /// The first check says that all symbols sum to zero, so it gives the first unknown by XOR.
    fn solve(&mut self, inverse: &Matrix, syndromes: &[Symbol], unknowns: &[Symbol]) {
        let solved =
            |row| Equation { symbol: unknowns[row], terms: dot(inverse.row(row), syndromes) };
        self.steps.push((1..unknowns.len()).map(solved).collect());
        let terms = plain_sum(unknowns[1..].iter().copied().chain([syndromes[0]]));
        self.steps.push(vec![Equation { symbol: unknowns[0], terms }]);
    }

    /// Adds a step that gives each sum a new symbol.
    fn temporaries(&mut self, sums: impl Iterator<Item = Vec<Term>>) -> Vec<Symbol> {
        let symbols = (self.symbols..).map(Symbol::new);
        let step =
            symbols.zip(sums).map(|(symbol, terms)| Equation { symbol, terms }).collect_vec();
        self.symbols += step.len();
        let defined = step.iter().map(|equation| equation.symbol).collect();
        self.steps.push(step);
        defined
    }
}

fn dot(factors: &[Element], symbols: &[Symbol]) -> Vec<Term> {
    let term = |(factor, &symbol): (&Element, &Symbol)| Term { symbol, factor: factor.0 as u8 };
    let mut terms = factors.iter().zip(symbols).map(term).collect();
    Term::collect(&mut terms);
    terms
}

fn plain_sum(symbols: impl Iterator<Item = Symbol>) -> Vec<Term> {
    symbols.sorted().map(|symbol| Term { symbol, factor: 1 }).collect()
}
