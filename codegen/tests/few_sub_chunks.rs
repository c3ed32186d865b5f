//! LESS and Hitchhiker codes, against their definitions and their papers' figures.

#[path = "common/repair.rs"]
#[allow(dead_code, reason = "these codes have no one number of helpers")]
mod repair;
#[path = "common/slow_field.rs"]
#[allow(dead_code, reason = "only products are needed")]
mod slow_field;
#[path = "common/stripe.rs"]
mod stripe;

use itertools::iproduct;
use repair::{any_shards_decode, sent_for};
use shardkiln_codegen::Code;
use shardkiln_runtime::{Codec, Loss};
use slow_field::SlowField;
use stripe::{encoded, traffic};

fn less(k: usize, m: usize, sub_chunks: usize) -> Code {
    Code::parse("less", &format!("Less(k: {k}, m: {m}, sub_chunks: {sub_chunks})")).unwrap()
}

fn hitchhiker(k: usize, m: usize) -> Codec {
    Code::parse("hitchhiker", &format!("Hitchhiker(k: {k}, m: {m})")).unwrap().codec()
}

/// For each shard, the sub-chunks and the ranges that its repair reads. The repairs are checked.
fn repairs(codec: &Codec) -> (Vec<usize>, Vec<usize>) {
    let stripe = encoded(codec, 3 * codec.granule());
    let repair = |shard| {
        let loss = Loss::shards(&[shard]);
        let plan = codec.plan(&loss).unwrap();
        sent_for(&plan, &stripe);
        let ranges = plan.reads(stripe[0].len()).unwrap().count();
        (traffic(codec, &loss), ranges)
    };
    (0..codec.shards()).map(repair).unzip()
}

#[test]
fn less_stripes_satisfy_the_checks_of_the_definition() {
    let field = SlowField::of(8);
    for (sizes, m, element) in [
        (&[3, 3, 3, 3, 2][..], 4, 14),
        (&[4, 4, 3, 3], 4, 2),
        (&[8, 8, 7], 4, 6),
        (&[10, 10, 10, 10], 3, 14),
        (&[15, 15, 14], 3, 50),
        (&[43, 42, 42], 2, 2),
    ] {
        let (n, a) = (sizes.iter().sum::<usize>(), sizes.len() - 1);
        let stripe = encoded(&less(n - m, m, a).codec(), a);
        let places = sizes.iter().enumerate().flat_map(|(z, &size)| (0..size).map(move |u| (z, u)));
        for (set, power) in iproduct!(0..=a, 0..m) {
            let mut sum = 0;
            for (((z, u), shard), j) in iproduct!(places.clone().zip(&stripe), 0..a) {
                if z == set || j == set || (set == a && j == z) {
                    let exponent = (a * (z + (a + 1) * u) + j) * power;
                    sum ^= field.mul(field.pow(element, exponent as u64), shard[j].into());
                }
            }
            assert_eq!(sum, 0, "check {power} of set {set} with groups of {sizes:?}");
        }
    }
}

#[test]
fn less_repairs_read_the_papers_traffic_in_one_range_from_each_helper() {
    assert_eq!(repairs(&less(10, 4, 4).codec()).0, [[19; 12].as_slice(), &[16; 2]].concat());
    for (k, means) in [(10, ["7.36", "5.71", "4.64"]), (12, ["8.69", "6.67", "5.44"])] {
        for (a, mean) in (2..).zip(means) {
            let (sub_chunks, ranges) = repairs(&less(k, 4, a).codec());
            let shards = sub_chunks.iter().sum::<usize>() as f64 / (a * (k + 4)) as f64;
            assert_eq!(format!("{shards:.2}"), mean);
            assert_eq!(ranges, vec![k + a - 1; k + 4]);
        }
    }
}

#[test]
fn less_does_without_as_many_helpers_as_its_checks_can_spare() {
    let codec = less(10, 4, 2).codec();
    let stripe = encoded(&codec, 2);
    let sent = |down: &[usize]| {
        let plan = codec.plan(&Loss::shards(down).wanting(&[0])).unwrap();
        sent_for(&plan, &stripe).iter().sum::<usize>()
    };
    assert_eq!(
        [sent(&[0]), sent(&[0, 5, 13]), sent(&[0, 1]), sent(&[0, 5, 6, 7])],
        [15, 15, 20, 20]
    );
}

