//! LESS (Cheng, Li, Li, Hu and Lee): MDS codes with few sub-chunks, whose repairs read one range
//! from each helper.
//!
//! The shards stand in groups, and each group has an *extended sub-stripe*: all of its own symbols,
//! and one of every other shard. Each sub-stripe is a word of a Reed-Solomon code with `m` checks,
//! so it repairs any shard of its group.

mod element;
mod shape;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::{Offer, RepairRule, Shard};

use super::support::description::{Description, Family};
use super::support::ranges::{at_least, check_width};
use super::support::rule;
use crate::diagnostic::error::Problem;
use crate::model::Blueprint;
use crate::verify::AnyShards;
use shape::LessShape;

/// Loading tries every shard's repair, which takes seconds at four times this width.
const MAX_SHARDS: u128 = 256;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Less {
    k: usize,
    m: usize,
    sub_chunks: usize,
    /// The field element whose powers are the symbols' points.
    #[serde(default)]
    element: Option<u64>,
    #[serde(default)]
    field_bits: Option<u64>,
}

impl Family for Less {
    fn describe(&mut self) -> Result<Description, Problem> {
        let Self { k, m, sub_chunks, .. } = *self;
        at_least("k", k, 1)?;
        at_least("m", m, 2)?;
        if !(2..=m).contains(&sub_chunks) {
            let cause = format!("`sub_chunks` is {sub_chunks}, but must be from 2 to `m`");
            let remedy = format!("write `sub_chunks: {}`", sub_chunks.clamp(2, m));
            return Err(Problem::new("sub_chunks", cause, remedy));
        }
        check_width(k, m as u128, MAX_SHARDS)?;
        let shape = LessShape::new(k, m, sub_chunks);
        let (field, powers) = element::choose(&shape, &mut self.element, &mut self.field_bits)?;

        let mut blueprint = Blueprint::new(field, shape.shards() as u128, sub_chunks as u128)?;
        blueprint.hold_data_in_first(k);
        // Every symbol is in two sub-stripes, so the last check follows from the rest. Repairs
        // need it all the same.
        for group in shape.groups() {
            let symbols = shape.sub_stripe(group).collect_vec();
            let columns = symbols.iter().map(|symbol| symbol.index()).collect_vec();
            blueprint.check(&powers.select_columns(&columns), symbols);
            let name = format!("group {}", group.0);
            blueprint.groups.push((name, shape.members(group).collect()));
        }
        let shards = (0..shape.shards()).map(Shard::new);
        blueprint.rules = shards.filter_map(|lost| repair_rule(&shape, lost)).collect();
        let promise = AnyShards::tested(m, "a determinant for every loss");
        Ok(Description { blueprint, promise: Box::new(promise) })
    }
}

/// Reads the sub-stripe of the lost shard's group, but for as many symbols as its checks can spare.
/// There is no rule if decoding reads no more.
fn repair_rule(shape: &LessShape, lost: Shard) -> Option<RepairRule> {
    let group = shape.group_of(lost);
    let size = shape.members(group).count();
    let offer = |shard| Offer { shard, symbols: shape.share(shard, group).collect() };
    let others = (0..shape.shards()).map(Shard::new).filter(|&shard| shard != lost);
    let (mates, rest) = others.map(offer).partition(|it| shape.group_of(it.shard) == group);
    (size < shape.k).then(|| rule::reading(lost, mates, rest, shape.k + shape.sub_chunks - size))
}
