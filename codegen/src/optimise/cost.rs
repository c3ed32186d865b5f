//! The one cost model: what a body or a schedule does, and what each kind of backend pays for it.

use std::fmt;

use shardkiln_runtime::__private::{Packing, Routine, Schedule, Stage, Term};

use super::body::Body;
use crate::diagnostic::words::counted;

/// The work of a body or a schedule, for one vector of each plane of each operand.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    /// Counted as two-input XORs.
    pub(crate) xors: usize,
    pub(crate) multiplications: usize,
    /// How many of those are by 2, and need no lookup.
    pub(crate) doublings: usize,
    /// How many of them take their factor from a table.
    pub(crate) from_tables: usize,
    /// How many values are split into nibbles, for all their other multiplications to share.
    pub(crate) splits: usize,
    pub(crate) loads: usize,
    pub(crate) stores: usize,
    /// The most values live at once.
    pub(crate) live: usize,
}

impl Cost {
    /// The work of a schedule.
    pub(crate) fn of(schedule: &Schedule, bodies: &[Body], packing: Packing) -> Self {
        let body_costs: Vec<Self> = bodies.iter().map(Body::cost).collect();
        let of_stage = |stage: &Stage| match stage.routine {
            Routine::Body(body) => body_costs[body],
            Routine::Xor | Routine::Dense { .. } => Self::of_tile(stage, packing.planes),
        };
        schedule.stages.iter().map(of_stage).fold(Self::default(), Self::then)
    }

    fn of_tile(Stage { routine, inputs, outputs, factors }: &Stage, planes: usize) -> Self {
        let pairs = if let Routine::Dense { pairs } = *routine { pairs } else { 0 };
        let moves = Self {
            xors: planes * (pairs + (inputs.len() - pairs).saturating_sub(1) * outputs.len()),
            loads: planes * inputs.len(),
            stores: planes * outputs.len(),
            live: planes * (outputs.len() + 1),
            ..Self::default()
        };
        match factors.len() {
            0 => moves,
            // Half of a bit matrix is ones.
            count if planes > 1 => Self { xors: count * planes * planes / 2, ..moves },
            count => {
                Self { multiplications: count, from_tables: count, splits: inputs.len(), ..moves }
            }
        }
    }

    /// The cost of this and then another.
    fn then(self, other: Self) -> Self {
        Self {
            xors: self.xors + other.xors,
            multiplications: self.multiplications + other.multiplications,
            doublings: self.doublings + other.doublings,
            from_tables: self.from_tables + other.from_tables,
            splits: self.splits + other.splits,
            loads: self.loads + other.loads,
            stores: self.stores + other.stores,
            live: self.live.max(other.live),
        }
    }

    /// Its arithmetic instructions on a backend that multiplies by shuffling bytes.
    fn with_shuffles(self) -> usize {
        self.xors + 3 * (self.splits + self.multiplications) + self.doublings
    }

    /// The same with GFNI.
    fn with_gfni(self) -> usize {
        self.xors + self.multiplications
    }

    /// An estimate of its time on one backend of each kind, for choosing between alternatives.
    pub(crate) fn time(self) -> usize {
        // GFNI takes about half the instructions, so each is twice the share of its time.
        let arithmetic = self.with_shuffles() + 2 * self.with_gfni();
        // A product also loads its tables, after their place if that varies. With no vector unit it
        // costs far more than all the rest.
        let factors = 6 * (self.multiplications - self.doublings) + 2 * self.from_tables;
        let work = arithmetic + factors + 6 * (self.loads + self.stores);
        // With 32 registers, up to 8 values run four vectors wide and up to 20 two wide.
        let tenths = match self.live {
            ..=8 => 10,
            9..=20 => 11,
            _ => 14,
        };
        work * tenths / 10 + 6 * self.live.saturating_sub(30)
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { xors, multiplications, loads, stores, live, .. } = self;
        let (xors, products) = (counted(xors, "XOR"), counted(multiplications, "multiplication"));
        let (loads, stores) = (counted(loads, "load"), counted(stores, "store"));
        write!(f, "{xors}, {products}, {loads}, {stores}, {live} live")?;
        if self.multiplications > 0 {
            write!(f, ", {} instructions with shuffles", self.with_shuffles())?;
        }
        Ok(())
    }
}

/// Roughly how much code a sum takes, before anything is shared. Budgets are counted in this.
pub(super) fn weight(factors: impl IntoIterator<Item = u8>, packing: Packing) -> usize {
    let planes = packing.planes;
    let product = (planes + planes * planes / 3).max(3);
    factors.into_iter().map(|factor| if factor == 1 { planes } else { product }).sum()
}

/// The [`weight`] of some terms.
pub(super) fn weight_of(terms: &[Term], packing: Packing) -> usize {
    weight(terms.iter().map(|term| term.factor), packing)
}
