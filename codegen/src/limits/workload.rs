//! Estimates, from the graph alone, the elimination that loading a code will ask of the solver.
//!
//! A step is one cell of one row operation, with every check taken as dense and as solved once
//! in each solve. The clusters that form when peeling stalls depend on the loss, so they are not
//! estimated, but counted as they are solved.
//!
//! The solver's index also files each check under its rarest symbol, and is not shared on purpose.
//! Building it is the work that the limit on overlap guards against. It is also free to improve,
//! while these figures decide which specs load, and so must not move with it.

use itertools::Itertools;
use shardkiln_runtime::__private::{Check, Graph, MAX_JOINT_CELLS};

use crate::diagnostic::error::Problem;
use crate::limits;

/// Refuses a graph that would take too long to index, or to solve so many times.
pub(crate) fn check(graph: &Graph, solves: u128) -> Result<(), Problem> {
    let mut sharers = vec![0_usize; graph.symbols()];
    for symbol in graph.checks.iter().flat_map(|check| &check.symbols) {
        sharers[symbol.index()] += 1;
    }
    // A check can only lie within those that share its rarest symbol.
    let (mut filed, mut comparisons) = (vec![Vec::new(); graph.symbols()], 0);
    for check in &graph.checks {
        let symbols = check.symbols.iter().map(|symbol| symbol.index());
        if let Some(rarest) = symbols.min_by_key(|&symbol| sharers[symbol]) {
            filed[rarest].push(check);
            comparisons += sharers[rarest] as u128 * check.symbols.len() as u128;
        }
    }
    limits::check_overlap(comparisons)?;
    limits::check_loading(steps_in_a_solve(graph, &filed).saturating_mul(solves))
}

/// Each check is reduced together with those within it, which are `filed` under its symbols.
fn steps_in_a_solve(graph: &Graph, filed: &[Vec<&Check>]) -> u128 {
    let mut last_seen_in = vec![usize::MAX; graph.symbols()];
    let steps = |(at, check): (usize, &Check)| {
        let symbols = check.symbols.iter().map(|symbol| symbol.index()).collect_vec();
        symbols.iter().for_each(|&symbol| last_seen_in[symbol] = at);
        let inner = (symbols.iter().flat_map(|&symbol| &filed[symbol]))
            .filter(|other| !std::ptr::eq(**other, check))
            .filter(|other| other.symbols.iter().all(|own| last_seen_in[own.index()] == at))
            .collect_vec();
        let heights = inner.iter().map(|other| graph.matrix(other).rows());
        let (own, columns) = (graph.matrix(check).rows(), symbols.len());
        let rows = (own + heights.clone().sum::<usize>()).min(MAX_JOINT_CELLS / columns.max(1));
        // Disjoint checks leave one another's rows alone, and only meet the outer ones.
        let are_disjoint =
            inner.iter().flat_map(|other| &other.symbols).map(|s| s.index()).all_unique();
        let reach =
            if are_disjoint { rows.min(2 * own + heights.max().unwrap_or(0)) } else { rows };
        rows.min(columns) as u128 * reach as u128 * columns as u128
    };
    graph.checks.iter().enumerate().map(steps).sum()
}