/// The search is part of the format.
#[test]
fn less_finds_the_same_elements_in_every_release() {
    for (k, m, sub_chunks, found) in [
        (12, 4, 4, "element: 14, field_bits: 8"),
        (13, 4, 4, "element: 2, field_bits: 16"),
        (126, 2, 2, "element: 2, field_bits: 16"),
        (5, 5, 2, "element: 2, field_bits: 8"),
        (5, 5, 5, "element: 3, field_bits: 8"),
        (10, 5, 3, "element: 2, field_bits: 16"),
    ] {
        let code = less(k, m, sub_chunks);
        assert!(code.canonical().contains(found), "{}", code.canonical());
        let size = (k + m).div_ceil(sub_chunks + 1);
        assert_eq!(repairs(&code.codec()).0[0], k + (sub_chunks - 1) * size);
    }
}

#[test]
fn any_k_shards_decode_and_no_repair_reads_more() {
    for (k, m) in iproduct!([1, 2, 3, 5], 2..=4) {
        let wide = format!("Less(k: {k}, m: {m}, sub_chunks: 2, field_bits: 16)");
        let others = [hitchhiker(k, m), Code::parse("wide", &wide).unwrap().codec()];
        for codec in (2..=m).map(|sub_chunks| less(k, m, sub_chunks).codec()).chain(others) {
            any_shards_decode(&codec, &encoded(&codec, 3 * codec.granule()), k);
            assert!(repairs(&codec).0.iter().all(|&read| read <= codec.data_sub_chunks()));
        }
    }
}

#[test]
fn hitchhiker_parities_are_those_of_the_definition() {
    let field = SlowField::of(8);
    let stripe = encoded(&hitchhiker(10, 4), 2);
    let parity = |point: Option<u64>, half: usize| {
        let factor = |shard| point.map_or(1, |point| field.pow(point ^ (255 - shard as u64), 254));
        (0..10).fold(0, |sum, at| sum ^ field.mul(factor(at), stripe[at][half].into()) as u8)
    };
    let mut expected =
        [Some(0), None, Some(1), Some(2)].map(|at| vec![parity(at, 0), parity(at, 1)]);
    for shard in 0..9 {
        expected[1 + shard / 3][1] ^= stripe[shard][0];
    }
    expected[1][0] ^= expected[1][1];
    assert_eq!(stripe[10..], expected);
}

#[test]
fn hitchhiker_repairs_read_the_papers_traffic() {
    let (halves, ranges) = repairs(&hitchhiker(10, 4));
    assert_eq!(halves, [[13; 10].as_slice(), &[20; 4]].concat());
    assert_eq!(ranges[..10], [11, 11, 11, 11, 11, 11, 11, 11, 11, 13]);
    assert_eq!(repairs(&hitchhiker(6, 2)).0, [9, 9, 9, 9, 9, 9, 12, 12]);
    assert_eq!(repairs(&hitchhiker(8, 3)).0[..8], [11; 8]);
}

#[test]
fn bad_specs_are_refused_with_their_cause() {
    for (spec, cause) in [
        ("Less(k: 10, m: 1, sub_chunks: 2)", "`m` is 1"),
        ("Less(k: 10, m: 4, sub_chunks: 5)", "write `sub_chunks: 4`"),
        ("Less(k: 10, m: 4, sub_chunks: 1)", "write `sub_chunks: 2`"),
        ("Less(k: 10, m: 4, sub_chunks: 4, element: 2)", "shards 1, 3, 5, 10 defeats"),
        ("Less(k: 10, m: 4, sub_chunks: 4, element: 1)", "fewer than 56 distinct powers"),
        ("Less(k: 10, m: 4, sub_chunks: 4, element: 256)", "not in GF(2^8)"),
        ("Less(k: 10, m: 4, sub_chunks: 4, field_bits: 12)", "built in 8 or 16"),
        ("Less(k: 13, m: 4, sub_chunks: 4, field_bits: 8)", "leave `field_bits` out"),
        ("Less(k: 42, m: 4, sub_chunks: 4)", "steps in testing every loss"),
        ("Less(k: 96, m: 4, sub_chunks: 4)", "write `k: 41` or less; or use `Hitchhiker`"),
        ("Hitchhiker(k: 300, m: 4)", "write `k: 253` or less"),
        ("Hitchhiker(k: 1, m: 300)", "use fewer parity shards"),
        ("Less(k: 255, m: 2, sub_chunks: 2)", "the limit is 256"),
        ("Hitchhiker(k: 10, m: 1)", "`m` is 1"),
        ("Hitchhiker(k: 254, m: 4)", "the limit is 257"),
    ] {
        let error = Code::parse("bad", spec).unwrap_err().to_string();
        assert!(error.contains(cause), "expected `{cause}` in: {error}");
    }
}
