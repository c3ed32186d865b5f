//! Finds an outer code by drawing coefficients and testing every loss.
//!
//! The block checks alone are defeated by any block's codeword that lies wholly on lost shards. The
//! whole code survives just when the outer checks tell all sums of those apart. That is the rank
//! of a matrix no wider than the outer code has checks, so it costs far less than a solve.

use itertools::Itertools;
use shardkiln_runtime::__private::Graph;

use super::design::{Layers, Parameters, marks};
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::all;
use crate::field::{Element, Field, Matrix};
use crate::limits::{self, binomial};
use crate::random::Random;
use crate::verify::{AnyShards, Method, Promise, Rigour, Trials, Verified};

/// With more losses than GF(2^16) has elements, few draws would pass.
const MAX_LOSSES: u128 = 1 << 16;

/// The most products in testing one draw.
const MAX_STEPS: u128 = 1 << 28;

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

    let block_checks = layers.parameters.block_checks(field);
    let mut random = Random::default();
    for _ in 0..DRAWS {
        let columns = draw(layers, field, rows, &mut random);
        let survives = |lost| survives(layers, field, &block_checks, &columns, &marks(n, lost));
        if (0..n).combinations(n - k).all(survives) {
            let promise = Searched { promise: AnyShards::proven(n - k), losses };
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

fn survives(
    layers: &Layers,
    field: Field,
    block_checks: &Matrix,
    columns: &Matrix,
    is_lost: &[bool],
) -> bool {
    let inner = layers.parameters.inner();
    let mut syndromes = Vec::new();
    for (at, block) in layers.blocks.iter().enumerate() {
        let lost = block.iter().positions(|shard| is_lost[shard.index()]);
        if lost.clone().count() <= block_checks.rows() {
            continue;
        }
        let lost = lost.collect_vec();
        let words = block_checks.select_columns(&lost).kernel(field);
        let weights = Matrix::from_rows(
            lost.iter()
                .map(|&position| match position < inner {
                    true => columns.row(at * inner + position).to_vec(),
                    false => vec![Element::ZERO; columns.cols()],
                })
                .collect(),
        );
        let seen = words.product(field, &weights);
        syndromes.extend((0..seen.rows()).map(|word| seen.row(word).to_vec()));
    }
    let syndromes = Matrix::from_rows(syndromes);
    syndromes.rank(field) == syndromes.rows()
}

/// The promise of a code that the search has tested against every loss. The solver then tries them
/// all again if it can afford to, and otherwise a few, which tie the graph to the search's matrix.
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
