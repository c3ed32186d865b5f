//! How shards are spread over places, and what that withstands.

use shardkiln_runtime::{Codec, Loss};

/// Shards are dealt like cards: 0 to the first place, 1 to the second, and so round again.
pub(crate) fn dealt_to(shard: usize, places: usize) -> usize {
    shard % places
}

/// How many whole places may be lost, whichever they are, given the shards that each holds.
pub(crate) fn places_to_spare(codec: &Codec, holdings: &[Vec<usize>]) -> usize {
    let mut counts: Vec<usize> = holdings.iter().map(Vec::len).filter(|&held| held > 0).collect();
    counts.sort_unstable_by(|a, b| b.cmp(a));
    let is_promised = |places: &usize| counts[..*places].iter().sum::<usize>() <= codec.tolerance();
    let promised = (1..=counts.len()).take_while(is_promised).count();
    // A code with local groups survives much that its plain promise does not cover.
    let survives = |held: &Vec<usize>| codec.plan(&Loss::shards(held).wanting_data()).is_ok();
    if promised == 0 && counts.len() > 1 && holdings.iter().all(survives) { 1 } else { promised }
}
