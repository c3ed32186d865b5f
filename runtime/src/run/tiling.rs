//! Schedules a derivation on the runtime's own kernels.

use alloc::{vec, vec::Vec};

use super::schedule::{Routine, Schedule, Stage};
use crate::code::Symbol;
use crate::kernel::MAX_TILE_ROWS;
use crate::solve::{Derivation, Equation};

/// What a load costs, in multiplications. It often misses the first-level cache.
const LOAD_COST: usize = 2;

/// How many recent tiles an equation may join, which keeps tiling linear.
const OPEN_TILES: usize = 8;

impl Schedule {
    /// The schedule that needs no generated code.
    pub fn tiled(derivation: Derivation) -> Self {
        // A sum of two that one step reads costs less there than in a stage of its own.
        let derivation = derivation
            .inline(|terms, readers| terms.len() <= 1 || (terms.len(), readers) == (2, 1));
        let stages = derivation.steps.iter().flat_map(|step| Stage::tiles(step)).collect();
        Self::by_demand(stages, &derivation.wanted)
    }
}

impl Stage {
    /// Stages for equations that do not depend on each other. Those that share inputs share a tile.
    pub fn tiles(equations: &[Equation]) -> Vec<Self> {
        let mut tiles: Vec<Tile<'_>> = Vec::new();
        for equation in equations {
            let alone = Tile::of(equation);
            let open = tiles.iter_mut().rev().take(OPEN_TILES);
            let joined = open.filter(|tile| tile.rows.len() < MAX_TILE_ROWS).any(|tile| {
                let merged = tile.with(&alone);
                let is_cheaper = merged.cost() <= tile.cost() + alone.cost();
                if is_cheaper {
                    *tile = merged;
                }
                is_cheaper
            });
            if !joined {
                tiles.push(alone);
            }
        }
        tiles.into_iter().map(Tile::into_stage).collect()
    }
}

struct Tile<'a> {
    rows: Vec<&'a Equation>,
    /// Ascending.
    inputs: Vec<Symbol>,
}

impl<'a> Tile<'a> {
    fn of(equation: &'a Equation) -> Self {
        let mut inputs: Vec<Symbol> = equation.terms.iter().map(|term| term.symbol).collect();
        inputs.sort_unstable();
        Self { rows: vec![equation], inputs }
    }

    fn with(&self, other: &Self) -> Self {
        let mut inputs = [&self.inputs[..], &other.inputs[..]].concat();
        inputs.sort();
        inputs.dedup();
        Self { rows: [&self.rows[..], &other.rows[..]].concat(), inputs }
    }

    fn is_plain_sum(&self) -> bool {
        matches!(self.rows[..], [row] if row.terms.iter().all(|term| term.factor == 1))
    }

    fn cost(&self) -> usize {
        self.inputs.len() * (LOAD_COST + if self.is_plain_sum() { 0 } else { self.rows.len() })
    }

    fn into_stage(self) -> Stage {
        let outputs = self.rows.iter().map(|row| row.symbol).collect();
        if self.is_plain_sum() {
            return Stage { routine: Routine::Xor, inputs: self.inputs, outputs, factors: vec![] };
        }
        let mut factors = vec![0; self.inputs.len() * self.rows.len()];
        for (row, equation) in self.rows.iter().enumerate() {
            for term in &equation.terms {
                let column = self.inputs.partition_point(|&input| input < term.symbol);
                factors[column * self.rows.len() + row] = term.factor;
            }
        }
        Stage { routine: Routine::Dense, inputs: self.inputs, outputs, factors }
    }
}
