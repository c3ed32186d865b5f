//! RDP, EVENODD and binary Clay codes, against their definitions, and bit-sliced codes.

#[path = "common/stripe.rs"]
mod stripe;

use itertools::Itertools;
use shardkiln_codegen::Code;
use shardkiln_runtime::{Codec, Loss};
use stripe::{encoded, rebuilds, traffic};

fn codec(code: &str) -> Codec {
    Code::parse(code, &format!("(code: {code})")).unwrap().codec()
}

/// Whether the parity is the sum of each column times `x^(slope * column)`, modulo `x^p - 1`, once
/// its last coefficient has been dropped (RDP) or added to the others (EVENODD).
fn is_parity(columns: &[Vec<u8>], slope: usize, adds_last: bool, parity: &[u8]) -> bool {
    let p = parity.len() + 1;
    let mut sum = vec![0; p];
    for (column, cells) in columns.iter().enumerate() {
        (0..p - 1).for_each(|row| sum[(row + slope * column) % p] ^= cells[row]);
    }
    let last = if adds_last { sum[p - 1] } else { 0 };
    (0..p - 1).all(|row| parity[row] == sum[row] ^ last)
}

fn assert_mds(codec: &Codec, m: usize) {
    let stripe = encoded(codec, codec.granule());
    for lost in (1..=m).flat_map(|count| (0..codec.shards()).combinations(count)) {
        assert!(rebuilds(codec, &stripe, &lost), "{} loses {lost:?}", codec.name());
    }
    assert!(!rebuilds(codec, &stripe, &(0..=m).collect_vec()));
}

#[test]
fn rdp_holds_row_and_diagonal_parity() {
    for p in [3, 5, 7, 13] {
        let codec = codec(&format!("Rdp(p: {p})"));
        let stripe = encoded(&codec, p - 1);
        assert!(is_parity(&stripe[..p - 1], 0, false, &stripe[p - 1]));
        assert!(is_parity(&stripe[..p], 1, false, &stripe[p]));
        assert_mds(&codec, 2);
    }
}

#[test]
fn even_odd_evaluates_polynomials() {
    for (k, m, p) in [(1, 3, 3), (3, 3, 3), (4, 1, 5), (5, 2, 5), (6, 3, 7), (2, 3, 11), (5, 4, 5)]
    {
        let codec = codec(&format!("EvenOdd(k: {k}, m: {m}, p: {p})"));
        let stripe = encoded(&codec, p - 1);
        assert!((0..m).all(|slope| is_parity(&stripe[..k], slope, true, &stripe[k + slope])));
        assert_mds(&codec, m);
    }
}

#[test]
fn binary_clay_is_mds_and_repairs_with_optimal_traffic() {
    for (k, m, d, p) in [
        (2, 2, 3, 3),
        (4, 2, 5, 5),
        (3, 2, 4, 7),
        (4, 2, 4, 5),
        (6, 3, 8, 7),
        (4, 3, 6, 7),
        (5, 3, 6, 5),
    ] {
        let codec = codec(&format!("BinaryClay(k: {k}, m: {m}, d: {d}, p: {p})"));
        assert_mds(&codec, m);
        for shard in 0..k + m {
            let optimal = d * codec.sub_chunks() / (d - k + 1);
            assert_eq!(traffic(&codec, &Loss::shards(&[shard])), optimal, "{}", codec.name());
        }
    }
}

#[test]
fn bit_slicing_leaves_other_families_no_multiplication_and_all_their_tolerance() {
    for family in [
        "Clay(k: 2, m: 2)",
        "Local(k: 4, r: 3, h: 2, delta: 1)",
        "Hierarchical(k: 5, r1: 3, r2: 2, h1: 1, h2: 1, delta: 1)",
        "SectorDisk(disks: 4, rows: 3, m: 2, s: 2, field_bits: 12)",
        "Cascade(n: 5, k: 3, v: 3)",
        "Johnson(n: 5, v: 2, k: 2, r: 1)",
        "Hamming(m: 2, n: 4, k: 2, r: 1)",
    ] {
        let spec = format!("{family}, layout: BitSliced, kernels: EncodeOnly");
        let code = Code::parse(family, &spec).unwrap();
        assert_eq!(code.report().encode_multiplications, 0, "{family}");
        let sliced = code.codec();
        let stripe = encoded(&sliced, sliced.granule());
        for lost in (0..sliced.shards()).combinations(codec(family).tolerance()).take(50) {
            assert!(rebuilds(&sliced, &stripe, &lost), "{family} loses {lost:?}");
        }
    }
}

#[test]
fn a_wrong_prime_is_answered_with_one_that_works() {
    for (code, p, suggested) in [
        ("Rdp(", 0, 3),
        ("Rdp(", 2, 3),
        ("Rdp(", 9, 7),
        ("EvenOdd(k: 8, m: 2,", 7, 11),
        ("EvenOdd(k: 8, m: 2,", 9, 11),
        ("EvenOdd(k: 6, m: 4,", 7, 11),
        ("BinaryClay(k: 5, m: 2,", 5, 7),
        ("BinaryClay(k: 4, m: 3,", 5, 7),
        ("BinaryClay(k: 4, m: 2,", 1, 5),
    ] {
        let with = |p: usize| Code::parse("test", &format!("(code: {code} p: {p}))"));
        let message = with(p).unwrap_err().to_string();
        assert!(message.contains(&format!("help: write `p: {suggested}`")), "{message}");
        with(suggested).unwrap();
    }
}

#[test]
fn no_prime_past_the_limits_is_offered() {
    for (code, help) in [
        ("Rdp(p: 255)", "write `p: 251`"),
        ("Rdp(p: 257)", "write `p: 251`"),
        ("EvenOdd(k: 3, m: 3, p: 101)", "write `p: 83`"),
        ("BinaryClay(k: 4, m: 2, p: 131)", "write `p: 127`"),
        ("EvenOdd(k: 300, m: 2, p: 7)", "no prime keeps within the limits"),
    ] {
        let message = Code::parse("test", code).unwrap_err().to_string();
        assert!(message.ends_with(help), "{message}");
    }
}
