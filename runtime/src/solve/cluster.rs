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
use super::stall::{MAX_JOINT_CELLS, Stall};

const SMALLEST_CLUSTER: usize = 2;
const GROWTH: usize = 4;

/// Clusters below this size are cheap enough to try from every seed.
const SMALLEST_SKIPPED: usize = 32;

/// A *hub* is a stuck check with at least so many equations, and one in so many of all that are stuck.
const SMALLEST_HUB: usize = 32;
const HUB_SHARE: usize = 8;

/// How many marks are cleared in a step.
const MARKS_IN_A_STEP: usize = 32;

/// Solves clusters until the wanted symbols are known.
///
/// A hub, such as a layered code's outer check, joins the cluster of every seed and makes each cost
/// nearly as much as the whole system. With `skips_hubs`, one such failure is enough for each size.
pub(super) fn solve_jointly(peeler: &mut Peeler<'_>, skips_hubs: bool) -> Result<(), Stall> {
    let mut limit = SMALLEST_CLUSTER;
    while !peeler.is_done() {
        let mut tried = vec![false; peeler.graph.checks.len()];
        let (mut progressed, mut all_whole, mut oversized) = (false, true, None);
        let relevant = relevant_checks(peeler)?;
        let rows: usize = relevant.iter().map(|&check| peeler.height(check)).sum();
        // If the whole system is too large, small clusters are the only hope, and all are tried.
        let whole_fits = rows.saturating_mul(peeler.graph.symbols()) <= MAX_JOINT_CELLS;
        let mut patience = if whole_fits { patience(relevant.len(), limit) } else { usize::MAX };
        let is_hub = |height: usize| {
            skips_hubs && whole_fits && height >= SMALLEST_HUB.max(rows / HUB_SHARE)
        };
        for seed in relevant {
            if patience == 0 {
                all_whole = false;
                break;
            }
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
                Ok(false) if cluster.len() < limit => {}
                Ok(false) if cluster.iter().any(|&check| is_hub(peeler.height(check))) => {
                    (all_whole, patience) = (false, 0);
                }
                Ok(false) => (all_whole, patience) = (false, patience - 1),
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

/// How many clusters of a size may fail before larger ones are tried.
///
/// Where all checks share unknowns, every seed grows into nearly the same cluster, and trying them
/// all costs far more than the whole system.
fn patience(checks: usize, limit: usize) -> usize {
    if limit >= SMALLEST_SKIPPED { checks.div_ceil(limit) } else { usize::MAX }
}

/// The stuck checks that are connected to a missing symbol, narrowest first.
fn relevant_checks(peeler: &mut Peeler<'_>) -> Result<Vec<CheckId>, Stall> {
    let touching = peeler.missing().flat_map(|symbol| peeler.incidence.touching(symbol));
    let seeds: Vec<CheckId> = touching.copied().collect();
    peeler.budget.spend(peeler.graph.symbols() + seeds.len())?;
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
    peeler.budget.spend((is_seen.len() + is_followed.len()) / MARKS_IN_A_STEP)?;
    peeler.budget.visit(visits + cluster.len())?;
    Ok(cluster)
}

#[cfg(test)]
#[test]
fn checks_that_all_share_their_unknowns_are_not_tried_from_every_seed() {
    use crate::code::{Check, Graph, MatrixId, Symbol};
    use crate::matrix::Matrix;
    use crate::solve::{Solver, StepBudget};

    // A Reed-Solomon code of 128 + 128, with a check for each parity symbol.
    let row = |parity: u8| {
        let mut row = Matrix::zero(1, 129);
        let cauchy = (0..128).map(|data| crate::gf::inv(parity ^ data)).chain([1]);
        row.row_mut(0).iter_mut().zip(cauchy).for_each(|(cell, factor)| *cell = factor);
        row
    };
    let symbols = |at| (0..128).chain([128 + at]).map(Symbol).collect();
    let data: Vec<Symbol> = (0..128).map(Symbol).collect();
    let solver = Solver::new(Graph {
        shards: 256,
        sub_chunks: 1,
        slices: 1,
        packing: crate::code::Packing::NONE,
        hidden: 0,
        tolerance: 128,
        data: data.clone(),
        matrices: (128..=255).map(row).collect(),
        checks: (0..128).map(|at| Check { matrix: MatrixId(at), symbols: symbols(at) }).collect(),
        rules: vec![],
    });
    // Trying a cluster from every seed takes 139 million.
    let budget = &mut StepBudget::of(100_000_000);
    solver.solve((128..256).map(Symbol), &data, budget).unwrap();
}
