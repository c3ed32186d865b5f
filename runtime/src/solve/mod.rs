//! The one solver, behind encoding, repair and decoding alike.
//!
//! The plain method would stack every check into one matrix and reduce it. That is cubic in the
//! code's size, and its dense answer reads everything. So the solver *peels*: it takes the
//! narrowest check that determines some of its unknowns, and repeats. Narrow checks go first so
//! that a loss is repaired at the most local level that can. Only when peeling stalls does it
//! solve several checks jointly, starting from the smallest clusters.
//!
//! A graph can be drawn to make that slow, so all work is counted against a [`StepBudget`].

mod cluster;
mod derivation;
mod eliminate;
mod incidence;
mod peel;
mod stall;

use alloc::vec::Vec;

use crate::code::{Graph, Symbol};
pub use derivation::{Derivation, Equation, Term};
use incidence::{CheckId, Incidence};
use peel::Peeler;
pub use stall::{MAX_JOINT_CELLS, Stall, StepBudget};

/// A check graph, indexed for solving.
#[derive(Debug)]
pub struct Solver {
    graph: Graph,
    incidence: Incidence,
    steps_in_a_plan: Option<u64>,
}

impl Solver {
    /// Indexes a graph.
    pub fn new(graph: Graph) -> Self {
        Self { incidence: Incidence::new(&graph), graph, steps_in_a_plan: None }
    }

    /// Limits the steps of each plan, for a graph that may have been drawn to stall the solver.
    ///
    /// A promised loss is planned all the same. So the caller must have solved for the parity, and
    /// for each largest promised loss, in a time that it is willing to wait again.
    pub fn limiting_plans(self, steps: Option<u64>) -> Self {
        Self { steps_in_a_plan: steps, ..self }
    }

    /// What one plan may spend.
    pub(crate) fn budget_for_a_plan(&self) -> StepBudget {
        self.steps_in_a_plan.map_or_else(StepBudget::unlimited, StepBudget::of)
    }

    /// The graph.
    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Derives the wanted symbols from the known ones, and nothing that they do not need.
    ///
    /// # Errors
    /// If the known symbols do not give the wanted ones, or finding out would cost too much.
    pub fn solve(
        &self,
        known: impl IntoIterator<Item = Symbol>,
        wanted: &[Symbol],
        budget: &mut StepBudget,
    ) -> Result<Derivation, Stall> {
        let mut peeler = Peeler::new(&self.graph, &self.incidence, known, wanted, budget)?;
        peeler.peel()?;
        // Skipping could cost an arbitrary graph more steps, and those decide whether it loads.
        let skips_hubs = self.steps_in_a_plan.is_none();
        cluster::solve_jointly(&mut peeler, skips_hubs)?;
        Ok(Derivation::pruned(peeler.into_steps(), wanted, self.graph.symbols()))
    }

    /// As [`solve`](Self::solve), from every stored symbol that is not lost.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn rebuild(
        &self,
        is_lost: &[bool],
        wanted: &[Symbol],
        budget: &mut StepBudget,
    ) -> Result<Derivation, Stall> {
        let survivors = (0..is_lost.len()).filter(|&symbol| !is_lost[symbol]);
        self.solve(survivors.map(Symbol::new), wanted, budget)
    }

    /// As [`solve`](Self::solve), but with all the checks as one system, and no peeling. The answer
    /// is dense, and nothing that it reads follows from its other reads.
    pub(crate) fn solve_at_once(
        &self,
        known: impl IntoIterator<Item = Symbol>,
        wanted: &[Symbol],
        budget: &mut StepBudget,
    ) -> Result<Derivation, Stall> {
        let mut peeler = Peeler::new(&self.graph, &self.incidence, known, wanted, budget)?;
        peeler.solve_together(&Vec::from_iter(CheckId::all(&self.graph)))?;
        if !peeler.is_done() {
            return Err(Stall::Undetermined(peeler.missing().next()));
        }
        Ok(Derivation::pruned(peeler.into_steps(), wanted, self.graph.symbols()))
    }

    /// The parity in terms of the data.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn encoding(&self, budget: &mut StepBudget) -> Result<Derivation, Stall> {
        self.solve(self.graph.data.iter().copied(), &self.graph.parity(), budget)
    }
}
