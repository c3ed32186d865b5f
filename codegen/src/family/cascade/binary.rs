//! Layered codes that survive two losses with XOR alone (Li).
//!
//! After its layers, each shard stores a few *extras*, sums over the layers that it is in. When two
//! shards are lost, the others' extras are just enough to complete the layers that had both.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::{Shard, Symbol};

use super::covers::{Arc, cycle_covers};
use super::stripe::{Layer, Stripe};
use crate::diagnostic::error::Problem;
use crate::family::support::description::{Description, Family};
use crate::family::support::ranges::at_least;
use crate::field::{Element, Field, Matrix};
use crate::limits::{self, binomial};
use crate::verify::AnyShards;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BinaryLayered {
    n: usize,
    v: usize,
}

impl Family for BinaryLayered {
    fn describe(&mut self) -> Result<Description, Problem> {
        let Self { n, v } = *self;
        limits::check_shape(n as u128, 1)?;
        let (width, extras, add_extras): (_, _, fn(&mut Stripe, &[Layer], usize)) = match v {
            3 => (1, 1, protect_triples),
            4 => (4, 2 * n.saturating_sub(3), protect_quadruples),
            5 if n == 7 => (3, 6, protect_quintuples),
            5 => {
                let cause = format!("binary layers of 5 are known for 7 shards, and not for {n}");
                let remedy = "write `n: 7`, or use `Cascade` with `k` two less than `n`";
                return Err(Problem::new("n", cause, remedy));
            }
            _ => {
                let cause = format!("`v` is {v}, but must be 3, 4 or 5");
                let remedy = "for other layers that need only XOR, use `Cascade` with `k` = n - 2";
                return Err(Problem::new("v", cause, remedy));
            }
        };
        at_least("n", n, v)?;
        let sub_chunks = width as u128 * binomial(n - 1, v - 1) + extras as u128;
        let mut stripe = Stripe::new(Field::BINARY, n, sub_chunks)?;
        let layers = stripe.layers(v, width);
        for layer in &layers {
            stripe.check_sum(layer, None);
            stripe.blueprint.data.extend(layer.leading());
        }
        add_extras(&mut stripe, &layers, n);
        // The sums for layers of five were found by search.
        let promise = if v == 5 { AnyShards::unproven(2) } else { AnyShards::proven(2) };
        Ok(Description { blueprint: stripe.finish(), promise: Box::new(promise) })
    }
}

/// A shard's one extra adds up the first symbol of another shard in each of its layers.
fn protect_triples(stripe: &mut Stripe, layers: &[Layer], n: usize) {
    for shard in (0..n).map(Shard::new) {
        let first_other = |(layer, own): (&Layer, usize)| layer.symbols[usize::from(own == 0)];
        let terms = around(layers, shard).map(first_other).collect_vec();
        store_sums(stripe, shard, &terms, 1, |_, _| true);
    }
}

/// Which of the four symbols at position `p` is looked after by position `q`: `WARDS[p][q]`. For any
/// two positions, the other two look after all four offsets between them. The diagonal is unused.
const WARDS: [[usize; 4]; 4] = [[0, 0, 3, 2], [3, 0, 1, 0], [2, 3, 0, 1], [0, 1, 2, 0]];

