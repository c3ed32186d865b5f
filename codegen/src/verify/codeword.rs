//! Random words of a code, against which schedules are checked.
//!
//! Everything here is linear, so a wrong schedule gets a random word right with probability at
//! most 1/256, and all sixteen with probability at most 2^-128.

use shardkiln_runtime::__private::{Derivation, Symbol, gf};

use super::trials::Trials;
use crate::diagnostic::error::Problem;
use crate::random::Random;

/// A symbol's value in each of sixteen words.
pub(crate) type Lanes = [u8; 16];

/// A value for every symbol, stored and hidden, that satisfies every check.
#[derive(Debug)]
pub(crate) struct Codeword(pub(crate) Vec<Lanes>);

impl Codeword {
    /// Encodes random data, which shows that the data determines the rest and is unconstrained.
    pub(crate) fn new(trials: &mut Trials<'_>) -> Result<Self, Problem> {
        let (graph, mut random) = (trials.graph(), Random::default());
        let mut values = vec![Lanes::default(); graph.symbols()];
        for symbol in &graph.data {
            values[symbol.index()].fill_with(|| random.bits() as u8);
        }
        for equation in everything_from_data(trials)?.equations() {
            let terms = equation.terms.iter().map(|term| (term.symbol, term.factor));
            values[equation.symbol.index()] = Self::sum(&values, terms);
        }
        for (index, check) in graph.checks.iter().enumerate() {
            let matrix = graph.matrix(check);
            let terms = |row| check.symbols.iter().copied().zip(matrix.row(row).iter().copied());
            if (0..matrix.rows()).any(|row| Self::sum(&values, terms(row)) != Lanes::default()) {
                let cause = format!("check {index} contradicts the others for some data");
                return Err(Problem::new(
                    "data",
                    cause,
                    "list fewer data symbols, or remove a check",
                ));
            }
        }
        Ok(Self(values))
    }

    /// A linear combination of some values.
    pub(crate) fn sum(values: &[Lanes], terms: impl Iterator<Item = (Symbol, u8)>) -> Lanes {
        let mut sum = Lanes::default();
        for (symbol, factor) in terms.filter(|&(_, factor)| factor != 0) {
            gf::add_scaled(&mut sum, &values[symbol.index()], factor);
        }
        sum
    }
}

fn everything_from_data(trials: &mut Trials<'_>) -> Result<Derivation, Problem> {
    let graph = trials.graph();
    let all: Vec<Symbol> = (0..graph.symbols()).map(Symbol::new).collect();
    let data = graph.data.iter().copied();
    trials.run(|solver, budget| solver.solve(data, &all, budget))?.map_err(|first| {
        let first = first.expect("a solve names an undetermined symbol");
        let name = match graph.place(first) {
            Some((shard, slice)) => {
                format!("sub-chunk {} of shard {}", slice / graph.slices, shard.0)
            }
            None => format!("hidden symbol {}", (first.index() - graph.stored()) / graph.slices),
        };
        let cause = format!("the data does not determine {name}");
        Problem::new("data", cause, "add a check that defines it, or hold the data elsewhere")
    })
}
