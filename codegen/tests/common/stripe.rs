//! Encodes and damages stripes through the public interface.

#![allow(dead_code, reason = "each test uses only some")]

use shardkiln_runtime::{Codec, Loss};

/// The shards of some seeded random data.
pub fn encoded(codec: &Codec, shard_len: usize) -> Vec<Vec<u8>> {
    let mut data = vec![0; codec.data_len(shard_len).unwrap()];
    fastrand::Rng::with_seed(1).fill(&mut data);
    let mut stripe = vec![vec![0xaa; shard_len]; codec.shards()];
    codec.encode(&data, &mut borrowed(&mut stripe)).unwrap();
    stripe
}

/// Whether the codec rebuilds some shards. It panics if it claims to and is wrong.
pub fn rebuilds(codec: &Codec, stripe: &[Vec<u8>], lost: &[usize]) -> bool {
    let mut damaged = stripe.to_vec();
    lost.iter().for_each(|&shard| damaged[shard].fill(0x55));
    let is_rebuilt = codec.reconstruct(&mut borrowed(&mut damaged), lost).is_ok();
    assert!(!is_rebuilt || damaged == stripe, "{} rebuilds {lost:?} wrongly", codec.name());
    is_rebuilt
}

/// How many sub-chunks the plan for a loss reads.
pub fn traffic(codec: &Codec, loss: &Loss) -> usize {
    let plan = codec.plan(loss).unwrap();
    let slices: usize = plan.reads(codec.granule()).unwrap().map(|read| read.bytes.len()).sum();
    slices * codec.sub_chunks() / codec.granule()
}

fn borrowed(stripe: &mut [Vec<u8>]) -> Vec<&mut [u8]> {
    stripe.iter_mut().map(Vec::as_mut_slice).collect()
}
