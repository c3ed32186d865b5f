//! Nothing is taken on trust: promises are verified, and checks are shown to have a solution.

mod any_shards;
mod codeword;
mod locality;
mod minors;
mod neighbourhoods;

use std::fmt;

use serde::Serialize;
use shardkiln_runtime::__private::{Graph, Route, Shard, Solver, Symbol, route};

use crate::error::Problem;
pub(crate) use any_shards::AnyShards;
pub(crate) use codeword::{Codeword, Lanes};
pub(crate) use locality::{Census, Cover, Locality, Nest, columns, for_each_choice, parts};
pub(crate) use minors::{Search, find_fatal_loss};
pub(crate) use neighbourhoods::Neighbourhoods;

/// Which losses a code must survive, and how to find out whether it does.
pub(crate) trait Promise: fmt::Debug + Send + Sync {
    /// A number of shards whose loss, whichever they are, the promise covers.
    fn tolerance(&self) -> usize;

    /// The promise in words, to follow "survives".
    fn statement(&self) -> String;

    /// How many losses a build has the solver rebuild, at most, to verify it.
    fn solves(&self, graph: &Graph) -> u128;

    /// Verifies it for the lowered code. A failure names a loss that defeats the code.
    fn verify(&self, solver: &Solver, rigour: Rigour) -> Result<Verified, Problem>;
}

/// How long verification may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rigour {
    /// A few seconds in an unoptimised build script.
    Build,
    /// Every loss is tried, unless that would take days.
    Exhaustive,
}

/// How a promise was verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Every promised loss was tried.
    Exhaustive,
    /// An equivalent smaller test passed.
    Reduced,
    /// Some losses were tried, and the construction has a proof.
    Sampled,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exhaustive => "exhaustive",
            Self::Reduced => "reduced",
            Self::Sampled => "sampled",
        })
    }
}

/// The evidence for a promise.
#[derive(Clone, Debug)]
pub struct Verified {
    /// The kind of test.
    pub method: Method,
    /// What was tested, such as "all 1001 losses".
    pub detail: String,
}

/// Whether the solver rebuilds some lost symbols of the lowered code from all the others.
pub(crate) fn survives(solver: &Solver, lost: &[Symbol]) -> bool {
    let mut is_lost = vec![false; solver.graph().stored()];
    lost.iter().for_each(|symbol| is_lost[symbol.index()] = true);
    let survivors = (0..is_lost.len()).filter(|&symbol| !is_lost[symbol]).map(Symbol::new);
    solver.solve(survivors, lost).is_ok()
}

/// The lowered symbols of some shards.
pub(crate) fn symbols_of(solver: &Solver, shards: &[usize]) -> Vec<Symbol> {
    shards.iter().flat_map(|&shard| solver.graph().symbols_of(Shard::new(shard))).collect()
}

/// How a codec rebuilds some shards, given ascending, when all the others are there.
pub(crate) fn default_route(solver: &Solver, lost: &[usize]) -> Option<Route> {
    let wanted = symbols_of(solver, lost);
    let mut is_lost = vec![false; solver.graph().stored()];
    wanted.iter().for_each(|symbol| is_lost[symbol.index()] = true);
    route(solver, &is_lost, &wanted).ok()
}

/// Checks that each shard that has repair rules can be repaired by one of them.
pub(crate) fn rules_work(solver: &Solver) -> Result<(), Problem> {
    let graph = solver.graph();
    let ruled = (0..graph.shards)
        .filter(|&shard| graph.rules.iter().any(|rule| rule.shard.index() == shard));
    for shard in ruled {
        if !default_route(solver, &[shard]).is_some_and(|route| route.follows_rule) {
            let cause = format!("the reads given for repairing shard {shard} do not determine it");
            return Err(Problem::new("repairs", cause, "read more, or use other coefficients"));
        }
    }
    Ok(())
}
