//! Finds an outer code by drawing coefficients and testing every loss.
//!
//! The block checks alone are defeated by any block's codeword that lies wholly on lost shards. The
//! whole code survives just when the outer checks tell all sums of those apart. That is the rank
//! of a matrix no wider than the outer code has checks, so it costs far less than a solve.
//!
//! Losses are walked depth first, a shard at a time, so that those with a common start share its
//! elimination.

use shardkiln_runtime::__private::Graph;

use super::design::{Layers, Parameters};
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::all;
use crate::field::{Basis, Element, Field, Matrix, Vectors};
use crate::limits::{self, binomial};
use crate::random::Random;
use crate::verify::{AnyShards, Method, Promise, Rigour, Trials, Verified};

/// With more losses than GF(2^16) has elements, few draws would pass.
const MAX_LOSSES: u128 = 1 << 16;

/// The most products in testing one draw, were each loss tested apart.
const MAX_STEPS: u128 = 1 << 33;

/// Over a third of the draws pass, so all of these fail for fewer than one spec in 10^11.
const DRAWS: usize = 64;

/// The first draw of `rows` checks that survives every loss. It is the identity on the inner
/// symbols that are not data.
pub(super) fn find(
    layers: &Layers,
    field: Field,
    rows: usize,
) -> Result<(Matrix, Searched), Problem> {
    let Parameters { n, k, r, .. } = layers.parameters;
    let (losses, remedy) = (binomial(n, k), "bring `k` nearer to `d`, or use fewer shards");
    limits::check(losses, MAX_LOSSES, "k", "losses to test in its search", remedy)?;
    let steps = (rows as u128).pow(2) * (rows / 3 + r) as u128 + (n * layers.sub_chunks) as u128;
    limits::check(losses * steps, MAX_STEPS, "k", "steps in testing its outer code", remedy)?;

    let mut random = Random::default();
    for _ in 0..DRAWS {
        let columns = draw(layers, field, rows, &mut random);
        if Walk::new(layers, field, &columns).survives(0, n - k) {
            let promise = Searched { promise: AnyShards::sampled(n - k, 1), losses };
            return Ok((columns.transpose(), promise));
        }
    }
    let cause = format!("none of {DRAWS} draws of an outer code survives every loss");
    Err(Problem::new("construction", cause, remedy))
}

/// The outer checks, transposed: a row for each inner symbol.
fn draw(layers: &Layers, field: Field, checks: usize, random: &mut Random) -> Matrix {
    let mut parities = 0;
    let column = |holds_data| {
        if holds_data {
            return (0..checks).map(|_| Element(random.bits() & field.group_order())).collect();
        }
        parities += 1;
        (1..=checks).map(|check| Element((check == parities).into())).collect()
    };
    Matrix::from_rows(layers.holds_data().map(column).collect())
}

/// A loss that grows and shrinks, and what the outer checks see of the words that it hides.
struct Walk<'a> {
    layers: &'a Layers,
    field: Field,
    /// The number of outer checks.
    checks: usize,
    /// The outer checks' column for each inner symbol.
    columns: Vectors,
    /// For each shard, its blocks and its position in each.
    places: Vec<Vec<(usize, usize)>>,
    /// For each block, its lost positions, in the order of their loss.
    lost: Vec<Vec<usize>>,
    syndromes: Basis,
}

impl<'a> Walk<'a> {
    fn new(layers: &'a Layers, field: Field, drawn: &Matrix) -> Self {
        let checks = drawn.cols();
        let mut columns = Vectors::new(field, checks);
        (0..drawn.rows()).for_each(|symbol| columns.push(drawn.row(symbol)));
        let mut places = vec![Vec::new(); layers.parameters.n];
        for (block, shards) in layers.blocks.iter().enumerate() {
            for (position, shard) in shards.iter().enumerate() {
                places[shard.index()].push((block, position));
            }
        }
        let lost = vec![Vec::new(); layers.blocks.len()];
        Self { layers, field, checks, columns, places, lost, syndromes: Basis::default() }
    }

    /// Whether the code survives the further loss of any `count` shards from `first` on.
    fn survives(&mut self, first: usize, count: usize) -> bool {
        (first..=self.layers.parameters.n - count).all(|shard| {
            let (dimension, syndromes) = (self.syndromes.dimension(), self.lose(shard));
            let survives = match count {
                1 => self.syndromes.admits(syndromes),
                _ => self.syndromes.extend(syndromes) && self.survives(shard + 1, count - 1),
            };
            self.syndromes.truncate(dimension);
            self.places[shard].iter().for_each(|&(block, _)| _ = self.lost[block].pop());
            survives
        })
    }

    /// Adds a shard to the loss. Each of its blocks that had no check to spare now hides one more
    /// word, and this returns their syndromes.
    fn lose(&mut self, shard: usize) -> Vectors {
        let parameters = self.layers.parameters;
        let (inner, redundancy) = (parameters.inner(), parameters.redundancy());
        let (mut syndromes, mut support) = (Vectors::new(self.field, self.checks), Vec::new());
        for &(block, position) in &self.places[shard] {
            if let Some(earliest) = self.lost[block].get(..redundancy) {
                support.clear();
                support.extend(earliest.iter().chain([&position]));
                let word = parameters.block_word(self.field, &support);
                let terms = word.filter(|&(position, _)| position < inner);
                syndromes
                    .push_sum(&self.columns, terms.map(|(at, value)| (block * inner + at, value)));
            }
            self.lost[block].push(position);
        }
        syndromes
    }
}

/// The promise of a code that the search has tested against every loss. The solver then tries them
/// all again if it can afford to, and otherwise one, which ties the graph to the search's matrix.
#[derive(Debug)]
pub(super) struct Searched {
    promise: AnyShards,
    losses: u128,
}

impl Promise for Searched {
    fn tolerance(&self) -> usize {
        self.promise.tolerance()
    }

    fn statement(&self) -> String {
        self.promise.statement()
    }

    fn solves(&self, graph: &Graph) -> u128 {
        self.promise.solves(graph)
    }

    fn verify(&self, trials: &mut Trials<'_>, rigour: Rigour) -> Result<Verified, Problem> {
        let verified = self.promise.verify(trials, rigour)?;
        if verified.method != Method::Sampled {
            return Ok(verified);
        }
        let detail = format!("the outer code's rank under {}", all(self.losses, "loss"));
        Ok(Verified { method: Method::Reduced, detail })
    }
}