/// For a shard, each layer is a triangle of arcs between pairs of other shards. An arc carries the
/// symbol that the shard looks after for the one common to its ends. Losing a pair leaves just the
/// arcs at its vertex unknown, which are two in each cycle cover. So a cover gets two sums, such
/// that consecutive arcs never lie in the same ones.
fn protect_quadruples(stripe: &mut Stripe, layers: &[Layer], n: usize) {
    for shard in (0..n).map(Shard::new) {
        let others = (0..n).map(Shard::new).filter(|&other| other != shard);
        let pairs: Vec<(Shard, Shard)> = others.tuple_combinations().collect();
        let triangle = |(layer, own): (&Layer, usize)| {
            let [a, b, c] = [0, 1, 2].map(|other| other + usize::from(other >= own));
            let vertex = |p: usize, q: usize| {
                pairs.partition_point(|&pair| pair < (layer.shards[p], layer.shards[q]))
            };
            let (ab, bc, ac) = (vertex(a, b), vertex(b, c), vertex(a, c));
            [(ab, bc, b), (bc, ac, c), (ac, ab, a)].map(|(from, to, common)| Arc {
                from,
                to,
                load: layer.at(common)[WARDS[common][own]],
            })
        };
        for cover in cycle_covers(pairs.len(), around(layers, shard).flat_map(triangle).collect()) {
            let labels = cover.iter().flat_map(|cycle| {
                // The last arc of an odd cycle lies between one of each kind, so it is in both sums.
                (0..cycle.len()).map(|arc| [arc % 2 == 0, arc % 2 == 1 || arc + 1 == cycle.len()])
            });
            let labels = labels.collect_vec();
            store_sums(stripe, shard, &cover.concat(), 2, |sum, arc| labels[arc][sum]);
        }
    }
}

/// Each position of a layer has a hidden tap: symbol `b` of the position `b + 1` further round, for
/// each `b`. Any three taps complete the layer. A shard names its fifteen taps by the pair of other
/// shards that the layer lacks, and six sums give the six that any two lost shards leave unknown.
fn protect_quintuples(stripe: &mut Stripe, layers: &[Layer], n: usize) {
    let is_tapped = |tap: usize, symbol: usize| symbol / 3 == (tap + 1 + symbol % 3) % 5;
    let check = sums_check(5, 15, is_tapped);
    let mut taps = vec![Vec::new(); n];
    for layer in layers {
        let own = layer.shards.iter().map(|_| stripe.blueprint.hidden()).collect_vec();
        layer.shards.iter().zip(&own).for_each(|(shard, &tap)| taps[shard.index()].push(tap));
        stripe.blueprint.check(&check, layer.symbols.iter().copied().chain(own));
    }
    // Layers in lexicographic order lack the pairs in the reverse of it.
    let lacked = (0..6).array_combinations().collect_vec().into_iter().rev().collect_vec();
    let is_summed = |sum: usize, tap: usize| {
        let turned = |by: usize| (sum + by) % 5;
        let pairs = match sum {
            5 => (0..5).map(|e| [e, (e + 1) % 5]).collect(),
            _ => vec![[sum, turned(1)], [turned(2), turned(4)], [turned(2), 5], [turned(3), 5]],
        };
        pairs.into_iter().any(|[a, b]| [a.min(b), a.max(b)] == lacked[tap])
    };
    for (shard, taps) in taps.iter().enumerate() {
        store_sums(stripe, Shard::new(shard), taps, 6, is_summed);
    }
}

/// The layers that a shard is in, and its position in each.
fn around(layers: &[Layer], shard: Shard) -> impl Iterator<Item = (&Layer, usize)> {
    layers.iter().filter_map(move |layer| Some((layer, layer.shards.binary_search(&shard).ok()?)))
}

/// Stores some sums on a shard. `includes(sum, term)` says which terms each has.
fn store_sums(
    stripe: &mut Stripe,
    shard: Shard,
    terms: &[Symbol],
    sums: usize,
    includes: impl Fn(usize, usize) -> bool,
) {
    let extras = (0..sums).map(|_| stripe.take(shard)).collect_vec();
    stripe.blueprint.check(&sums_check(sums, terms.len(), includes), [terms, &extras].concat());
}

/// The check on some terms and then their sums.
fn sums_check(sums: usize, terms: usize, includes: impl Fn(usize, usize) -> bool) -> Matrix {
    Matrix::from_fn(sums, terms, |sum, term| Element(includes(sum, term).into()))
        .beside(&Matrix::identity(sums))
}
