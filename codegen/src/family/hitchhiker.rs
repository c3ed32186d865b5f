//! Hitchhiker-XOR+ (Rashmi, Shah, Gu, Kuang, Borthakur and Ramchandran).
//!
//! The first halves of the shards are one Reed-Solomon word, `a`, and the second halves another,
//! `b`. Each parity of `b` after the first carries a *piggyback*: the sum of the `a`s of one set of
//! data shards. A repair decodes `b`, which bares a piggyback, and that gives the lost `a`.

use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::{Offer, RepairRule, Shard};

use super::support::cauchy::{MAX_SHARDS, cauchy_with_ones};
use super::support::description::{Description, Family};
use super::support::parts::nearly_equal;
use super::support::ranges::{at_least, check_width};
use super::support::rule;
use crate::diagnostic::error::Problem;
use crate::field::{Field, Matrix};
use crate::model::Blueprint;
use crate::verify::AnyShards;

/// The halves of a shard, as sub-chunks.
const A: usize = 0;
const B: usize = 1;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hitchhiker {
    k: usize,
    m: usize,
}

impl Family for Hitchhiker {
    fn describe(&mut self) -> Result<Description, Problem> {
        let Self { k, m } = *self;
        at_least("k", k, 1)?;
        at_least("m", m, 2)?;
        check_width(k, m as u128, MAX_SHARDS)?;
        let rows = cauchy_with_ones(k, m, 1);
        let mut blueprint = Blueprint::new(Field::BYTE, (k + m) as u128, 2)?;
        blueprint.hold_data_in_first(k);
        let (sets, rest) = self.partition();
        self.draw(&mut blueprint, &rows, &sets);

        // A shard in no set has its `a` in the first half of parity 1, under the other piggybacks.
        let by_piggyback = (1..).zip(sets).map(|(parity, set)| (set, vec![(parity, B)]));
        let by_parity_one = (rest, (2..m).map(|parity| (parity, B)).chain([(1, A)]).collect());
        for (set, halves) in by_piggyback.chain([by_parity_one]) {
            let rules = set.clone().filter_map(|lost| self.rule(&blueprint, lost, &set, &halves));
            blueprint.rules.extend(rules.collect_vec());
        }
        // Any `k` shards give `a`, and so the piggybacks, and so `b`.
        let promise = AnyShards::implied_by(m, rows, "the code under the piggybacks");
        Ok(Description { blueprint, promise: Box::new(promise) })
    }
}

impl Hitchhiker {
    /// The data shards whose `a`s ride on each parity from 1 on, and those that are left. The sizes
    /// make the mean repair least, with as few left as that allows.
    fn partition(&self) -> (Vec<Range<usize>>, Range<usize>) {
        let Self { k, m } = *self;
        let sets = |left: usize| nearly_equal(k - left, m - 1);
        let extra_reads = |&left: &usize| {
            sets(left).map(|it| it.len().pow(2)).sum::<usize>() + left * (left + m - 2)
        };
        let left = (0..k).min_by_key(extra_reads).unwrap_or(0);
        (sets(left).collect(), k - left..k)
    }

    fn draw(&self, blueprint: &mut Blueprint, rows: &Matrix, sets: &[Range<usize>]) {
        let Self { k, m } = *self;
        let halves =
            |half| (0..k + m).map(|at| blueprint.stored(Shard::new(at), half)).collect_vec();
        let (stored_a, stored_b) = (halves(A), halves(B));
        let (mut a, mut b) = (stored_a.clone(), stored_b.clone());
        for (shard, set) in (k + 1..).zip(sets).filter(|(_, set)| !set.is_empty()) {
            b[shard] = blueprint.hidden();
            blueprint.check_sum([&stored_a[set.clone()], &[b[shard], stored_b[shard]]].concat());
        }
        a[k + 1] = blueprint.hidden();
        blueprint.check_sum([a[k + 1], stored_a[k + 1], stored_b[k + 1]]);
        let check = rows.beside(&Matrix::identity(m));
        blueprint.check(&check, a);
        blueprint.check(&check, b);
    }

    /// Reads what decodes `b`, the other `a`s of the lost shard's set, and some halves of parities.
    /// There is no rule if decoding reads no more.
    fn rule(
        &self,
        blueprint: &Blueprint,
        lost: usize,
        set: &Range<usize>,
        parity_halves: &[(usize, usize)],
    ) -> Option<RepairRule> {
        let offer = |shard, halves: &[usize]| {
            let shard = Shard::new(shard);
            Offer { shard, symbols: halves.iter().map(|&it| blueprint.stored(shard, it)).collect() }
        };
        let offers = ((0..=self.k).filter(|&shard| shard != lost))
            .map(|shard| offer(shard, if set.contains(&shard) { &[A, B] } else { &[B] }))
            .chain(parity_halves.iter().map(|&(parity, half)| offer(self.k + parity, &[half])))
            .collect_vec();
        let reads: usize = offers.iter().map(|offer| offer.symbols.len()).sum();
        (reads < 2 * self.k).then(|| rule::reading(Shard::new(lost), offers, Vec::new(), 0))
    }
}
