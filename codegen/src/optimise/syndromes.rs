//! Encodes through syndromes, where overlapping checks give a symbol the same column, as in LESS.
//!
//! The solver takes each check of `m` rows alone, and so multiplies a symbol that lies in two by `2m`
//! factors. Here the syndromes of the symbols that checks have in common are summed once and serve
//! them all, and the first of them is a plain sum. That makes `m - 1` products for each data symbol,
//! and a small solve for each check.

use std::collections::BTreeMap;

use itertools::Itertools;
use shardkiln_runtime::__private::{Check, Derivation, Equation, Graph, Symbol, Term};

use crate::field::{Element, Field, Matrix};

const FIELD: Field = Field::BYTE;

/// Putting the checks in order takes time in the square of their number.
const MAX_CHECKS: usize = 64;

/// Derives the parity from the data, if the checks are of that kind and can be solved one by one.
pub(crate) fn through_syndromes(graph: &Graph) -> Option<Derivation> {
    let shared = shared_columns(graph)?;
    let order = peeling_order(graph, shared.rows())?;
    let shared = lagrange_basis(&shared, &order.last()?.1)?;
    let mut checks_of = vec![Vec::new(); graph.symbols()];
    for (at, check) in graph.checks.iter().enumerate() {
        check.symbols.iter().for_each(|symbol| checks_of[symbol.index()].push(at));
    }

    let mut network = Network { symbols: graph.symbols(), steps: Vec::new() };
    let mut partial_syndromes = BTreeMap::<Vec<Symbol>, Vec<Symbol>>::new();
    for (check, unknowns) in &order {
        // Data is summed apart from parity, which other checks may not have known.
        let mut bundles = BTreeMap::<_, Vec<Symbol>>::new();
        for &symbol in check.symbols.iter().filter(|symbol| !unknowns.contains(symbol)) {
            let key = graph.data.binary_search(&symbol).ok().map(|_| &checks_of[symbol.index()]);
            bundles.entry(key).or_default().push(symbol);
        }
        let mut parts = Vec::new();
        for bundle in bundles.into_values() {
            let part = partial_syndromes
                .entry(bundle)
                .or_insert_with_key(|bundle| network.product(&columns(&shared, bundle), bundle));
            parts.push(part.clone());
        }
        let syndromes = network.add(&parts, shared.rows());
        network.solve(&columns(&shared, unknowns).inverse(FIELD)?, &syndromes, unknowns);
    }
    Some(Derivation::pruned(network.steps, &graph.parity(), network.symbols))
}

/// Each symbol's column, if that starts with a one and is the same in all of several checks.
fn shared_columns(graph: &Graph) -> Option<Matrix> {
    let height = graph.matrices.iter().map(|matrix| matrix.rows()).all_equal_value().ok()?;
    if !(2..=MAX_CHECKS).contains(&graph.checks.len()) || height < 2 || graph.hidden > 0 {
        return None;
    }
    let mut shared = vec![None; graph.symbols()];
    for check in &graph.checks {
        for (col, symbol) in check.symbols.iter().enumerate() {
            let column = (0..height).map(|row| graph.matrix(check).row(row)[col]).collect_vec();
            if column[0] != 1 || *shared[symbol.index()].get_or_insert(column.clone()) != column {
                return None;
            }
        }
    }
    let shared: Vec<Vec<u8>> = shared.into_iter().collect::<Option<_>>()?;
    Some(Matrix::from_fn(height, shared.len(), |row, col| shared[col][row].into()))
}

/// Checks that lack just as many symbols as they have rows, in turn, with those symbols.
fn peeling_order(graph: &Graph, height: usize) -> Option<Vec<(&Check, Vec<Symbol>)>> {
    let (mut order, mut missing) = (Vec::new(), graph.parity());
    while !missing.is_empty() {
        let is_missing = |symbol: &Symbol| missing.binary_search(symbol).is_ok();
        let (check, unknowns) = (graph.checks.iter())
            .map(|check| (check, check.symbols.iter().copied().filter(is_missing).collect_vec()))
            .filter(|(check, unknowns)| unknowns.len() == height && check.symbols.len() > height)
            .min_by_key(|(check, _)| check.symbols.len())?;
        missing.retain(|symbol| !unknowns.contains(symbol));
        order.push((check, unknowns));
    }
    Some(order)
}

/// The same columns in a basis that makes solving for some symbols free: the row of ones, and then
/// for each of those symbols but the first, the row that picks it out from them.
fn lagrange_basis(shared: &Matrix, symbols: &[Symbol]) -> Option<Matrix> {
    let lagrange = columns(shared, symbols).inverse(FIELD)?.product(FIELD, shared);
    let entry = |row, col| if row == 0 { Element::ONE } else { lagrange[(row, col)] };
    Some(Matrix::from_fn(shared.rows(), shared.cols(), entry))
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
    fn add(&mut self, vectors: &[Vec<Symbol>], len: usize) -> Vec<Symbol> {
        let entry = |row| plain_sum(vectors.iter().map(|vector| vector[row]));
        self.temporaries((0..len).map(entry))
    }

    /// The first row says that all symbols sum to zero, so it gives the first unknown by XOR.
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
