//! How a solve can fail, and the bounds on its work.

use crate::code::Symbol;

/// The largest joint system, in matrix cells.
pub const MAX_JOINT_CELLS: usize = 1 << 26;

/// What it costs to sort, queue or look up one symbol or check, in steps.
const STEPS_IN_A_VISIT: u64 = 16;

/// Why the wanted symbols could not be derived. Only the first says anything about the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stall {
    /// The known symbols do not determine them. It has the first such, unless counting was enough.
    Undetermined(Option<Symbol>),
    /// Finding out would take a matrix of more than [`MAX_JOINT_CELLS`].
    TooLarge {
        /// The size of that matrix.
        cells: u64,
    },
    /// Finding out would take more than the [`StepBudget`].
    OutOfSteps {
        /// The steps taken so far, with those that were about to be.
        steps: u64,
        /// The steps allowed.
        limit: u64,
    },
}

/// The work that some solves may take together. A step is the work of one product in a row
/// operation, and the count is the same on every machine. Once it has run out, every later solve
/// fails too.
#[derive(Debug)]
pub struct StepBudget {
    steps: u64,
    limit: u64,
}

impl StepBudget {
    /// A budget of so many steps.
    pub fn of(limit: u64) -> Self {
        Self { steps: 0, limit }
    }

    /// One that never runs out.
    pub fn unlimited() -> Self {
        Self::of(u64::MAX)
    }

    /// Makes sure that it has not run out.
    ///
    /// # Errors
    /// [`Stall::OutOfSteps`] if it has.
    pub fn check(&self) -> Result<(), Stall> {
        let &Self { steps, limit } = self;
        if steps <= limit { Ok(()) } else { Err(Stall::OutOfSteps { steps, limit }) }
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Stall> {
        self.add(steps as u64)
    }

    /// Pays for handling so many symbols or checks one at a time.
    pub(super) fn visit(&mut self, count: usize) -> Result<(), Stall> {
        self.add(count as u64 * STEPS_IN_A_VISIT)
    }

    fn add(&mut self, steps: u64) -> Result<(), Stall> {
        self.steps = self.steps.saturating_add(steps);
        self.check()
    }
}
