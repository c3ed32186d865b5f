//! Joint solving, for when peeling stalls.
//!
//! Stuck checks that share unknowns form clusters. Small ones are tried first, and grown until
//! one gives something or each is a whole connected system. So the solver finds every symbol that
//! is determined at all, but inverts a large matrix only when there is no local route.

use alloc::collections::BinaryHeap;
use alloc::{vec, vec::Vec};
use core::cmp::Reverse;
use core::mem::replace;

use super::incidence::CheckId;
use super::peel::Peeler;
use super::stall::Stall;

const SMALLEST_CLUSTER: usize = 2;
const GROWTH: usize = 4;

/// How many marks are cleared in a step.
const MARKS_IN_A_STEP: usize = 32;

pub(super) fn solve_jointly(peeler: &mut Peeler<'_>) -> Result<(), Stall> {
    let mut limit = SMALLEST_CLUSTER;
    while !peeler.is_done() {
        let mut tried = vec![false; peeler.graph.checks.len()];
        let (mut progressed, mut all_whole, mut oversized) = (false, true, None);
        for seed in relevant_checks(peeler)? {
            if tried[seed.index()] || !peeler.is_stuck(seed) || peeler.is_done() {
                continue;
            }
            let cluster = grow(peeler, [seed], limit)?;
            cluster.iter().for_each(|check| tried[check.index()] = true);
            match peeler.solve_together(&cluster) {
                Ok(true) => {
                    progressed = true;
                    peeler.peel()?;
                }
                Ok(false) => all_whole &= cluster.len() < limit,
                Err(stall @ Stall::TooLarge { .. }) => oversized = Some(stall),
                Err(stall) => return Err(stall),
            }
        }
        limit = match (progressed, all_whole) {
            (true, _) => SMALLEST_CLUSTER,
            (false, false) => limit * GROWTH,
            (false, true) => {
                return Err(oversized.unwrap_or(Stall::Undetermined(peeler.missing().next())));
            }
        };
    }
    Ok(())
}

/// The stuck checks that are connected to a missing symbol, narrowest first.
fn relevant_checks(peeler: &mut Peeler<'_>) -> Result<Vec<CheckId>, Stall> {
    let touching = peeler.missing().flat_map(|symbol| peeler.incidence.touching(symbol));
    let seeds: Vec<CheckId> = touching.copied().collect();
    peeler.allowance.spend(peeler.graph.symbols() + seeds.len())?;
    let mut checks = grow(peeler, seeds, usize::MAX)?;
    checks.sort_by_key(|&check| (peeler.symbols(check).len(), check));
    Ok(checks)
}

/// Up to `limit` checks connected to the seeds by unknowns: narrow ones first, then near ones.
fn grow(
    peeler: &mut Peeler<'_>,
    seeds: impl IntoIterator<Item = CheckId>,
    limit: usize,
) -> Result<Vec<CheckId>, Stall> {
    let mut is_seen = vec![false; peeler.graph.checks.len()];
    let mut is_followed = vec![false; peeler.graph.symbols()];
    let seeds = seeds.into_iter().filter(|seed| !replace(&mut is_seen[seed.index()], true));
    let mut frontier: BinaryHeap<_> = seeds.map(|seed| Reverse((0, 0, seed))).collect();
    let (mut cluster, mut visits) = (Vec::new(), 0);
    while let Some(Reverse((_, distance, check))) = frontier.pop() {
        cluster.push(check);
        if cluster.len() == limit {
            break;
        }
        visits += peeler.symbols(check).len();
        let unknowns = peeler.unknown_symbols(check);
        for symbol in unknowns.filter(|symbol| !replace(&mut is_followed[symbol.index()], true)) {
            visits += peeler.incidence.touching(symbol).len();
            for &next in peeler.incidence.touching(symbol) {
                if !replace(&mut is_seen[next.index()], true) {
                    frontier.push(Reverse((peeler.symbols(next).len(), distance + 1, next)));
                }
            }
        }
    }
    peeler.allowance.spend((is_seen.len() + is_followed.len()) / MARKS_IN_A_STEP)?;
    peeler.allowance.visit(visits + cluster.len())?;
    Ok(cluster)
}
