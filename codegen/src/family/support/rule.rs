//! Repair rules in which each helper sends stored symbols, and has just one thing to send.

use shardkiln_runtime::__private::{Demand, Offer, RepairRule, Shard};

/// Repairs a shard from all of the `required` offers and any `count` of the `optional` ones.
pub(crate) fn reading(
    shard: Shard,
    required: Vec<Offer>,
    optional: Vec<Offer>,
    count: usize,
) -> RepairRule {
    let helpers = required.len() + count;
    RepairRule {
        shard,
        required: required.iter().map(|offer| offer.shard).collect(),
        helpers,
        quota: 1,
        demands: vec![Demand { count: helpers, offers: [required, optional].concat() }],
    }
}
