//! Makes plans, from compiled schedules where one fits and from the solver otherwise.

use alloc::{sync::Arc, vec::Vec};

use super::image::Image;
use super::loss::Loss;
use super::plan::{Plan, Recipe};
use super::route::route_for_a_plan;
use crate::code::{Shard, Symbol, Wire};
use crate::error::Error;
use crate::run::Schedule;
use crate::simd::Engine;
use crate::solve::{Derivation, Solver, Stall, StepBudget};

pub(crate) struct Planner<'a> {
    pub(crate) solver: &'a Arc<Solver>,
    pub(crate) image: Option<&'static Image>,
    pub(crate) engine: Engine,
}

impl Planner<'_> {
    /// The parity in terms of the data.
    pub(crate) fn encoding(&self) -> Result<Derivation, Error> {
        Ok(self.solver.encoding(&mut StepBudget::unlimited())?)
    }

    pub(crate) fn encoder(&self) -> Result<Plan, Error> {
        let schedule = match self.image {
            Some(image) => Schedule::unpack(&mut { image.encoder }),
            None => Schedule::tiled(self.encoding()?),
        };
        let graph = self.solver.graph();
        let (reads, writes) = (graph.data.clone(), graph.parity());
        Ok(self.finish(Recipe { schedule, reads, writes, relay: None }))
    }

    pub(crate) fn plan(&self, loss: &Loss) -> Result<Plan, Error> {
        let graph = self.solver.graph();
        let (is_lost, writes) = loss.resolve(graph)?;
        let precompiled = self.precompiled(&is_lost, &writes);
        let is_complete = precompiled.is_some() && !graph.helpers_compute();
        if is_complete && let Some((schedule, reads)) = precompiled {
            return Ok(self.finish(Recipe { schedule, reads, writes, relay: None }));
        }

        let route = route_for_a_plan(self.solver, &is_lost, &writes)?;
        // Helpers that compute need all that their half of the route reads.
        let relayed = route.relay.as_ref().map(|_| route.derivation.reads());
        let schedule = match precompiled {
            Some((schedule, reads)) if relayed.as_ref().is_none_or(|all| *all == reads) => schedule,
            _ => Schedule::tiled(route.derivation),
        };
        let reads = relayed.unwrap_or_else(|| schedule.reads());
        Ok(self.finish(Recipe { schedule, reads, writes, relay: route.relay }))
    }

    /// A compiled schedule that gives exactly what is wanted from what survives, and its reads.
    fn precompiled(&self, is_lost: &[bool], wanted: &[Symbol]) -> Option<(Schedule, Vec<Symbol>)> {
        let graph = self.solver.graph();
        let repair = self.image?.repairs.iter().find(|repair| {
            let rebuilt = repair.lost.iter().flat_map(|&shard| graph.symbols_of(Shard::new(shard)));
            rebuilt.eq(wanted.iter().copied())
        })?;
        let schedule = Schedule::unpack(&mut { repair.schedule });
        let reads = schedule.reads();
        reads.iter().all(|symbol| !is_lost[symbol.index()]).then_some((schedule, reads))
    }

    fn finish(&self, recipe: Recipe) -> Plan {
        let bodies = self.image.map_or(&[][..], |image| image.bodies);
        Plan::new(Arc::clone(self.solver), self.engine, bodies, recipe)
    }
}

impl From<Stall> for Error {
    fn from(stall: Stall) -> Self {
        match stall {
            Stall::Undetermined(_) => Self::TooMuchLost,
            Stall::TooLarge { .. } => Self::TooEntangled,
            Stall::OutOfSteps { steps, limit } => Self::OutOfSteps { steps, limit },
        }
    }
}
