//! Wide locally repairable codes, against their definitions.

#[path = "common/slow_field.rs"]
#[allow(dead_code, reason = "only products are needed")]
mod slow_field;
#[path = "common/stripe.rs"]
mod stripe;

use itertools::{Itertools, iproduct};
use shardkiln_codegen::Code;
use shardkiln_runtime::{Codec, Loss};
use slow_field::SlowField;
use stripe::{encoded, rebuilds};

fn lrc(k: usize, groups: usize, globals: usize, data_local: bool) -> Result<Code, String> {
    let spec =
        format!("Lrc(k: {k}, groups: {groups}, globals: {globals}, data_local: {data_local})");
    Code::parse(&spec, &spec).map_err(|error| error.to_string())
}

/// Checks that each group sums to zero, and that its shards are repaired from it alone.
fn check_groups(codec: &Codec, stripe: &[Vec<u8>], groups: &[Vec<usize>]) {
    for group in groups {
        assert_eq!(group.iter().fold(0, |sum, &shard| sum ^ stripe[shard][0]), 0, "{group:?}");
        for &lost in group {
            let mates = group.iter().copied().filter(|&shard| shard != lost).collect_vec();
            assert_eq!(codec.plan(&Loss::shards(&[lost])).unwrap().helpers(), mates);
        }
    }
}

#[test]
fn with_every_shard_in_a_group_it_lies_within_a_reed_solomon_code() {
    let (field, codec) = (SlowField::of(8), lrc(48, 4, 3, false).unwrap().codec());
    let stripe = encoded(&codec, 1);
    let groups = [(0..12, 48..49), (12..25, 49..50), (25..38, 50..51), (38..48, 51..55)];
    check_groups(&codec, &stripe, &groups.map(|(data, parity)| data.chain(parity).collect()));
    for power in 1..=3 {
        let term =
            |(point, shard): (u64, &Vec<u8>)| field.mul(field.pow(point, power), shard[0].into());
        assert_eq!((0..).zip(&stripe).map(term).fold(0, |sum, term| sum ^ term), 0);
    }
}

#[test]
fn data_local_global_parities_are_cauchy_rows() {
    let (field, codec) = (SlowField::of(8), lrc(10, 3, 2, true).unwrap().codec());
    let stripe = encoded(&codec, 1);
    check_groups(&codec, &stripe, &[vec![0, 1, 2, 10], vec![3, 4, 5, 11], vec![6, 7, 8, 9, 12]]);
    for row in 0..2 {
        let term =
            |at: usize| field.mul(field.pow((row ^ (255 - at)) as u64, 254), stripe[at][0].into());
        assert_eq!((0..10).map(term).fold(0, |sum, term| sum ^ term), stripe[13 + row][0].into());
    }
}

#[test]
fn every_small_code_survives_one_loss_more_than_its_global_parities() {
    let mut built = 0;
    for (k, groups, globals, data_local) in iproduct!([1, 2, 5, 7], 1..=4, 1..=3, [false, true]) {
        let Ok(code) = lrc(k, groups, globals, data_local) else { continue };
        let (codec, shards) = (code.codec(), k + groups + globals);
        assert_eq!((codec.shards(), codec.tolerance()), (shards, globals + 1));
        let stripe = encoded(&codec, 2);
        assert!((0..shards).combinations(globals + 1).all(|lost| rebuilds(&codec, &stripe, &lost)));
        built += 1;
    }
    assert_eq!(built, 69);
}

#[test]
fn wide_codes_are_verified_by_reduction() {
    for ((k, groups, globals), data_local) in iproduct!([(96, 4, 5), (238, 9, 8)], [false, true]) {
        let code = lrc(k, groups, globals, data_local).unwrap();
        assert_eq!(code.verified(false).unwrap().method.to_string(), "reduced");
        let codec = code.codec();
        assert_eq!(codec.granule(), 1);
        assert!(rebuilds(&codec, &encoded(&codec, 2), &(0..=globals).collect_vec()));
    }
}

#[test]
fn nearly_all_losses_of_one_more_survive() {
    let codec = lrc(48, 4, 3, false).unwrap().codec();
    let (stripe, mut rng) = (encoded(&codec, 1), fastrand::Rng::with_seed(1));
    let is_fatal = |_: &usize| !rebuilds(&codec, &stripe, &rng.choose_multiple(0..55, 5));
    let fatal = (0..4000).filter(is_fatal).count();
    assert!((1..=16).contains(&fatal), "{fatal} of 4,000, where 10 are expected");
}

#[test]
fn bad_specs_are_refused_with_a_remedy_that_works() {
    for (k, groups, globals, data_local, most) in
        [(10, 5, 4, false, 4), (3, 5, 1, false, 4), (3, 4, 2, true, 3)]
    {
        let error = lrc(k, groups, globals, data_local).unwrap_err();
        assert!(error.contains(&format!("write `groups: {most}` or less")), "{error}");
        assert!(lrc(k, most, globals, data_local).is_ok());
    }
    assert!(lrc(248, 4, 4, true).unwrap_err().contains("256 shards, and the limit is 255"));
    assert!(lrc(8, 0, 4, true).unwrap_err().contains("`groups` is 0"));
}
