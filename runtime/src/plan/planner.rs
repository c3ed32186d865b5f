//! Makes plans, from compiled schedules where one fits and from the solver otherwise.

use alloc::sync::Arc;

use super::condensed::Halves;
use super::image::Image;
use super::loss::Loss;
use super::plan::Plan;
use super::route::{Route, route_for_a_plan};
use crate::code::{Shard, Symbol, Wire};
use crate::error::Error;
use crate::run::Schedule;
use crate::simd::AvailableBackend;
use crate::solve::{Derivation, Solver, Stall, StepBudget};

pub(crate) struct Planner<'a> {
    pub(crate) solver: &'a Arc<Solver>,
    pub(crate) image: Option<&'static Image>,
    pub(crate) backend: AvailableBackend,
}

impl Planner<'_> {
    /// The parity in terms of the data.
    pub(crate) fn encoding(&self) -> Result<Derivation, Error> {
        Ok(self.solver.encoding(&mut StepBudget::unlimited())?)
    }

    pub(crate) fn encoder(&self) -> Result<Plan, Error> {
        let schedule = match self.image {
            Some(image) => Schedule::unpack(&mut { image.encoder }),
            None => self.tiled(self.encoding()?),
        };
        let graph = self.solver.graph();
        Ok(Plan::new(self, &schedule, None, &graph.data, &graph.parity()))
    }

    pub(crate) fn plan(&self, loss: &Loss) -> Result<Plan, Error> {
        let graph = self.solver.graph();
        let (is_lost, writes) = loss.resolve(graph)?;
        let (schedule, halves) = match self.precompiled(&is_lost, &writes) {
            Some((schedule, None)) if !graph.helpers_compute() => (schedule, None),
            precompiled => {
                self.routed(route_for_a_plan(self.solver, &is_lost, &writes)?, precompiled)
            }
        };
        // Helpers that compute need all that their half of the route reads.
        let reads = match &halves {
            Some(halves) => halves.senders.iter().flat_map(Schedule::reads).collect(),
            None => schedule.reads(),
        };
        Ok(Plan::new(self, &schedule, halves, &graph.with_interleaved(reads), &writes))
    }

    /// The schedules for a route: the compiled ones, unless helpers would then send other symbols.
    fn routed(&self, route: Route, precompiled: Option<Schedules>) -> Schedules {
        let Some(halves) = route.halves(self.solver.graph()) else {
            return (precompiled.map_or_else(|| self.tiled(route.derivation), |it| it.0), None);
        };
        match precompiled {
            Some((schedule, Some(compiled)))
                if compiled.sent == halves.sent && schedule.reads() == route.derivation.reads() =>
            {
                (schedule, Some(compiled))
            }
            _ => (self.tiled(route.derivation), Some(halves.map(|half| self.tiled(half)))),
        }
    }

    /// The compiled schedules that give exactly what is wanted from what survives.
    fn precompiled(&self, is_lost: &[bool], wanted: &[Symbol]) -> Option<Schedules> {
        let graph = self.solver.graph();
        let repair = self.image?.repairs.iter().find(|repair| {
            let rebuilt = repair.lost.iter().flat_map(|&shard| graph.symbols_of(Shard::new(shard)));
            rebuilt.eq(wanted.iter().copied())
        })?;
        let schedule = Schedule::unpack(&mut { repair.schedule });
        let halves = (!repair.halves.is_empty()).then(|| Halves::unpack(&mut { repair.halves }));
        schedule.reads().iter().all(|symbol| !is_lost[symbol.index()]).then_some((schedule, halves))
    }

    fn tiled(&self, derivation: Derivation) -> Schedule {
        Schedule::tiled(derivation, self.solver.graph().packing)
    }
}

/// A loss's schedule, and its halves if helpers compute what they send.
type Schedules = (Schedule, Option<Halves<Schedule>>);

impl From<Stall> for Error {
    fn from(stall: Stall) -> Self {
        match stall {
            Stall::Undetermined(_) => Self::TooMuchLost,
            Stall::TooLarge { .. } => Self::TooEntangled,
            Stall::OutOfSteps { steps, limit } => Self::OutOfSteps { steps, limit },
        }
    }
}
