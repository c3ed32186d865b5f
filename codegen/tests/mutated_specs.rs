//! No spec text and no parameters make the compiler panic, hang or run out of memory.
//!
//! The specs are mutations of the catalogue's, so a new family is covered once it has one there.

#[path = "common/memory.rs"]
mod memory;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

use fastrand::Rng;
use itertools::Itertools;
use shardkiln_codegen::Code;

/// Syntax that the catalogue does not use.
const OTHERS: &[&str] = &[
    "ReedSolomon(k: 4, m: 3, matrix: IsalVandermonde, promise: AnyShards(2))",
    "ReedSolomon(k: 4, m: 2, matrix: JerasureVandermonde), kernels: SingleRepairsAnd([[0, 1]])",
    "Clay(k: 3, m: 2, d: 4, coupling: YeBarg(2), matrix: IsalVandermonde, promise: AnyShards(1))",
    "Less(k: 3, m: 3, sub_chunks: 2, element: 2, field_bits: 16)",
    "Lrc(k: 5, groups: 2, globals: 2, data_local: true)",
    "BinaryClay(k: 3, m: 3, d: 4, p: 5)",
    "Matrix(rows: [[1, 1, 1], [1, 2, 3]], promise: AnyShards(2))",
    "Checks(shards: 3, sub_chunks: 1, hidden: 1, field_bits: 4, data: Symbols([At(0, 0)]),
        checks: [(symbols: [At(0, 0), At(1, 0), Hidden(0)], rows: [[1, 2, 0], [3, 0, 1]]),
                 (symbols: [Hidden(0), At(2, 0)])],
        repairs: [(shard: 0, reads: [At(2, 0)])], promise: AnyShards(2))",
];

const EDGES: [u64; 14] =
    [0, 1, 63, 64, 255, 256, 257, 1023, 1024, 1025, 65536, 1 << 32, 1 << 63, u64::MAX];

const SCRAPS: &[&str] = &[
    "(", ")", "[", "]", "{", ",", ":", "\"", "'", "/*", "//", "\n", "\r", "\0", "-", ".", "0x",
    "_", "r#", "#![", "é", "\u{feff}", "Some(", "None", "code", "Spec", "()", "[]", "[[]]",
];

/// Far beyond what any spec needs on a busy machine. It only tells a hang from progress.
const PATIENCE: Duration = Duration::from_secs(120);

/// Optimising takes a while by design, so only codes with this few slices get that far.
const MAX_COMPILED_SLICES: usize = 24;

/// Each spec without its comments, as runs of letters, runs of digits and single other characters.
fn originals() -> Vec<Vec<String>> {
    let catalogue = shardkiln_specs::ALL.iter().map(|spec| spec.text);
    let split = |text: &str| {
        let text = text.lines().filter(|line| !line.trim_start().starts_with("//")).join("\n");
        let is_run = |a: &u8, b: &u8| {
            [u8::is_ascii_alphabetic, u8::is_ascii_digit].iter().any(|is| is(a) && is(b))
        };
        text.as_bytes().chunk_by(is_run).map(|run| String::from_utf8_lossy(run).into()).collect()
    };
    catalogue.chain(OTHERS.iter().copied()).map(split).collect()
}

/// Whether the spec is accepted. If so, it must also work and have a canonical text that holds.
fn is_accepted(spec: &str) -> bool {
    let Ok(code) = Code::parse("mutant", spec) else { return false };
    assert_eq!(Code::canonical_of(&code.canonical()).unwrap(), code.canonical());
    let codec = code.codec();
    codec.encoder().unwrap();
    if codec.shards() * codec.granule() <= MAX_COMPILED_SLICES {
        code.to_rust();
    }
    true
}

/// Tries so many mutants of each original. `SHARDKILN_SEEDS` asks for more or fewer.
fn try_mutants(seeds: u64, mutate: fn(&mut Vec<String>, &mut Rng)) {
    memory::cap(1024);
    let seeds = std::env::var("SHARDKILN_SEEDS").map_or(seeds, |count| count.parse().unwrap());
    let mutant = |(seed, mut tokens): (u64, Vec<String>)| {
        // Seeding by the text keeps a spec's mutants the same when the catalogue grows.
        let text = tokens.concat();
        let seed = text.bytes().fold(seed, |hash, byte| hash.wrapping_mul(257) ^ u64::from(byte));
        mutate(&mut tokens, &mut Rng::with_seed(seed));
        tokens.concat()
    };
    let specs = (0..seeds).cartesian_product(originals()).map(mutant).unique().collect_vec();

    let (sender, outcomes) = mpsc::channel();
    let queue = specs.clone();
    thread::spawn(move || {
        queue.iter().try_for_each(|spec| sender.send(panic::catch_unwind(|| is_accepted(spec))))
    });
    let outcome = |spec: &&String| match outcomes.recv_timeout(PATIENCE) {
        Ok(Ok(is_accepted)) => is_accepted,
        Err(RecvTimeoutError::Timeout) => panic!("the compiler hangs on {spec:?}"),
        _ => panic!("the compiler panics on {spec:?}"),
    };
    let accepted = specs.iter().filter(outcome).count();
    assert!(0 < accepted && accepted < specs.len());
}

fn set_numbers(tokens: &mut [String], rng: &mut Rng, number: fn(&mut Rng) -> u64) {
    let mut numbers = tokens.iter_mut().filter(|token| token.parse::<u64>().is_ok()).collect_vec();
    rng.shuffle(&mut numbers);
    let count = rng.usize(1..=3);
    numbers.into_iter().take(count).for_each(|token| *token = number(rng).to_string());
}

#[test]
fn small_parameters() {
    try_mutants(6, |tokens, rng| set_numbers(tokens, rng, |rng| rng.u64(0..9)));
}

#[test]
fn extreme_parameters() {
    try_mutants(12, |tokens, rng| set_numbers(tokens, rng, |rng| EDGES[rng.usize(..EDGES.len())]));
}

#[test]
fn damaged_text() {
    try_mutants(60, |tokens, rng| {
        for _ in 0..rng.usize(2..5) {
            let (at, other) = (rng.usize(..tokens.len()), rng.usize(..tokens.len()));
            match rng.u8(..4) {
                0 => tokens[at].clear(),
                1 => tokens.swap(at, other),
                2 => tokens.insert(at, tokens[other].clone()),
                _ => tokens.insert(at, SCRAPS[rng.usize(..SCRAPS.len())].into()),
            }
        }
    });
}
