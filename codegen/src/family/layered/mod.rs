//! Layered regenerating codes (Tian, Sasidharan, Aggarwal, Vaishampayan and Kumar).
//!
//! Each block of a design holds one word of a short MDS code, a symbol on each of its `r` shards.
//! That code has `n - d` checks, so any `d` helpers rebuild a shard block by block, and send only
//! symbols that they store. When `k < d`, an outer code over all the blocks covers the larger
//! losses.

mod design;
mod outer;
mod plane;
mod search;
mod steiner;

use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::{Demand, Offer, RepairRule, Shard, Symbol};

use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::family::support::description::{Description, Family};
use crate::family::support::ranges::{at_least, check_helpers};
use crate::limits;
use crate::model::Blueprint;
use design::{Design, Layers, Parameters};
use outer::{Construction, Outer};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Layered {
    n: usize,
    k: usize,
    d: usize,
    r: usize,
    #[serde(default)]
    design: Design,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    construction: Option<Construction>,
}

impl Family for Layered {
    fn describe(&mut self) -> Result<Description, Problem> {
        let layers = Layers::new(self.parameters()?, &self.design)?;
        let Outer { field, checks, promise } = Outer::new(&layers, &mut self.construction)?;
        let mut blueprint = Blueprint::new(field, self.n as u128, layers.sub_chunks as u128)?;

        // A shard's sub-chunks follow the order of its blocks.
        let mut filled = vec![0; self.n];
        let mut place = |&shard: &Shard| {
            filled[shard.index()] += 1;
            blueprint.stored(shard, filled[shard.index()] - 1)
        };
        let words: Vec<Vec<Symbol>> =
            layers.blocks.iter().map(|block| block.iter().map(&mut place).collect()).collect();

        let block_checks = layers.parameters.block_checks(field);
        for word in &words {
            blueprint.check(&block_checks, word.iter().copied());
        }
        let inner = words.iter().flat_map(|word| &word[..layers.parameters.inner()]).copied();
        blueprint.check(&checks, inner.clone());
        blueprint.data =
            inner.zip(layers.holds_data()).filter_map(|(s, holds)| holds.then_some(s)).collect();
        blueprint.rules = rules(&layers, &words);
        Ok(Description { blueprint, promise })
    }
}

impl Layered {
    fn parameters(&self) -> Result<Parameters, Problem> {
        let &Self { n, k, d, r, .. } = self;
        at_least("n", n, 2)?;
        limits::check_shape(n as u128, 1)?;
        at_least("k", k, 1)?;
        if k >= n {
            let cause = format!("`k` is {k}, which leaves none of the {n} shards to lose");
            return Err(Problem::new("k", cause, format!("choose `k` from 1 to {}", n - 1)));
        }
        check_helpers(n, k, d)?;
        let least = n - d + 1;
        if !(least..=n).contains(&r) {
            let cause = format!(
                "`r` is {r}, but a block must have more than n - d = {} and at most all {n}",
                counted(n - d, "shard")
            );
            return Err(Problem::new("r", cause, format!("choose `r` from {least} to {n}")));
        }
        Ok(Parameters { n, k, d, r })
    }
}

/// Each block of a lost shard asks for enough of its other symbols, and the helpers share the load.
///
/// Were every block to split its demand evenly among the helpers that it has, the design's balance
/// would load all helpers alike. Where such a fractional flow exists, so does a whole one.
fn rules(layers: &Layers, words: &[Vec<Symbol>]) -> Vec<RepairRule> {
    let Parameters { n, d, .. } = layers.parameters;
    let count = layers.parameters.inner();
    let quota = count * layers.sub_chunks / d;
    let rule =
        |shard| RepairRule { shard, required: Vec::new(), helpers: d, quota, demands: Vec::new() };
    let mut rules: Vec<RepairRule> = (0..n).map(Shard::new).map(rule).collect();
    for (block, word) in layers.blocks.iter().zip(words) {
        for lost in block {
            let others = block.iter().zip(word).filter(|(shard, _)| *shard != lost);
            let offers = others.map(|(&shard, &symbol)| Offer { shard, symbols: vec![symbol] });
            rules[lost.index()].demands.push(Demand { count, offers: offers.collect() });
        }
    }
    rules
}
