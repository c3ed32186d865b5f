//! Computes a bit matrix with few two-input XORs.
//!
//! The plain way spends one gate on every one in a row but the first. Two passes improve on it:
//! [`pairing`] shares the sums that rows have in common, and [`search`] then rewrites the finished
//! circuit, which also finds sums in which terms cancel.
//!
//! The result depends on the arguments alone: chance is seeded, and effort is counted in steps.

mod budget;
mod circuit;
mod network;
mod pairing;
mod search;

use super::dataflow::post_order;
use crate::random::Random;
use budget::Budget;
pub(crate) use circuit::{Circuit, Signal};

/// Well under a second of work in an unoptimised build script.
pub(crate) const DEFAULT_STEPS: u64 = 60_000_000;
/// Some ten seconds of work in an unoptimised build script.
pub(crate) const HIGH_STEPS: u64 = 15 * DEFAULT_STEPS;

/// A circuit whose output `i` is the XOR of the distinct inputs listed in `rows[i]`.
///
/// It never has more gates than the rows taken one by one. The time is linear in the size of the
/// matrix plus `steps`, of which a small matrix uses only a part.
pub(crate) fn minimise(inputs: usize, rows: &[Vec<usize>], steps: u64) -> Circuit {
    let mut random = Random::default();
    let mut budget = Budget::new(steps);
    let paired = pairing::share_pairs(inputs, rows, &mut budget, &mut random);
    let naive: usize = rows.iter().map(|row| row.len().saturating_sub(1)).sum();
    if paired.gates.len() == naive {
        // No two rows have two inputs in common, which leaves the search next to nothing to find.
        return paired;
    }
    search::improve(paired, budget, &mut random)
}

/// Circuits for a network in which `rows[i]` is signal `inputs + i`, and may read other rows: the
/// one that pairing gives, which keeps the network's locality, and that one improved by search.
pub(crate) fn minimise_network(
    inputs: usize,
    rows: &[Vec<usize>],
    outputs: &[usize],
    steps: u64,
) -> [Circuit; 2] {
    let mut random = Random::default();
    let mut budget = Budget::new(steps);
    // Pairing only adds what some row adds too, so it may take the rows for more inputs.
    let paired = pairing::share_pairs(inputs + rows.len(), rows, &mut budget, &mut random);
    let operands = |signal: usize| -> Vec<usize> {
        match (signal.checked_sub(inputs), signal.checked_sub(paired.inputs)) {
            (None, _) => Vec::new(),
            (Some(row), None) => paired.outputs[row].iter().map(|it| it.index()).collect(),
            (_, Some(gate)) => paired.gates[gate].map(Signal::index).into(),
        }
    };
    let mut joined = Circuit::new(inputs);
    let mut signals: Vec<Option<Signal>> = (0..inputs).map(|it| Some(Signal::at(it))).collect();
    signals.resize(paired.signals(), None);
    let order = post_order((0..paired.signals()).map(operands), outputs.iter().copied());
    for signal in order.into_iter().filter(|&signal| signal >= inputs) {
        let terms: Vec<Signal> = operands(signal).iter().filter_map(|&it| signals[it]).collect();
        signals[signal] = joined.sum(terms);
    }
    joined.outputs = outputs.iter().map(|&output| signals[output]).collect();
    [joined.clone(), search::improve(joined, budget, &mut random)]
}

#[cfg(test)]
mod tests;
