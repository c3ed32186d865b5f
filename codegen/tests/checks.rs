//! `Checks`: the guide's example, and each mistake that can be made in it.

#[path = "common/stripe.rs"]
mod stripe;

use itertools::Itertools;
use shardkiln_codegen::Code;
use shardkiln_runtime::Loss;
use stripe::{encoded, rebuilds, traffic};

/// The spec on the guide's page.
fn piggyback() -> String {
    let page = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/custom-codes.md");
    let page = std::fs::read_to_string(page).unwrap();
    let (_, rest) = page.split_once("```ron").unwrap();
    rest.split_once("```").unwrap().0.trim().into()
}

fn edited(from: &str, to: &str) -> Result<Code, shardkiln_codegen::Error> {
    assert!(piggyback().contains(from), "the guide has no `{from}`");
    Code::parse("piggyback.ron", &piggyback().replacen(from, to, 1))
}

#[test]
fn the_guide_gives_what_it_says() {
    let code = Code::parse("piggyback", &piggyback()).unwrap();
    let codec = code.codec();
    let mut parity = [[0; 2]; 2];
    let [p, q] = &mut parity;
    codec.encode_parity(&[&[1, 16], &[2, 32], &[4, 1], &[8, 2]], &mut [p, q]).unwrap();
    let hidden = 16 ^ 64 ^ 3 ^ 8;
    assert_eq!(parity, [[15, 51], [hidden ^ 12 ^ 32, hidden ^ 1 ^ 4]]);

    let stripe = encoded(&codec, 200);
    assert!((0..6).powerset().all(|lost| rebuilds(&codec, &stripe, &lost) == (lost.len() <= 2)));
    let reads = (0..6).map(|shard| traffic(&codec, &Loss::shards(&[shard]))).collect_vec();
    assert_eq!(reads, [6, 6, 6, 6, 8, 8]);
    assert_eq!(Code::parse("again", &code.canonical()).unwrap().schedules(), code.schedules());
}

#[test]
fn a_later_repair_serves_when_a_helper_is_down() {
    let copies = "(code: Checks(shards: 4, data: FirstShards(1), promise: AnyShards(3),
        checks: [(symbols: [At(0, 0), At(1, 0)]), (symbols: [At(0, 0), At(2, 0)]),
                 (symbols: [At(0, 0), At(3, 0)])],
        repairs: [(shard: 0, reads: [At(2, 0)]), (shard: 0, reads: [At(3, 0)])]))";
    let codec = Code::parse("copies", copies).unwrap().codec();
    for (lost, helper) in [(&[0][..], 2), (&[0, 2], 3), (&[0, 2, 3], 1)] {
        assert_eq!(codec.plan(&Loss::shards(lost).wanting(&[0])).unwrap().helpers(), [helper]);
    }
}

#[test]
fn mistakes_are_explained() {
    let everything = (0..12).map(|at| format!("At({}, {})", at / 2, at % 2)).join(", ");
    let mistakes = [
        ("shards: 6", "shards: 1"),
        ("sub_chunks: 2", "sub_chunks: 0"),
        ("hidden: 1", "hidden: 0"),
        ("hidden: 1", "hidden: 2"),
        ("hidden: 1", "hidden: 99999999999"),
        ("hidden: 1", "hidden: 1, field_bits: 65"),
        ("hidden: 1", "hidden: 1, field_bits: 2"),
        ("sub_chunks: 2", "sub_chunks: 3"),
        ("FirstShards(4)", "FirstShards(6)"),
        ("FirstShards(4)", "Symbols([])"),
        ("FirstShards(4)", "Symbols([Hidden(0)])"),
        ("FirstShards(4)", &format!("Symbols([{everything}])")),
        ("checks: [", "checks: [(symbols: [At(0, 0), At(1, 1)]),"),
        ("At(4, 0)]", "At(6, 0)]"),
        ("At(4, 0)]", "At(4, 2)]"),
        ("At(4, 0)]", "At(3, 0)]"),
        ("[[1, 3, 4, 1]]", "[]"),
        ("[[1, 3, 4, 1]]", "[[1, 3, 4]]"),
        ("[1, 2, 3, 4, 0, 1]", "[1, 2, 2, 4, 0, 1]"),
        ("shard: 3", "shard: 6"),
        ("shard: 3", "shard: 2"),
        ("(shard: 1, reads: [", "(shard: 1, reads: [Hidden(0), "),
        ("(shard: 1,", "(shard: 0, reads: [At(1, 0)]), (shard: 1,"),
        ("AnyShards(2)", "AnyShards(3)"),
    ];
    let messages = mistakes.map(|(from, to)| edited(from, to).expect_err(to).to_string());
    insta::assert_snapshot!(messages.join("\n\n"));
}
