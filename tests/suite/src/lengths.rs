//! Any length works at any address, and nothing is written outside it.

use shardkiln_runtime::{Codec, Loss};

use crate::support::{Buffers, Case, Stripe, named_bytes, on_every_backend};

/// One shard, which has a compiled repair, and as many as the code survives, which have none.
fn losses(codec: &Codec, turn: usize) -> [Vec<usize>; 2] {
    let run = |count| (turn..turn + count).map(|shard| shard % codec.shards()).collect();
    [run(codec.tolerance().min(1)), run(codec.tolerance())]
}

#[test]
fn every_slice_length_to_257() {
    for case in Case::small() {
        let stripes: Vec<Stripe> = (0..=257).map(|slice_len| case.stripe(slice_len)).collect();
        for codec in on_every_backend(&case.codecs) {
            for (turn, stripe) in stripes.iter().enumerate() {
                stripe.check_encoding(&codec);
                losses(&codec, turn).iter().for_each(|lost| stripe.check_recovery(&codec, lost));
            }
        }
    }
}

#[test]
fn slices_that_end_around_the_end_of_a_strip() {
    let case = Case::catalogued("clay-4-2");
    for slice_len in [511, 512, 4095, 4096, 4097, 4159, 4160, 4161, 8191, 8255, 8257] {
        let stripe = case.stripe(slice_len);
        for codec in on_every_backend(&case.codecs) {
            stripe.check_encoding(&codec);
            losses(&codec, slice_len).iter().for_each(|lost| stripe.check_recovery(&codec, lost));
        }
    }
}

/// Stores stream past the cache once a call touches some megabytes, by a route that depends on
/// whether its outputs are aligned alike. So these stripes are that large even for a repair,
/// and are tried aligned each way.
fn check_large(name: &str, slice_len: usize) {
    let case = Case::catalogued(name);
    for slice_len in [slice_len.next_multiple_of(64), slice_len] {
        let stripe = case.stripe(slice_len);
        let alike = |phase| Buffers::holding_at(&stripe.shards, |_| phase);
        let like_vecs = Buffers::holding_at(&stripe.shards, |shard| 16 * shard % 64);
        let mut layouts = [alike(0), alike(33), Buffers::holding(&stripe.shards), like_vecs];
        for codec in on_every_backend(&case.codecs) {
            let repairs = losses(&codec, 1).map(|lost| codec.plan(&Loss::shards(&lost)).unwrap());
            for shards in &mut layouts {
                for plan in repairs.iter().chain([&codec.encoder().unwrap()]) {
                    plan.targets().iter().for_each(|&target| shards.muts()[target].fill(0xee));
                    plan.run_in_place(&mut shards.muts()).unwrap();
                    shards.assert_holds(&stripe.shards, format_args!("{plan:?}"));
                }
            }
            assert_eq!(codec.verify(&layouts[2].refs()), Ok(true));
        }
        stripe.check_recovery(case.codecs.last().unwrap(), &[0, 3]);
    }
}

#[test]
fn large_reed_solomon_stripes() {
    check_large("rs-4-2", (7 << 18) + 77);
}

#[test]
fn large_stripes_with_many_outputs() {
    check_large("rs-backblaze-10-10", (420 << 10) + 29);
}

#[test]
fn large_clay_stripes_with_no_temporaries() {
    check_large("clay-4-2", (300 << 10) + 13);
}

#[test]
fn large_clay_stripes_that_prefetch() {
    check_large("clay-8-4", (35 << 10) + 45);
}

#[test]
fn short_data_is_padded_with_zeros() {
    let case = Case::catalogued("clay-4-2");
    let codec = &case.codecs[1];
    for len in 0..=100 {
        let mut data = named_bytes("short", len);
        let mut shards = Buffers::dirty([32; 6]);
        codec.encode(&data, &mut shards.muts()).unwrap();
        data.resize(codec.data_len(32).unwrap(), 0);
        shards.assert_holds(&case.reference.encode(&data), format_args!("encoding {len} bytes"));
        assert_eq!(codec.shard_len(len), 8 * len.div_ceil(32));
    }
}
