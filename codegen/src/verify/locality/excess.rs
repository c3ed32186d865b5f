//! The reduction from whole losses to small minors.
//!
//! The plain test of a loss is the rank of its columns in the whole check matrix. But a group that
//! loses no more symbols than it has equations repairs itself, whatever happens elsewhere. One
//! that loses `f` more leaves an `f`-dimensional space of values open, and the checks further out
//! see only that space. So a nest with `h` equations does its share just when every choice of such
//! spaces from its parts, `h` dimensions in all, gives a nonsingular `h` by `h` minor.

use std::ops::RangeInclusive;

use shardkiln_runtime::__private::Symbol;

use super::nest::Nest;
use crate::field::{Element, Field, Matrix};

/// What some equations, innermost first, make of a symbol or of a combination of symbols.
pub(crate) type Column = Vec<Element>;

/// A loss within one part of a nest that the part cannot repair alone.
#[derive(Debug)]
pub(crate) struct Excess {
    pub(crate) lost: Vec<Symbol>,
    /// One for each dimension that the part leaves open.
    pub(crate) columns: Vec<Column>,
}

/// The excesses of an inner nest or of a loose symbol. A loss has at most one of them.
pub(crate) type Part = Vec<Excess>;

impl Excess {
    /// What some excesses leave open once their first `equations` are spent on them.
    pub(super) fn left_by(field: Field, chosen: &[&Self], equations: usize) -> Self {
        let mut open = Matrix::from_rows(chosen.iter().flat_map(|e| e.columns.clone()).collect());
        open.reduce(field);
        Self {
            lost: chosen.iter().flat_map(|excess| &excess.lost).copied().collect(),
            columns: (equations..open.rows())
                .map(|at| open.row(at)[equations..].to_vec())
                .collect(),
        }
    }
}

/// The columns of a matrix.
pub(crate) fn columns(matrix: &Matrix) -> Vec<Column> {
    let transposed = matrix.transpose();
    (0..matrix.cols()).map(|col| transposed.row(col).to_vec()).collect()
}

/// The parts of a nest, with their excesses of up to `most` dimensions, given a column for each of
/// its symbols. The inner nests must be maximally recoverable.
pub(crate) fn parts(field: Field, nest: &Nest, mut outer: &[Column], most: usize) -> Vec<Part> {
    let mut parts = Vec::new();
    for inner in &nest.inner {
        let (own, rest) = outer.split_at(inner.checks.cols());
        outer = rest;
        let equations = inner.checks.rows();
        let mut part = Part::new();
        let within = parts_within(field, inner, own, most);
        for_each_choice(&within, equations + 1..=equations + most, &mut |chosen| {
            part.push(Excess::left_by(field, chosen, equations));
        });
        parts.push(part);
    }
    let alone = |(&symbol, column): (&Symbol, &Column)| {
        vec![Excess { lost: vec![symbol], columns: vec![column.clone()] }]
    };
    parts.extend(nest.loose.iter().zip(outer).map(alone));
    parts
}

/// The parts of an inner nest, as its own equations and then those further out see them.
pub(super) fn parts_within(field: Field, nest: &Nest, outer: &[Column], most: usize) -> Vec<Part> {
    parts(field, nest, &stacked(nest, outer), nest.checks.rows() + most)
}

/// A column for each dimension that a nest leaves open after one particular loss.
pub(super) fn left_open(
    field: Field,
    nest: &Nest,
    outer: &[Column],
    is_lost: &dyn Fn(&Symbol) -> bool,
) -> Vec<Column> {
    let (mut columns, mut open) = (stacked(nest, outer).into_iter(), Vec::new());
    for inner in &nest.inner {
        let own: Vec<Column> = columns.by_ref().take(inner.checks.cols()).collect();
        open.extend(left_open(field, inner, &own, is_lost));
    }
    open.extend(columns.zip(&nest.loose).filter(|(_, symbol)| is_lost(symbol)).map(|(c, _)| c));
    let (mut open, equations) = (Matrix::from_rows(open), nest.checks.rows());
    let solved = open.reduce(field).iter().filter(|&&pivot| pivot < equations).count();
    (solved..open.rows()).map(|at| open.row(at)[equations..].to_vec()).collect()
}

/// The nest's own columns, each followed by the outer one.
fn stacked(nest: &Nest, outer: &[Column]) -> Vec<Column> {
    let mut stacked = columns(&nest.checks);
    stacked.iter_mut().zip(outer).for_each(|(column, outer)| column.extend(outer));
    stacked
}

/// Visits each choice of at most one excess from each part that has so many dimensions in all.
pub(crate) fn for_each_choice<'a>(
    parts: &'a [Part],
    dimensions: RangeInclusive<usize>,
    visit: &mut dyn FnMut(&[&'a Excess]),
) {
    let largest = |part: &Part| part.iter().map(|excess| excess.columns.len()).max().unwrap_or(0);
    let mut reach = vec![0; parts.len() + 1];
    for (at, part) in parts.iter().enumerate().rev() {
        reach[at] = reach[at + 1] + largest(part);
    }
    Choices { parts, reach, dimensions, chosen: Vec::new(), visit }.extend(0, 0);
}

struct Choices<'a, 'v> {
    parts: &'a [Part],
    /// The most dimensions that the parts from each one on can add.
    reach: Vec<usize>,
    dimensions: RangeInclusive<usize>,
    chosen: Vec<&'a Excess>,
    visit: &'v mut dyn FnMut(&[&'a Excess]),
}

impl Choices<'_, '_> {
    fn extend(&mut self, first: usize, so_far: usize) {
        if self.dimensions.contains(&so_far) {
            (self.visit)(&self.chosen);
        }
        for at in first..self.parts.len() {
            if so_far == *self.dimensions.end()
                || so_far + self.reach[at] < *self.dimensions.start()
            {
                return;
            }
            for excess in &self.parts[at] {
                let total = so_far + excess.columns.len();
                if total <= *self.dimensions.end() {
                    self.chosen.push(excess);
                    self.extend(at + 1, total);
                    self.chosen.pop();
                }
            }
        }
    }
}
