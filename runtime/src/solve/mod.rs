//! The one solver, behind encoding, repair and decoding alike.
//!
//! The plain method would stack every check into one matrix and reduce it. That is cubic in the
//! code's size, and its dense answer reads everything. So the solver *peels*: it takes the
//! narrowest check that determines some of its unknowns, and repeats. Narrow checks go first so
//! that a loss is repaired at the most local level that can. Only when peeling stalls does it
//! solve several checks jointly, starting from the smallest clusters.

mod cluster;
mod derivation;
mod eliminate;
mod incidence;
mod peel;

use alloc::vec::Vec;

use crate::code::{Graph, Symbol};
pub use derivation::{Derivation, Equation, Term};
use incidence::Incidence;
pub use peel::MAX_JOINT_CELLS;
use peel::Peeler;

/// Why the wanted symbols could not be derived.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stall {
    /// The known symbols do not determine them.
    Undetermined,
    /// Finding out would take too large a matrix.
    TooLarge,
}

/// A check graph, indexed for solving.
#[derive(Debug)]
pub struct Solver {
    graph: Graph,
    incidence: Incidence,
}

impl Solver {
    /// Indexes a graph.
    pub fn new(graph: Graph) -> Self {
        Self { incidence: Incidence::new(&graph), graph }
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
    ) -> Result<Derivation, Stall> {
        let mut peeler = Peeler::new(&self.graph, &self.incidence, known, wanted);
        peeler.peel();
        cluster::solve_jointly(&mut peeler)?;
        let steps: Vec<_> = peeler.into_steps();
        Ok(Derivation::pruned(steps, wanted, self.graph.symbols()))
    }
}
