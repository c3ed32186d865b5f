//! Joint solving, for when peeling stalls.
//!
//! Stuck checks that share unknowns form clusters. Small ones are tried first, and grown until
//! one gives something or each is a whole connected system. So the solver finds every symbol that
//! is determined at all, but inverts a large matrix only when there is no local route.

use alloc::collections::BinaryHeap;
use alloc::{vec, vec::Vec};
use core::cmp::Reverse;
use core::mem::replace;

use super::Stall;
use super::incidence::CheckId;
use super::peel::{Oversized, Peeler};
use crate::code::Symbol;

const SMALLEST_CLUSTER: usize = 2;
const GROWTH: usize = 4;

pub(super) fn solve_jointly(peeler: &mut Peeler<'_>) -> Result<(), Stall> {
    let mut limit = SMALLEST_CLUSTER;
    while !peeler.is_done() {
        let mut tried = vec![false; peeler.graph.checks.len()];
        let (mut progressed, mut all_whole, mut stall) = (false, true, Stall::Undetermined);
        for seed in relevant_checks(peeler) {
            if tried[seed.index()] || !peeler.is_stuck(seed) || peeler.is_done() {
                continue;
            }
            let cluster = grow(peeler, [seed], limit);
            cluster.iter().for_each(|check| tried[check.index()] = true);
            match peeler.solve_together(&cluster) {
                Ok(true) => {
                    progressed = true;
                    peeler.peel();
                }
                Ok(false) => all_whole &= cluster.len() < limit,
                Err(Oversized) => stall = Stall::TooLarge,
            }
        }
        limit = match (progressed, all_whole) {
            (true, _) => SMALLEST_CLUSTER,
            (false, false) => limit * GROWTH,
            (false, true) => return Err(stall),
        };
    }
    Ok(())
}

/// The stuck checks that are connected to a missing symbol, narrowest first.
fn relevant_checks(peeler: &Peeler<'_>) -> Vec<CheckId> {
    let symbols = (0..peeler.graph.symbols()).map(Symbol::new);
    let missing = symbols.filter(|&symbol| peeler.is_missing(symbol));
    let seeds = missing.flat_map(|symbol| peeler.incidence.touching(symbol));
    let mut checks = grow(peeler, seeds.copied(), usize::MAX);
    checks.sort_by_key(|&check| (peeler.symbols(check).len(), check));
    checks
}

/// Up to `limit` checks connected to the seeds by unknowns: narrow ones first, then near ones.
fn grow(
    peeler: &Peeler<'_>,
    seeds: impl IntoIterator<Item = CheckId>,
    limit: usize,
) -> Vec<CheckId> {
    let mut is_seen = vec![false; peeler.graph.checks.len()];
    let mut is_followed = vec![false; peeler.graph.symbols()];
    let seeds = seeds.into_iter().filter(|seed| !replace(&mut is_seen[seed.index()], true));
    let mut frontier: BinaryHeap<_> = seeds.map(|seed| Reverse((0, 0, seed))).collect();
    let mut cluster = Vec::new();
    while let Some(Reverse((_, distance, check))) = frontier.pop() {
        cluster.push(check);
        if cluster.len() == limit {
            break;
        }
        let unknowns = peeler.unknown_symbols(check);
        for symbol in unknowns.filter(|symbol| !replace(&mut is_followed[symbol.index()], true)) {
            for &next in peeler.incidence.touching(symbol) {
                if !replace(&mut is_seen[next.index()], true) {
                    frontier.push(Reverse((peeler.symbols(next).len(), distance + 1, next)));
                }
            }
        }
    }
    cluster
}
