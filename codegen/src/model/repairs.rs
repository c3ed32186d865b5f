//! The losses that a code gets kernels for, at each stage of compiling them.

use itertools::Itertools;
use shardkiln_runtime::__private::{Derivation, Halves, Solver};

use crate::limits::tables::{self, TableBudget};
use crate::spec::Kernels;
use crate::verify::default_route;

/// How to rebuild some shards. `T` is a derivation, and then a schedule.
#[derive(Clone, Debug)]
pub(crate) struct Repair<T> {
    /// Ascending.
    pub(crate) lost: Vec<usize>,
    /// For a caller who has all the reads at hand.
    pub(crate) whole: T,
    /// If helpers compute what they send.
    pub(crate) halves: Option<Halves<T>>,
}

impl<T> Repair<T> {
    /// The whole, and then any halves.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &T> {
        let halves = self.halves.iter().flat_map(|it| it.senders.iter().chain([&it.receiver]));
        [&self.whole].into_iter().chain(halves)
    }

    /// Replaces each of its [`parts`](Self::parts), in their order.
    pub(crate) fn map<U>(self, mut step: impl FnMut(T) -> U) -> Repair<U> {
        Repair {
            lost: self.lost,
            whole: step(self.whole),
            halves: self.halves.map(|it| it.map(step)),
        }
    }
}

/// Solves the losses that a spec wants kernels for, as far as the budget goes. Those that it lists
/// have the first claim, and come last.
pub(crate) fn solve_repairs(
    solver: &Solver,
    kernels: &Kernels,
    mut budget: TableBudget,
) -> Vec<Repair<Derivation>> {
    let shards = if kernels.includes_single_repairs() { solver.graph().shards } else { 0 };
    let listed = kernels.listed().iter().map(|lost| lost.iter().copied().sorted().collect());
    let solve = |lost: Vec<usize>| {
        let route = default_route(solver, &lost)?;
        Some(Repair { lost, halves: route.halves(solver.graph()), whole: route.derivation })
    };
    let mut repairs = (listed.chain((0..shards).map(|shard| vec![shard])).unique())
        .filter_map(solve)
        .take_while(|repair| budget.take(repair.parts().map(tables::estimate).sum()))
        .collect_vec();
    repairs.sort_by_key(|repair| match repair.lost[..] {
        [shard] if shard < shards => shard,
        _ => usize::MAX,
    });
    repairs
}
