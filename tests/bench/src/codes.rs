//! The codes under test.

use anyhow::{Context, Result};
use shardkiln_runtime::Codec;

pub use compiled::*;
pub use shardkiln_generated::{
    CLAY_4_2, CLAY_8_4, CLAY_10_4, CLAY_FFT_10_4, CLAY_XOR_10_4, RS_4_2, RS_6_3, RS_10_4,
    RS_BACKBLAZE_10_10, RS_XOR_10_4,
};

mod compiled {
    shardkiln_runtime::include_codes!();
}

/// The numbers of data and parity shards of a code that has whole data shards.
#[derive(Clone, Copy)]
pub struct Shape {
    pub k: usize,
    pub m: usize,
}

impl Shape {
    pub fn of(codec: &Codec) -> Result<Self> {
        let k = codec.data_shards().context("the code has no whole data shards")?;
        Ok(Self { k, m: codec.shards() - k })
    }

    pub fn shards(self) -> usize {
        self.k + self.m
    }

    pub fn parity(self) -> Vec<usize> {
        (self.k..self.shards()).collect()
    }

    /// A loss that can only be made good if every parity shard is right.
    pub fn hardest_loss(self) -> Vec<usize> {
        (0..self.m).collect()
    }

    /// The shards that a Reed-Solomon decoder reads.
    pub fn survivors(self, lost: &[usize]) -> Vec<usize> {
        (0..self.shards()).filter(|shard| !lost.contains(shard)).take(self.k).collect()
    }
}

/// The catalogue codes in this build that are neither plain Reed-Solomon nor Clay.
pub fn other_families() -> impl Iterator<Item = &'static Codec> {
    shardkiln_generated::ALL.iter().copied().filter(|codec| {
        let plain_reed_solomon =
            codec.name().starts_with("rs-") && codec.granule() == codec.block_len();
        !plain_reed_solomon && !codec.name().starts_with("clay-")
    })
}
