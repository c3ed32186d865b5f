//! The partial sums of a plan's helpers add up to what it rebuilds.

use fastrand::Rng;
use itertools::Itertools;
use shardkiln_runtime::{Codec, Error, Loss, Plan};

use crate::support::{
    Buffers, Stripe, catalogued, load, loaded_and_compiled, named_bytes, on_every_backend,
};

fn encoded(codec: &Codec, granules: usize) -> Stripe {
    let data_len = codec.data_len(granules * codec.granule()).unwrap();
    Stripe::encoded(codec, named_bytes(codec.name(), data_len))
}

fn fetched(stripe: &Stripe, plan: &Plan) -> Buffers {
    Buffers::holding(&stripe.gather(plan.reads(stripe.shard_len()).unwrap()))
}

/// Deals the helpers at random to so many racks. The first writes its sum, and the rest add theirs.
fn check(stripe: &Stripe, plan: &Plan, racks: usize, rng: &mut Rng) {
    let wanted = stripe.gather(plan.writes(stripe.shard_len()).unwrap());
    let mut sums = Buffers::dirty(wanted.iter().map(Vec::len));
    let mut helpers = plan.helpers().to_vec();
    rng.shuffle(&mut helpers);
    for (nth, rack) in helpers.chunks(helpers.len().div_ceil(racks)).enumerate() {
        let part = plan.partial(rack).unwrap();
        let own = plan.reads(stripe.shard_len()).unwrap().filter(|it| rack.contains(&it.shard));
        assert!(part.reads(stripe.shard_len()).unwrap().eq(own), "{part:?} of {plan:?}");
        let run = if nth == 0 { Plan::run } else { Plan::accumulate };
        run(&part, &fetched(stripe, &part).refs(), &mut sums.muts()).unwrap();
    }
    sums.assert_holds(&wanted, format_args!("summing {plan:?} over {racks} racks"));
}

fn plans(codec: &Codec) -> [Plan; 5] {
    let most = Loss::shards(&(0..codec.tolerance()).collect_vec());
    let [first, last] = [0, codec.shards() - 1].map(|shard| Loss::shards(&[shard]));
    let [a, b, c, d] = [first, last, most, Loss::default().and_sub_chunks(1, 0..1)]
        .map(|loss| codec.plan(&loss).unwrap());
    [a, b, c, d, codec.encoder().unwrap()]
}

#[test]
fn they_add_up_in_every_code_of_the_catalogue() {
    let mut rng = Rng::with_seed(1);
    for codec in shardkiln_specs::ALL.iter().flat_map(|spec| loaded_and_compiled(spec.name)) {
        println!("{}", codec.name());
        let stripe = encoded(&codec, 3);
        plans(&codec).iter().for_each(|plan| check(&stripe, plan, 2, &mut rng));
    }
}

#[test]
fn shards_are_added_one_by_one_at_any_length_and_layout_on_every_backend() {
    let mut rng = Rng::with_seed(2);
    let codecs = [
        "ReedSolomon(k: 4, m: 3)",
        "Clay(k: 4, m: 2)",
        "ReedSolomon(k: 4, m: 3), layout: Packets(16)",
        "Clay(k: 2, m: 2, field_bits: 4), layout: Packets(64)",
        "Local(k: 4, r: 3, h: 2, delta: 1, field_bits: 12), layout: Packets(32)",
    ];
    for codec in on_every_backend(&codecs.map(load)) {
        // The longest has several strips.
        for slice_len in [0, 1, 77, 150_001_usize / codec.sub_chunks()] {
            let stripe = encoded(&codec, slice_len.div_ceil(codec.block_len()));
            plans(&codec).iter().for_each(|plan| check(&stripe, plan, usize::MAX, &mut rng));
        }
    }
}

#[test]
fn a_part_has_parts_and_no_helpers_sum_to_zero() {
    let codec = catalogued("clay-4-2").codec();
    let (stripe, plan) = (encoded(&codec, 9), codec.plan(&Loss::shards(&[0, 4])).unwrap());
    let rack = plan.partial(&[1, 2, 5]).unwrap();
    let mut sums = Buffers::dirty([stripe.shard_len(); 2]);
    let zeros = vec![vec![0; stripe.shard_len()]; 2];
    plan.partial(&[]).unwrap().run(&[], &mut sums.muts()).unwrap();
    sums.assert_holds(&zeros, "no helpers");

    rack.accumulate(&fetched(&stripe, &rack).refs(), &mut sums.muts()).unwrap();
    assert_ne!(sums.contents(), zeros);
    for part in [rack.partial(&[5, 1]).unwrap(), plan.partial(&[2]).unwrap()] {
        part.accumulate(&fetched(&stripe, &part).refs(), &mut sums.muts()).unwrap();
    }
    sums.assert_holds(&zeros, "a rack and its parts");
    assert!(matches!(rack.partial(&[3]), Err(Error::NotAHelper { shard: 3, .. })));
}

#[test]
fn bad_lists_and_buffers_are_refused_and_nothing_is_added() {
    let plan = catalogued("clay-4-2").codec().plan(&Loss::shards(&[0])).unwrap();
    assert!(matches!(plan.partial(&[1, 0]), Err(Error::NotAHelper { shard: 0, .. })));
    assert!(matches!(plan.partial(&[usize::MAX]), Err(Error::NotAHelper { .. })));
    assert!(matches!(plan.partial(&[2, 1, 2]), Err(Error::RepeatedShard { shard: 2, .. })));

    let (part, mut sum) = (plan.partial(&[1, 2]).unwrap(), [7; 8]);
    let mut add = |fetched: &[&[u8]]| part.accumulate(fetched, &mut [&mut sum]).unwrap_err();
    assert!(matches!(add(&[&[1; 4]]), Error::BufferCount { .. }));
    assert!(matches!(add(&[&[1; 3], &[1; 3]]), Error::Granule { .. }));
    assert!(matches!(add(&[&[1; 4], &[1; 8]]), Error::BufferLength { shard: 2, .. }));
    assert!(matches!(add(&[&[1; 8], &[1; 8]]), Error::BufferLength { shard: 0, .. }));
    assert_eq!(sum, [7; 8]);
}
