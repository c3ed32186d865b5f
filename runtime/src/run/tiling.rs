//! Schedules a derivation on the runtime's own kernels.

use alloc::{vec, vec::Vec};

use super::schedule::{Routine, Schedule, Stage};
use crate::code::{Packing, Symbol};
use crate::gf;
use crate::solve::{Derivation, Equation, Term};
use crate::tuning::{self, LOAD_COST, OPEN_TILES};

impl Schedule {
    /// The schedule that needs no generated code.
    pub fn tiled(derivation: Derivation, packing: Packing) -> Self {
        let mut derivation = derivation.fold_multiples();
        let pairs = Pairs::take_from(&mut derivation, packing);
        let tiles = derivation.steps.iter().flat_map(|step| Tile::cover(step, packing));
        Self::by_demand(tiles.map(|tile| tile.into_stage(&pairs)).collect(), &derivation.wanted)
    }
}

/// For each symbol, its two terms if the tiles that read it are to compute it for themselves.
struct Pairs(Vec<Option<[Term; 2]>>);

impl Pairs {
    /// A sum of two that one step reads costs less there than in a stage of its own.
    fn take_from(derivation: &mut Derivation, packing: Packing) -> Self {
        let mut pairs = vec![None; derivation.symbols];
        if packing.planes > 1 {
            return Self(pairs);
        }
        let mut readers = derivation.reading_steps();
        derivation.wanted.iter().for_each(|symbol| readers[symbol.index()] = usize::MAX);
        for step in &mut derivation.steps {
            step.retain(|Equation { symbol, terms }| {
                let pair = <[Term; 2]>::try_from(&terms[..]).ok().filter(|pair| {
                    readers[symbol.index()] == 1
                        && pair.iter().all(|term| pairs[term.symbol.index()].is_none())
                });
                pairs[symbol.index()] = pair;
                pair.is_none()
            });
        }
        Self(pairs)
    }

    fn of(&self, symbol: Symbol) -> Option<[Term; 2]> {
        self.0[symbol.index()]
    }
}

struct Tile<'a> {
    rows: Vec<&'a Equation>,
    /// Ascending.
    inputs: Vec<Symbol>,
}

impl<'a> Tile<'a> {
    /// Tiles for equations that do not depend on each other. Those that share inputs share a tile.
    fn cover(equations: &'a [Equation], packing: Packing) -> Vec<Self> {
        let mut tiles: Vec<Self> = Vec::new();
        for equation in equations {
            let alone = Self::of(equation);
            let open = tiles.iter_mut().rev().take(OPEN_TILES);
            let joined =
                open.filter(|tile| tile.rows.len() < tuning::tile_rows(packing)).any(|tile| {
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
        tiles
    }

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

    fn into_stage(self, pairs: &Pairs) -> Stage {
        let outputs = self.rows.iter().map(|row| row.symbol).collect();
        let height = self.rows.len();
        let mut columns = vec![0; self.inputs.len() * height];
        for (row, equation) in self.rows.iter().enumerate() {
            for term in &equation.terms {
                let column = self.inputs.partition_point(|&input| input < term.symbol);
                columns[column * height + row] = term.factor;
            }
        }
        let columns = || self.inputs.iter().zip(columns.chunks(height));
        let mut inputs = Vec::with_capacity(2 * self.inputs.len());
        let mut factors = Vec::with_capacity(self.inputs.len() * (height + 1));
        for ([x, y], column) in columns().filter_map(|(&it, column)| Some((pairs.of(it)?, column)))
        {
            inputs.extend([x.symbol, y.symbol]);
            factors.push(gf::mul(y.factor, gf::inv(x.factor)));
            factors.extend(column.iter().map(|&factor| gf::mul(factor, x.factor)));
        }
        let routine = Routine::Dense { pairs: inputs.len() / 2 };
        for (&input, column) in columns().filter(|&(&input, _)| pairs.of(input).is_none()) {
            inputs.push(input);
            factors.extend(column);
        }
        match height == 1 && factors.iter().all(|&factor| factor == 1) {
            true => Stage { routine: Routine::Xor, inputs, outputs, factors: vec![] },
            false => Stage { routine, inputs, outputs, factors },
        }
    }
}
