//! Greedy pairing (Paar): give a gate to the pair of signals that most rows contain, and repeat.
//!
//! Counting every pair anew for each gate is too slow. No pair ever becomes more common, so a heap
//! keeps an upper bound for each signal, and only the signal on top has its partners counted.
//!
//! A matrix too large for the budget is paired in strips of columns: finishing narrow strips saves
//! far more gates than leaving the whole half done.

use std::collections::{BTreeMap, BinaryHeap};

use super::budget::Budget;
use super::circuit::{Circuit, Signal};
use crate::random::Random;

/// Pairing takes about this many steps for every two ones that share a row.
const STEPS_PER_PAIR: u64 = 24;
/// Narrower strips than this hold too few pairs to be worth their overhead.
const NARROWEST: usize = 4;
/// The cost of taking a signal from the heap and putting it back.
const HEAP_STEPS: usize = 60;

/// A circuit for `rows` without cancellation, in which equal rows share an output.
pub(super) fn share_pairs(
    inputs: usize,
    rows: &[Vec<usize>],
    budget: &mut Budget,
    random: &mut Random,
) -> Circuit {
    let (distinct, places) = distinct_rows(rows);
    let mut width = first_width(inputs, &distinct, budget);
    let mut circuit = Circuit::new(inputs);
    let mut table = Table::new(inputs, distinct.len());
    let mut terms = vec![Vec::new(); distinct.len()];
    let mut columns = vec![Vec::new(); inputs];
    for (row, ones) in distinct.iter().enumerate() {
        for &input in ones {
            columns[input].push(row);
        }
    }
    let mut columns = columns.into_iter().enumerate();
    while columns.len() > 0 {
        let before = budget.left();
        for (input, column) in columns.by_ref().take(width) {
            table.insert(Signal::at(input), column, random);
        }
        table.pair_up(&mut circuit, budget, random);
        budget.spend(2 * terms.len());
        for (terms, row) in terms.iter_mut().zip(&mut table.rows) {
            terms.append(row);
        }
        width = next_width(width, before - budget.left(), columns.len(), budget);
    }
    let sums: Vec<_> = terms.into_iter().map(|terms| circuit.sum(terms)).collect();
    circuit.outputs = places.into_iter().map(|place| sums[place]).collect();
    circuit
}

/// The rows without repeats, and the place of every row among them.
fn distinct_rows(rows: &[Vec<usize>]) -> (Vec<Vec<usize>>, Vec<usize>) {
    let mut distinct = Vec::new();
    let mut seen = BTreeMap::new();
    let place = |row: &Vec<usize>| {
        let mut row = row.clone();
        row.sort_unstable();
        *seen.entry(row).or_insert_with_key(|row| {
            distinct.push(row.clone());
            distinct.len() - 1
        })
    };
    let places = rows.iter().map(place).collect();
    (distinct, places)
}

/// A guess at how many columns the budget allows to be paired at a time.
fn first_width(inputs: usize, rows: &[Vec<usize>], budget: &Budget) -> usize {
    let pairs: u64 = rows.iter().map(|row| (row.len() as u64).pow(2) / 2).sum();
    let strips = pairs * STEPS_PER_PAIR / budget.left().max(1) + 1;
    ((inputs as u64).div_ceil(strips) as usize).max(NARROWEST)
}

/// The width at which the budget lasts for `columns` more, given what a strip of `width` has just
/// cost. A column's cost is about proportional to the width of its strip.
fn next_width(width: usize, cost: u64, columns: usize, budget: &Budget) -> usize {
    if columns == 0 || budget.left() == 0 {
        return columns;
    }
    let width = width as u64;
    let affordable = (budget.left() / columns as u64).saturating_mul(width * width) / cost.max(1);
    (affordable.min(2 * width) as usize).max(NARROWEST)
}

/// The terms that are still to be summed, by row and by signal.
struct Table {
    rows: Vec<Vec<Signal>>,
    /// For each signal, the rows that contain it, in ascending order.
    columns: Vec<Vec<usize>>,
    /// Signals by a bound on the rows that they share with any other, then by lot.
    candidates: BinaryHeap<(usize, u64, Signal)>,
    /// Scratch for `best_partner`, zero between calls.
    shared: Vec<usize>,
}

impl Table {
    fn new(inputs: usize, rows: usize) -> Self {
        Self {
            rows: vec![Vec::new(); rows],
            columns: vec![Vec::new(); inputs],
            candidates: BinaryHeap::new(),
            shared: vec![0; inputs],
        }
    }

    fn insert(&mut self, signal: Signal, column: Vec<usize>, random: &mut Random) {
        for &row in &column {
            self.rows[row].push(signal);
        }
        self.propose(signal, column.len(), random);
        self.columns[signal.index()] = column;
    }

    fn propose(&mut self, signal: Signal, bound: usize, random: &mut Random) {
        if bound >= 2 {
            self.candidates.push((bound, random.bits(), signal));
        }
    }

    /// Adds gates until no two rows share a pair or the budget is spent.
    fn pair_up(&mut self, circuit: &mut Circuit, budget: &mut Budget, random: &mut Random) {
        while budget.left() > 0
            && let Some((bound, _, signal)) = self.candidates.pop()
        {
            budget.spend(HEAP_STEPS);
            let (partner, shared) = self.best_partner(signal, budget);
            if shared == bound {
                let column = self.remove_pair([signal, partner], budget);
                self.columns.push(Vec::new());
                self.shared.push(0);
                self.insert(circuit.xor(signal, partner), column, random);
            }
            self.propose(signal, shared.min(self.columns[signal.index()].len()), random);
        }
    }

    /// The signal that shares most rows with `signal`, and how many.
    fn best_partner(&mut self, signal: Signal, budget: &mut Budget) -> (Signal, usize) {
        let shared = self.shared.as_mut_slice();
        let mut partners = Vec::new();
        for &row in &self.columns[signal.index()] {
            budget.spend(self.rows[row].len() + 4);
            for &partner in &self.rows[row] {
                if shared[partner.index()] == 0 {
                    partners.push(partner);
                }
                shared[partner.index()] += 1;
            }
        }
        budget.spend(2 * partners.len());
        let mut best = (signal, 0);
        for &partner in &partners {
            if shared[partner.index()] > best.1 && partner != signal {
                best = (partner, shared[partner.index()]);
            }
            shared[partner.index()] = 0;
        }
        best
    }

    /// Takes the pair out of the rows that contain both signals, and returns those rows.
    fn remove_pair(&mut self, [a, b]: [Signal; 2], budget: &mut Budget) -> Vec<usize> {
        let (first, second) = (&self.columns[a.index()], &self.columns[b.index()]);
        budget.spend(16 * (first.len() + second.len()));
        let (both, rest): (Vec<usize>, _) =
            first.iter().partition(|row| second.binary_search(row).is_ok());
        self.columns[a.index()] = rest;
        self.columns[b.index()].retain(|row| both.binary_search(row).is_err());
        for &row in &both {
            budget.spend(2 * self.rows[row].len());
            self.rows[row].retain(|&term| term != a && term != b);
        }
        both
    }
}
