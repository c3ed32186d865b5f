//! Checking parity, and updating it.

use fastrand::Rng;
use itertools::iproduct;

use crate::support::{Buffers, Case, Stripe, load, named_bytes, on_every_backend};

#[test]
fn verify_notices_a_change_to_any_byte() {
    for case in [Case::catalogued("rs-4-2"), Case::catalogued("clay-4-2")] {
        let stripe = case.stripe(67);
        let mut shards = Buffers::holding(&stripe.shards);
        for codec in on_every_backend(&case.codecs) {
            for (shard, at) in iproduct!(0..6, 0..stripe.shard_len()) {
                shards.muts()[shard][at] ^= 1 << (at % 8);
                assert_eq!(codec.verify(&shards.refs()), Ok(false), "shard {shard}, byte {at}");
                shards.muts()[shard][at] ^= 1 << (at % 8);
            }
            assert_eq!(codec.verify(&shards.refs()), Ok(true));
        }
    }
}

#[test]
fn verify_looks_at_every_strip_of_a_long_shard() {
    let case = Case::catalogued("rs-4-2");
    let stripe = case.stripe((256 << 10) + 1);
    let mut shards = Buffers::holding(&stripe.shards);
    let around_strips = (4096..stripe.shard_len()).step_by(4096).flat_map(|at| [at - 1, at]);
    for (codec, at, shard) in iproduct!(&case.codecs, around_strips, [0, 5]) {
        shards.muts()[shard][at] ^= 1;
        assert_eq!(codec.verify(&shards.refs()), Ok(false), "shard {shard}, byte {at}");
        shards.muts()[shard][at] ^= 1;
    }
}

#[test]
fn verify_covers_a_wide_stripe_in_its_shorter_strips() {
    let codec = load("ReedSolomon(k: 70, m: 1)");
    let stripe = Stripe::encoded(&codec, named_bytes("wide", 70 * 40_000));
    let mut shards = Buffers::holding(&stripe.shards);
    assert_eq!(codec.verify(&shards.refs()), Ok(true));
    for at in (0..40_000).rev().step_by(997) {
        shards.muts()[69][at] ^= 1;
        assert_eq!(codec.verify(&shards.refs()), Ok(false), "byte {at}");
        shards.muts()[69][at] ^= 1;
    }
}

#[test]
fn an_update_of_any_length_equals_encoding_again() {
    let (mut rng, new) = (Rng::with_seed(3), named_bytes("new", 257));
    for case in Case::small() {
        let stripe = case.stripe(300 / case.codecs[0].granule());
        for codec in on_every_backend(&case.codecs) {
            for len in 0..=new.len() {
                stripe.check_update(&codec, rng.usize(..=stripe.data.len() - len), &new[..len]);
            }
            stripe.check_update(&codec, stripe.data.len(), &[]);
            stripe.check_update(&codec, 0, &named_bytes("all new", stripe.data.len()));
        }
    }
}

#[test]
fn an_empty_stripe_takes_an_empty_update() {
    for case in Case::small() {
        case.codecs.iter().for_each(|codec| case.stripe(0).check_update(codec, 0, &[]));
    }
}
