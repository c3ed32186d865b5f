//! The share of the losses of each size that a code survives, within a fixed amount of work.

use itertools::Itertools;
use serde::Serialize;
use shardkiln_runtime::__private::{Graph, Matrix, Shard, Solver, StepBudget, Symbol, gf};

use crate::limits::binomial;
use crate::random::Random;

/// The multiplications that counting may take, and sampling likewise: a fraction of a second.
const BUDGET: u128 = 400_000_000;

/// What trying a loss costs beyond its arithmetic, in multiplications for each symbol.
const OVERHEAD: u128 = 50;

/// The most losses of one size that are tried one by one.
const MAX_COUNTED: u128 = 50_000;

/// A smaller sample says too little, and a larger one no more than is printed.
const MIN_SAMPLE: u128 = 20;
const MAX_SAMPLE: u128 = 10_000;

/// How a code fares against the losses of one number of whole shards.
#[derive(Clone, Debug, Serialize)]
pub struct Survival {
    /// The number of shards lost.
    pub lost: usize,
    /// Where the figures come from.
    pub method: Basis,
    /// From 0 to 1, unless it is unknown.
    pub share: Option<f64>,
    /// How many of the `losses` it survives.
    pub survived: Option<u64>,
    /// All the losses, or the size of the sample. It is left out if a double could not hold it.
    pub losses: Option<u64>,
}

/// Where a share comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// The promise, the amount of parity, or trying every loss.
    Exact,
    /// A seeded random sample.
    Sampled,
    /// The code is too large for even a small sample.
    Unknown,
}

impl Survival {
    fn new(lost: usize, method: Basis, survived: u128, losses: u128) -> Self {
        let share = (losses > 0).then(|| survived as f64 / losses as f64);
        let printable =
            |count| (1..1 << f64::MANTISSA_DIGITS).contains(&losses).then_some(count as u64);
        Self { lost, method, share, survived: printable(survived), losses: printable(losses) }
    }
}

/// For each size from one shard to the first at which less survives than there is data.
pub(crate) fn by_size(solver: &Solver) -> Vec<Survival> {
    let graph = solver.graph();
    let parity = graph.stored() - graph.data.len();
    let most = parity / graph.shard_slices();
    let all = |lost| binomial(graph.shards, lost);
    let cost = |lost: usize| {
        let symbols = (lost * graph.shard_slices()) as u128;
        symbols * (symbols * parity as u128 / 2 + OVERHEAD) + graph.shards as u128
    };

    let mut budget = BUDGET;
    let open = (graph.tolerance + 1..=most).sorted_by_key(|&lost| all(lost));
    let (counted, sampled): (Vec<_>, Vec<_>) = open.partition(|&lost| {
        let left = budget.checked_sub(all(lost).saturating_mul(cost(lost)));
        left.filter(|_| all(lost) <= MAX_COUNTED).inspect(|&left| budget = left).is_some()
    });
    // One random order of the shards is a sample of every size at once.
    let sampled =
        sampled.into_iter().filter(|&lost| cost(lost) * MIN_SAMPLE <= BUDGET).collect_vec();
    let checks =
        (!counted.is_empty() || !sampled.is_empty()).then(|| Checks::new(solver)).flatten();
    let sample =
        checks.as_ref().zip(sampled.iter().max()).map_or(Vec::new(), |(checks, &largest)| {
            checks.sample(largest, MAX_SAMPLE.min(BUDGET / cost(largest)))
        });

    let survival = |lost| match &checks {
        _ if lost <= graph.tolerance => Survival::new(lost, Basis::Exact, all(lost), all(lost)),
        _ if lost > most => Survival::new(lost, Basis::Exact, 0, all(lost)),
        Some(checks) if counted.contains(&lost) => {
            let losses = (0..graph.shards).combinations(lost);
            let survived = losses.filter(|loss| checks.endured(loss) == lost).count();
            Survival::new(lost, Basis::Exact, survived as u128, all(lost))
        }
        Some(_) if sampled.contains(&lost) => {
            let survived = sample.iter().filter(|&&endured| endured >= lost).count();
            Survival::new(lost, Basis::Sampled, survived as u128, sample.len() as u128)
        }
        _ => Survival::new(lost, Basis::Unknown, 0, 0),
    };
    (1..=most + 1).map(survival).collect()
}

/// A check matrix over the stored symbols alone. A loss is survived just when its columns are
/// independent, which is far quicker to find out than a way to rebuild it.
struct Checks<'a> {
    graph: &'a Graph,
    /// A row for each symbol's column.
    columns: Matrix,
}

impl<'a> Checks<'a> {
    /// There is none if it would take too long to write out.
    fn new(solver: &'a Solver) -> Option<Self> {
        let (graph, parity) = (solver.graph(), solver.graph().parity());
        let encoder = solver.encoding(&mut StepBudget::unlimited()).ok()?;
        let terms: usize = encoder.equations().map(|equation| equation.terms.len()).sum();
        if (terms + graph.symbols()) as u128 * parity.len() as u128 > BUDGET {
            return None;
        }
        // Going backwards, each symbol hands its weight in every parity to those that define it.
        let mut columns = Matrix::zero(encoder.symbols, parity.len());
        let own = |columns: &mut Matrix, (check, symbol): (usize, &Symbol)| {
            columns.row_mut(symbol.index())[check] = 1;
        };
        parity.iter().enumerate().for_each(|entry| own(&mut columns, entry));
        for equation in encoder.equations().rev() {
            let weights = columns.row(equation.symbol.index()).to_vec();
            columns.row_mut(equation.symbol.index()).fill(0);
            for term in &equation.terms {
                gf::add_scaled(columns.row_mut(term.symbol.index()), &weights, term.factor);
            }
        }
        parity.iter().enumerate().for_each(|entry| own(&mut columns, entry));
        Some(Self { graph, columns })
    }

    /// How many of these shards can be lost, one after another, before a loss is fatal.
    fn endured(&self, shards: &[usize]) -> usize {
        let height = self.columns.cols();
        let (mut reduced, mut pivots) = (Vec::new(), Vec::new());
        let mut is_independent = |symbol: Symbol| {
            reduced.extend_from_slice(self.columns.row(symbol.index()));
            let (earlier, column) = reduced.split_at_mut(pivots.len() * height);
            for (other, &(pivot, inverse)) in earlier.chunks(height).zip(&pivots) {
                let factor = gf::mul(column[pivot], inverse);
                if factor != 0 {
                    gf::add_scaled(&mut column[pivot..], &other[pivot..], factor);
                }
            }
            let pivot = column.iter().position(|&cell| cell != 0);
            pivots.extend(pivot.map(|pivot| (pivot, gf::inv(column[pivot]))));
            pivot.is_some()
        };
        let symbols = shards.iter().map(|&shard| self.graph.symbols_of(Shard::new(shard)));
        symbols.take_while(|symbols| symbols.clone().all(&mut is_independent)).count()
    }

    /// What is [endured](Self::endured) of so many random sequences of `size` shards.
    fn sample(&self, size: usize, count: u128) -> Vec<usize> {
        let (mut random, mut order) = (Random::default(), (0..self.graph.shards).collect_vec());
        (0..count).map(|_| self.endured(random.draw(&mut order, size))).collect()
    }
}
