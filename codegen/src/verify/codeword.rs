//! Random words of a code, against which schedules are checked.
//!
//! Everything here is linear, so a wrong schedule gets a random word right with probability at
//! most 1/256, and all sixteen with probability at most 2^-128.

use shardkiln_runtime::__private::{Derivation, Solver, Stall, Symbol, gf};

use crate::error::Problem;

/// A symbol's value in each of sixteen words.
pub(crate) type Lanes = [u8; 16];

/// A value for every symbol, stored and hidden, that satisfies every check.
#[derive(Debug)]
pub(crate) struct Codeword(pub(crate) Vec<Lanes>);

impl Codeword {
    /// Encodes random data, which shows that the data determines the rest and is unconstrained.
    pub(crate) fn new(solver: &Solver) -> Result<Self, Problem> {
        let graph = solver.graph();
        let mut rng = fastrand::Rng::with_seed(0);
        let mut values = vec![Lanes::default(); graph.symbols()];
        graph.data.iter().for_each(|symbol| rng.fill(&mut values[symbol.index()]));
        for equation in everything_from_data(solver)?.equations() {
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

fn everything_from_data(solver: &Solver) -> Result<Derivation, Problem> {
    let graph = solver.graph();
    let from_data = |wanted: &[Symbol]| solver.solve(graph.data.iter().copied(), wanted);
    let all: Vec<Symbol> = (0..graph.symbols()).map(Symbol::new).collect();
    from_data(&all).map_err(|stall| {
        if stall == Stall::TooLarge {
            let cause = "encoding would solve more equations together than the solver's limit";
            return Problem::new("code", cause, "use a smaller code or a narrower field");
        }
        let determined = all.partition_point(|symbol| from_data(&all[..=symbol.index()]).is_ok());
        let name = match graph.place(all[determined]) {
            Some((shard, slice)) => {
                format!("sub-chunk {} of shard {}", slice / graph.slices, shard.0)
            }
            None => format!("hidden symbol {}", (determined - graph.stored()) / graph.slices),
        };
        let cause = format!("the data does not determine {name}");
        Problem::new("data", cause, "add a check that defines it, or hold the data elsewhere")
    })
}
