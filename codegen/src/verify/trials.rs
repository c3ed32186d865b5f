//! The solves that test a code, within one limit on their work.
//!
//! A solve that is cut short says nothing about the code. So that is an error of its own here, and
//! no caller can take it for a loss that the code does not survive.

use shardkiln_runtime::__private::{
    Graph, MAX_JOINT_CELLS, Route, Shard, Solver, Stall, StepBudget, Symbol, route,
};

use crate::diagnostic::error::Problem;

/// A solver, and the steps that are left to it.
pub(crate) struct Trials<'a> {
    solver: &'a Solver,
    budget: StepBudget,
}

/// What a solve found out: the answer, or else the first undetermined symbol if it knows that.
type Verdict<T> = Result<T, Option<Symbol>>;

impl<'a> Trials<'a> {
    pub(crate) fn new(solver: &'a Solver, steps: u64) -> Self {
        Self { solver, budget: StepBudget::of(steps) }
    }

    pub(crate) fn graph(&self) -> &'a Graph {
        self.solver.graph()
    }

    /// Whether some symbols give all of a shard.
    pub(crate) fn determine(
        &mut self,
        known: impl Iterator<Item = Symbol>,
        shard: Shard,
    ) -> Result<bool, Problem> {
        let wanted: Vec<Symbol> = self.graph().symbols_of(shard).collect();
        Ok(self.run(|solver, budget| solver.solve(known, &wanted, budget))?.is_ok())
    }

    /// Whether the solver rebuilds some lost symbols of the lowered code from all the others.
    pub(super) fn survives(&mut self, lost: &[Symbol]) -> Result<bool, Problem> {
        let is_lost = marks(self.graph(), lost);
        Ok(self.run(|solver, budget| solver.rebuild(&is_lost, lost, budget))?.is_ok())
    }

    /// Likewise for whole shards.
    pub(super) fn survives_without(&mut self, shards: &[usize]) -> Result<bool, Problem> {
        self.survives(&symbols_of(self.graph(), shards))
    }

    /// The [`default_route`].
    pub(super) fn route(&mut self, lost: &[usize]) -> Result<Option<Route>, Problem> {
        Ok(self.run(|solver, budget| route_within(solver, lost, budget))?.ok())
    }

    /// Runs some solves, and sets their verdict apart from a failure to reach one.
    pub(super) fn run<T>(
        &mut self,
        solve: impl FnOnce(&Solver, &mut StepBudget) -> Result<T, Stall>,
    ) -> Result<Verdict<T>, Problem> {
        let outcome = solve(self.solver, &mut self.budget);
        // A route may be found, though the steps ran out in looking for a better one.
        let cause = match self.budget.check().and(outcome) {
            Ok(answer) => return Ok(Ok(answer)),
            Err(Stall::Undetermined(first)) => return Ok(Err(first)),
            Err(Stall::TooLarge { cells }) => format!(
                "solving the code's checks together takes a matrix of {cells} cells, and the \
                 limit is {MAX_JOINT_CELLS}"
            ),
            Err(Stall::OutOfSteps { steps, limit }) => format!(
                "solving the code's checks takes at least {steps} steps, and the limit is {limit}"
            ),
        };
        let remedy = "use a smaller code or a narrower field; in `Checks`, put equations that are \
                      solved together in one check";
        Err(Problem::new("code", cause, remedy))
    }
}

/// How a codec rebuilds some shards, given ascending, when all the others are there.
pub(crate) fn default_route(solver: &Solver, lost: &[usize]) -> Option<Route> {
    route_within(solver, lost, &mut StepBudget::unlimited()).ok()
}

fn route_within(solver: &Solver, lost: &[usize], budget: &mut StepBudget) -> Result<Route, Stall> {
    let wanted = symbols_of(solver.graph(), lost);
    route(solver, &marks(solver.graph(), &wanted), &wanted, budget)
}

fn symbols_of(graph: &Graph, shards: &[usize]) -> Vec<Symbol> {
    shards.iter().flat_map(|&shard| graph.symbols_of(Shard::new(shard))).collect()
}

/// For each stored symbol, whether it is among some.
fn marks(graph: &Graph, symbols: &[Symbol]) -> Vec<bool> {
    let mut marks = vec![false; graph.stored()];
    symbols.iter().for_each(|symbol| marks[symbol.index()] = true);
    marks
}
