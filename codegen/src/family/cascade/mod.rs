//! Concatenated layered codes (Duursma and Li), which repair one shard from all the others.
//!
//! A *layer* is a set of shards that hold a few symbols each, any one shard's following from the
//! rest. So a repair reads only the layers that the lost shard is in. A layer that has lost more
//! than one shard needs extra equations, its *taps*. Taps from many layers form a word of a Johnson
//! graph code, up to a syndrome that is stored in smaller layers, which may need taps in turn.

mod binary;
mod component;
mod covers;
mod mixing;
mod stripe;
mod tree;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::diagnostic::error::Problem;
use crate::family::support::description::{Description, Family};
use crate::family::support::ranges::{at_least, below};
use crate::limits;
pub(super) use binary::BinaryLayered;
use component::Dimensions;
use mixing::Construction;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Cascade {
    n: usize,
    k: usize,
    v: usize,
    #[serde(default)]
    sources: Option<Vec<usize>>,
}

impl Family for Cascade {
    fn describe(&mut self) -> Result<Description, Problem> {
        let dimensions = checked_shape(self.n, self.k, self.v)?;
        let most = dimensions.largest_sources(self.v);
        let sources = self.sources.get_or_insert_with(|| most.clone());
        check_sources(sources, &most)?;
        tree::describe(dimensions, self.v, sources, Construction::MixedTaps)
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ImprovedLayered {
    n: usize,
    k: usize,
    v: usize,
    #[serde(default)]
    construction: Construction,
}

impl Family for ImprovedLayered {
    fn describe(&mut self) -> Result<Description, Problem> {
        let dimensions = checked_shape(self.n, self.k, self.v)?;
        let sources = vec![1; dimensions.largest_sources(self.v).len()];
        tree::describe(dimensions, self.v, &sources, self.construction)
    }
}

fn checked_shape(n: usize, k: usize, v: usize) -> Result<Dimensions, Problem> {
    at_least("n", n, 2)?;
    at_least("k", k, 1)?;
    below("k", k, "n", n)?;
    at_least("v", v, 2)?;
    if v - 1 > k {
        let least = k + 1;
        let cause = format!("`v` is {v}, but layers of {least} already store the least possible");
        return Err(Problem::new("v", cause, format!("choose `v` from 2 to {least}")));
    }
    limits::check_shape(n as u128, 1)?;
    Ok(Dimensions { n, k })
}

fn check_sources(sources: &[usize], most: &[usize]) -> Result<(), Problem> {
    let cause = if sources.len() != most.len() {
        format!("`sources` has a length of {}, but must have one of {}", sources.len(), most.len())
    } else if let Some((source, most)) =
        sources.iter().zip(most).find(|&(source, &most)| !(1..=most).contains(source))
    {
        format!("a source size is {source} where it must be from 1 to {most}")
    } else {
        return Ok(());
    };
    let remedy =
        format!("write `sources: [{}]`, or lower some of those sizes", most.iter().format(", "));
    Err(Problem::new("sources", cause, remedy))
}
