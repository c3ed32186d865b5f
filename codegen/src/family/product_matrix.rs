//! The product-matrix code at minimum storage (Rashmi, Shah and Kumar), with `d = 2k - 2`.
//!
//! A codeword is two symmetric polynomials `f(x, y)` and `g(x, y)` of degree below `k - 1` in each
//! variable. The shard with point `a` stores the coefficients of `f(a, y) + a^(k-1) g(a, y)`. To
//! repair the shard with point `b`, a helper sends its own polynomial's value at `b`: its *message*.
//!
//! The checks mention neither `f` nor `g`. One ties each shard to the messages that it sends, and
//! one to those that it receives, which are values of `f(x, b) + x^(k-1) g(x, b)`. A shard and
//! `k - 1` messages to it give all the others, and `k - 1` messages from a shard give that shard.
//! So any `k` shards decode one check at a time, and the first `k` can simply hold the data.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::{Demand, Offer, RepairRule, Shard, Symbol};

use super::support::description::{Description, Family};
use super::support::elements::vandermonde;
use super::support::ranges::at_least;
use crate::diagnostic::error::Problem;
use crate::field::{Element, Field, Matrix};
use crate::limits;
use crate::model::Blueprint;
use crate::verify::AnyShards;

/// Every pair of shards has a message, so planning slows sharply with their number.
const MAX_SHARDS: u128 = 64;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ProductMatrix {
    n: usize,
    k: usize,
}

impl Family for ProductMatrix {
    fn describe(&mut self) -> Result<Description, Problem> {
        let &mut Self { n, k } = self;
        at_least("k", k, 2)?;
        at_least("n", n, 3)?;
        limits::check(n as u128, MAX_SHARDS, "n", "shards", "use fewer shards, or a Clay code")?;
        if k > n.div_ceil(2) {
            let cause = format!("with `k: {k}`, {n} shards are too few for 2k - 2 helpers");
            let remedy = format!("choose `k` from 2 to {}, or use a Clay code", n.div_ceil(2));
            return Err(Problem::new("k", cause, remedy));
        }
        let (sub_chunks, helpers) = (k - 1, 2 * k - 2);
        let points = Points::new(n, sub_chunks);
        let mut blueprint = Blueprint::new(points.field, n as u128, sub_chunks as u128)?;
        blueprint.hold_data_in_first(k);

        let shards = || (0..n).map(Shard::new);
        let others = |shard| shards().filter(move |&other| other != shard);
        let sent: Vec<Vec<Symbol>> =
            shards().map(|from| others(from).map(|_| blueprint.hidden()).collect()).collect();
        let message =
            |from: Shard, to: Shard| sent[from.index()][to.index() - usize::from(to > from)];
        let stored: Vec<Vec<Symbol>> = shards()
            .map(|shard| (0..sub_chunks).map(|at| blueprint.stored(shard, at)).collect())
            .collect();

        for from in shards() {
            let symbols = stored[from.index()].iter().chain(&sent[from.index()]);
            blueprint.check(&points.sending(from), symbols.copied());
        }
        for to in shards() {
            let received = others(to).map(|from| message(from, to));
            let symbols = stored[to.index()].iter().copied().chain(received);
            blueprint.check(&points.receiving(to), symbols);

            let offers = others(to).map(|shard| Offer { shard, symbols: vec![message(shard, to)] });
            let demands = vec![Demand { count: helpers, offers: offers.collect() }];
            let required = Vec::new();
            blueprint.rules.push(RepairRule { shard: to, required, helpers, quota: 1, demands });
        }
        Ok(Description { blueprint, promise: Box::new(AnyShards::proven(n - k)) })
    }
}

/// A point for each shard, such that their powers `sub_chunks` differ.
struct Points {
    field: Field,
    points: Vec<Element>,
    sub_chunks: usize,
}

impl Points {
    /// The least such points, in GF(2^8) if it has enough.
    fn new(n: usize, sub_chunks: usize) -> Self {
        let within = |field: Field| {
            let elements = (0..=field.group_order()).map(Element);
            let points = elements.unique_by(|&a| field.pow(a, sub_chunks as u64)).take(n);
            Some(Self { field, points: points.collect(), sub_chunks })
                .filter(|found| found.points.len() == n)
        };
        within(Field::BYTE).or_else(|| within(Field::WORD)).expect("GF(2^16) has thousands")
    }

    /// The checks on a shard and the messages that it sends.
    fn sending(&self, shard: Shard) -> Matrix {
        let values = self.powers_of_others(shard, self.sub_chunks).transpose();
        values.beside(&Matrix::identity(values.rows()))
    }

    /// The checks on a shard and the messages that it receives. Both come from one polynomial: the
    /// shard is its lower half plus a multiple of its upper half, and the messages are its values.
    fn receiving(&self, shard: Shard) -> Matrix {
        let half = self.sub_chunks;
        let multiple = self.field.pow(self.points[shard.index()], half as u64);
        let folded = Matrix::from_fn(2 * half, half, |degree, sub_chunk| match degree {
            _ if degree == sub_chunk => Element::ONE,
            _ if degree == sub_chunk + half => multiple,
            _ => Element::ZERO,
        });
        folded.beside(&self.powers_of_others(shard, 2 * half)).kernel(self.field)
    }

    /// A row for each exponent below `count`, and a column for each other shard's point.
    fn powers_of_others(&self, shard: Shard, count: usize) -> Matrix {
        let mut others = self.points.clone();
        others.remove(shard.index());
        vandermonde(self.field, &others, 0, count)
    }
}
