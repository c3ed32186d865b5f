//! Cascade, improved and binary layered codes: the published parameters, on real bytes, and every
//! refusal.

#[path = "common/repair.rs"]
mod repair;
#[path = "common/stripe.rs"]
mod stripe;

use itertools::Itertools;
use repair::{any_helpers_repair, any_shards_decode};
use shardkiln_codegen::{Code, Error};
use shardkiln_runtime::{Codec, Loss};
use stripe::{encoded, rebuilds, traffic};

fn parse(code: &str) -> Result<Code, Error> {
    Code::parse(code, &format!("(code: {code})"))
}

/// Tries every decoding and repair, and returns the sub-chunks of the data, of a shard, and from
/// a helper.
fn exercise(code: &str, k: usize) -> [usize; 3] {
    let codec = parse(code).unwrap().codec();
    let (stripe, d) = (encoded(&codec, 3 * codec.granule()), codec.shards() - 1);
    let beta = traffic(&codec, &Loss::shards(&[0])) / d;
    assert_eq!(codec.tolerance(), codec.shards() - k, "{code}");
    any_helpers_repair(&codec, &stripe, d, beta);
    any_shards_decode(&codec, &stripe, k);
    [codec.data_sub_chunks(), codec.sub_chunks(), beta]
}

fn choose(n: usize, k: usize) -> usize {
    (0..n).combinations(k).count()
}

/// Under XOR alone, data that uses one bit of each byte gives parity that uses only that bit.
fn uses_only_xor(codec: &Codec) -> bool {
    let mut rng = fastrand::Rng::with_seed(2);
    let data = (0..16 * codec.data_sub_chunks()).map(|_| rng.u8(..2)).collect_vec();
    let mut stripe = vec![vec![0; codec.shard_len(data.len())]; codec.shards()];
    codec.encode(&data, &mut stripe.iter_mut().map(Vec::as_mut_slice).collect_vec()).unwrap();
    stripe.concat().iter().all(|&byte| byte < 2)
}

#[test]
fn the_four_codes_of_duursma_and_lis_table_11_hold() {
    for (sources, expected) in [
        ([3, 2, 1], [1024, 256, 64]),
        ([3, 1, 1], [848, 212, 56]),
        ([2, 2, 1], [1464, 366, 96]),
        ([1, 1, 1], [672, 168, 60]),
    ] {
        let code = format!("Cascade(n: 8, k: 4, v: 5, sources: {sources:?})");
        assert_eq!(exercise(&code, 4), expected, "{code}");
        assert_eq!(parse(&code).unwrap().codec().data_shards(), Some(4), "{code}");
    }
}

#[test]
fn every_small_cascade_has_the_parameters_of_the_recurrence() {
    let shapes =
        (2..=7).flat_map(|n| (1..n).flat_map(move |k| (2..=k + 1).map(move |v| [n, k, v])));
    for [n, k, v] in shapes.chain([[10, 8, 5], [9, 6, 3]]) {
        // How many components have layers of `v`, of `v - 1` and so on.
        let mut counts = vec![1];
        for i in 1..v {
            counts.push((2..=i).map(|j| (j - 1) * choose(n - k, j) * counts[i - j]).sum());
        }
        let holding = |shards: usize| -> usize {
            (shards..=v).map(|u| counts[v - u] * choose(n - shards, u - shards)).sum()
        };
        let (alpha, beta) = (holding(1), holding(2));
        let code = format!("Cascade(n: {n}, k: {k}, v: {v})");
        assert_eq!(exercise(&code, k), [k * alpha - choose(k, v), alpha, beta], "{code}");

        let codec = parse(&code).unwrap().codec();
        assert_eq!(codec.data_shards(), (v == k + 1).then_some(k), "{code}");
        assert_eq!(uses_only_xor(&codec), k + 2 >= n || k == 1, "{code}");
    }
}

#[test]
fn every_choice_of_sources_works() {
    for ([n, k, v], most) in [([6, 3, 4], &[2, 1][..]), ([7, 4, 5], &[3, 2]), ([7, 5, 6], &[4])] {
        for sources in most.iter().map(|&most| 1..=most).multi_cartesian_product() {
            let code = format!("Cascade(n: {n}, k: {k}, v: {v}, sources: {sources:?})");
            let [data, alpha, _] = exercise(&code, k);
            assert_eq!(data, k * alpha, "{code}");
        }
    }
}

#[test]
fn both_improved_constructions_have_the_same_parameters() {
    for ([n, k, v], expected) in [
        ([6, 4, 4], [90, 23, 12]),
        ([7, 3, 4], [204, 68, 20]),
        ([5, 3, 3], [20, 7, 3]),
        ([5, 2, 2], [7, 4, 1]),
        ([4, 3, 3], [8, 3, 2]),
    ] {
        for construction in ["MixedTaps", "ChineseRemainder"] {
            let code =
                format!("ImprovedLayered(n: {n}, k: {k}, v: {v}, construction: {construction})");
            assert_eq!(exercise(&code, k), expected, "{code}");
        }
    }
    let code = "ImprovedLayered(n: 8, k: 4, v: 5, construction: ChineseRemainder)";
    assert_eq!(exercise(code, 4), [672, 168, 60]);
}

