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

#[cfg(test)]
mod tests;
