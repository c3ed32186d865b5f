//! Tries the repairs that a code offers or that its spec wants kernels for.

use itertools::Itertools;
use shardkiln_runtime::__private::Graph;

use super::trials::Trials;
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::listed;

/// The shards that have repair rules, ascending.
pub(crate) fn ruled_shards(graph: &Graph) -> impl Iterator<Item = usize> {
    graph.rules.iter().map(|rule| rule.shard.index()).sorted().dedup()
}

/// Checks that each shard that has repair rules can be repaired by one of them.
pub(crate) fn rules_work(trials: &mut Trials<'_>) -> Result<(), Problem> {
    for shard in ruled_shards(trials.graph()) {
        if !trials.route(&[shard])?.is_some_and(|route| route.follows_rule) {
            let cause = format!("the reads given for repairing shard {shard} do not determine it");
            return Err(Problem::new("repairs", cause, "read more, or use other coefficients"));
        }
    }
    Ok(())
}

/// Checks a loss that the spec wants a kernel for.
pub(crate) fn check_listed(trials: &mut Trials<'_>, lost: &[usize]) -> Result<(), Problem> {
    let shards = trials.graph().shards;
    if lost.is_empty() || !lost.iter().all_unique() || lost.iter().any(|&shard| shard >= shards) {
        let cause = format!("{lost:?} is not a loss of this code");
        let remedy = format!("list one or more distinct shards from 0 to {}", shards - 1);
        return Err(Problem::new("kernels", cause, remedy));
    }
    if trials.route(&lost.iter().copied().sorted().collect_vec())?.is_none() {
        let cause = format!("the code does not survive the loss of {}", listed("shard", lost));
        return Err(Problem::new("kernels", cause, "remove that loss from the list"));
    }
    Ok(())
}

/// Makes the solves that kernels, reports and encoders later repeat with no limit.
///
/// It takes no notice of `kernels`, which shard files leave out: a spec that could be written there
/// must load from there. It also repeats the routes that [`rules_work`] found, which at most
/// doubles their steps, so as to cover every shard whether or not that has run.
pub(crate) fn rehearse(trials: &mut Trials<'_>) -> Result<(), Problem> {
    _ = trials.run(|solver, budget| solver.encoding(budget))?;
    (0..trials.graph().shards).try_for_each(|shard| trials.route(&[shard]).map(drop))
}