#[test]
fn the_improved_code_is_the_cascade_with_single_sources() {
    let stripe = |code| encoded(&parse(code).unwrap().codec(), 23);
    let improved = stripe("ImprovedLayered(n: 6, k: 4, v: 4)");
    assert_eq!(improved, stripe("Cascade(n: 6, k: 4, v: 4, sources: [1])"));
    assert_ne!(
        improved,
        stripe("ImprovedLayered(n: 6, k: 4, v: 4, construction: ChineseRemainder)")
    );
}

#[test]
fn binary_layered_codes_have_lis_parameters() {
    let triples = (3..=10).map(|n| (n, 3, [2 * choose(n, 3), choose(n - 1, 2) + 1, n - 2]));
    let quadruples = (4..=10).map(|n| {
        (n, 4, [12 * choose(n, 4), 4 * choose(n - 1, 3) + 2 * (n - 3), 4 * choose(n - 2, 2)])
    });
    for (n, v, expected) in triples.chain(quadruples).chain([(7, 5, [252, 51, 30])]) {
        let code = format!("BinaryLayered(n: {n}, v: {v})");
        assert_eq!(exercise(&code, n - 2), expected, "{code}");
        assert!(uses_only_xor(&parse(&code).unwrap().codec()), "{code}");
    }
}

#[test]
fn fewer_losses_are_rebuilt_and_more_are_refused() {
    for code in ["Cascade(n: 6, k: 3, v: 3)", "ImprovedLayered(n: 6, k: 3, v: 4)"] {
        let codec = parse(code).unwrap().codec();
        let stripe = encoded(&codec, codec.granule());
        for lost in (0..6).powerset() {
            assert_eq!(rebuilds(&codec, &stripe, &lost), lost.len() <= 3, "{code} less {lost:?}");
        }
    }
}

#[test]
fn defaults_are_written_into_the_canonical_spec() {
    for (code, default) in [
        ("Cascade(n: 8, k: 4, v: 5)", "sources: [3, 2, 1]"),
        ("Cascade(n: 6, k: 4, v: 5)", "sources: [3]"),
        ("Cascade(n: 6, k: 3, v: 2)", "sources: []"),
        ("ImprovedLayered(n: 6, k: 4, v: 4)", "construction: MixedTaps"),
    ] {
        let canonical = parse(code).unwrap().canonical();
        assert!(canonical.contains(default), "{canonical}");
        assert_eq!(Code::parse("again", &canonical).unwrap().canonical(), canonical);
    }
}

#[test]
fn bad_parameters_are_refused() {
    let most = usize::MAX;
    for (code, cause) in [
        (
            "Cascade(n: 30, k: 20, v: 21)",
            "3000000000000000000000 stored symbols, and the limit is 65536",
        ),
        ("Cascade(n: 1024, k: 1022, v: 1023)", "more than 10^35 sub-chunks"),
        ("ImprovedLayered(n: 1024, k: 512, v: 513)", "more than 10^35 sub-chunks"),
        ("Cascade(n: 250, k: 100, v: 2)", "coefficients, and the limit is"),
        (&format!("Cascade(n: {most}, k: {}, v: {most})", most - 1), "the limit is 1024"),
        (&format!("Cascade(n: 8, k: 4, v: {most})"), "layers of 5 already"),
        ("Cascade(n: 0, k: 0, v: 0)", "`n` is 0"),
        ("Cascade(n: 8, k: 0, v: 2)", "`k` is 0"),
        ("Cascade(n: 8, k: 8, v: 2)", "less than `n`"),
        ("Cascade(n: 8, k: 4, v: 1)", "`v` is 1"),
        ("ImprovedLayered(n: 8, k: 4, v: 6)", "layers of 5 already"),
        ("Cascade(n: 8, k: 4, v: 5, sources: [3, 1])", "sources: [3, 2, 1]"),
        ("Cascade(n: 8, k: 4, v: 5, sources: [3, 3, 1])", "is 3 where it must be from 1 to 2"),
        ("Cascade(n: 8, k: 4, v: 5, sources: [0, 2, 1])", "is 0 where it must be from 1 to 3"),
        ("BinaryLayered(n: 8, v: 5)", "known for 7 shards"),
        ("BinaryLayered(n: 8, v: 6)", "3, 4 or 5"),
        ("BinaryLayered(n: 0, v: 4)", "at least 4"),
        ("BinaryLayered(n: 20, v: 4)", "78200 stored symbols"),
        (&format!("BinaryLayered(n: {most}, v: 4)"), "the limit is 1024"),
    ] {
        let message = parse(code).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
