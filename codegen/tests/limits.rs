//! Each limit gives an error with the figure and the limit, before much is allocated.

#[path = "common/memory.rs"]
mod memory;

use itertools::Itertools;
use shardkiln_codegen::Code;

const MAX_SPEC_BYTES: usize = 4 << 20;

fn refusal(spec: &str) -> String {
    memory::cap(200);
    let message = Code::parse("spec.ron", spec).unwrap_err().to_string();
    assert!(message.len() < 1000, "a message of {} bytes", message.len());
    message
}

/// One dense check over a shard of data and a shard of parity.
fn dense_check(sub_chunks: usize, rows: usize, field_bits: u32) -> String {
    let symbols = (0..2 * sub_chunks).map(|at| format!("At({},{})", at % 2, at / 2)).join(",");
    let rows = vec![format!("[{}]", "1,".repeat(2 * sub_chunks)); rows].join(",");
    format!(
        "Checks(shards: 2, sub_chunks: {sub_chunks}, field_bits: {field_bits}, data: FirstShards(1),
         promise: AnyShards(0), checks: [(symbols: [{symbols}], rows: [{rows}])])"
    )
}

#[test]
fn limits_are_named() {
    let specs = [
        "ReedSolomon(k: 200, m: 57)".into(),
        format!("ReedSolomon(k: {0}, m: {0})", u64::MAX),
        "Clay(k: 1000, m: 25)".into(),
        "Clay(k: 21, m: 4)".into(),
        "Clay(k: 1000, m: 2)".into(),
        "Rdp(p: 257)".into(),
        "Rdp(p: 18446744073709551557)".into(),
        "EvenOdd(k: 3, m: 3, p: 479)".into(),
        "BinaryClay(k: 4, m: 2, p: 18446744073709551557)".into(),
        format!("Matrix(rows: [[{}]])", "1,".repeat(1024)),
        format!("Matrix(rows: [{}])", "[1],".repeat(1_000_000)),
        format!("Matrix(rows: [[1]]), kernels: Only([{}])", "[0],".repeat(4097)),
        dense_check(1, 1, 65),
        dense_check(100, 100, 63),
        dense_check(40, 40, 63),
        dense_check(20_000, 1, 63),
        dense_check(1000, 800, 8),
        " ".repeat(MAX_SPEC_BYTES + 1),
    ];
    let causes = specs.map(|spec| refusal(&spec).lines().next().unwrap().to_string());
    insta::assert_snapshot!(causes.join("\n"));
}

#[test]
fn slow_codes_are_refused_before_the_work() {
    let (loading, construction) =
        ("to load, and the limit is 68719476736", "steps in its construction");
    let repeated = "(symbols: [At(0,0), At(1,0)], rows: [[1,1]]),".repeat(12_000);
    let repeated = format!(
        "Checks(shards: 2, sub_chunks: 1, data: FirstShards(1), promise: AnyShards(1),
         checks: [{repeated}])"
    );
    let racks = "Hierarchical(k: 4, r1: 3, r2: 2, h1: 2, h2: 63, delta: 2)";
    let listed = format!("[{}],", (0..40).join(",")).repeat(1000);
    let listed = format!("(code: {racks}, kernels: Only([{listed}]))");
    // Whether written labels can encode is tested before the code is lowered.
    let labels = |count| (1..=count).join(",");
    let unproven = format!(
        "SectorDisk(disks: 1024, rows: 2, m: 1, s: 600, promise: DistinctDisks, field_bits: 32,
         labels: (x: [{}], y: [{}]))",
        labels(1024),
        labels(2)
    );
    for (spec, limit) in [
        ("Cascade(n: 9, k: 6, v: 7, sources: [2, 3])", loading),
        (&listed, loading),
        ("Local(k: 12, r: 6, h: 255, delta: 63, data_local: true)", construction),
        ("Local(k: 300, r: 2, h: 300, delta: 1)", "limit is 4294967296"),
        (&unproven, construction),
        (&repeated, "overlapping checks, and the limit is 268435456"),
    ] {
        let message = refusal(spec);
        assert!(message.contains(limit), "{message}");
    }
}

/// Two shards, one of which follows from the other only by solving two checks at a time, each pair
/// after the next. The solver looks through all the pairs for each one that it solves.
fn ladder(rungs: usize, stalling: usize) -> String {
    let rung = |rung: usize| {
        let unknown = (2 * rung..2 * rungs).take(3).map(|at| format!("At({stalling},{at})"));
        let (count, unknown) = (unknown.len(), unknown.format(",").to_string());
        let check = |at, row: [u8; 4]| {
            format!(
                "(symbols: [At({},{at}),{unknown}], rows: [{:?}])",
                1 - stalling,
                &row[..=count]
            )
        };
        [check(2 * rung, [1, 1, 1, 1]), check(2 * rung + 1, [1, 1, 2, 3])]
    };
    format!(
        "Checks(shards: 2, sub_chunks: {}, data: FirstShards(1), promise: AnyShards(0),
         checks: [{}])",
        2 * rungs,
        (0..rungs).flat_map(rung).format(",")
    )
}

#[test]
fn checks_that_stall_the_solver_are_refused() {
    // The first stalls encoding, and the second a repair that nothing promises.
    for stalling in [1, 0] {
        Code::parse("short", &ladder(50, stalling)).unwrap();
        let message = refusal(&ladder(8000, stalling));
        assert!(message.contains("steps, and the limit is 8589934592"), "{message}");
    }
}

#[test]
fn deep_nesting_and_endless_tokens_are_refused() {
    let starts = ["", "(code: ", "Matrix(rows: ", "Clay(k: ", "Clay(k: 4, m: 2, d: ", "(other: "];
    for (start, unit) in
        starts.iter().cartesian_product(["(", "[", "{", "Some(", "/*", "9", "a", "-", "#![]"])
    {
        refusal(&format!("{start}{}", unit.repeat(100_000)));
    }
    for unit in ["(", "/*", "9", "a"] {
        refusal(&format!("Clay(k: {}", unit.repeat((MAX_SPEC_BYTES - 8) / unit.len())));
    }
}

#[test]
fn a_file_is_measured_before_it_is_read_or_decoded() {
    memory::cap(200);
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut largest = b"Matrix(rows: [[1]]) //".to_vec();
    largest.resize(MAX_SPEC_BYTES, 0xe9);
    std::fs::write(&file, largest).unwrap();
    Code::read(&file).unwrap();

    file.as_file().set_len(300 << 20).unwrap();
    let message = Code::read(&file).unwrap_err().to_string();
    assert!(message.contains("has 314572800 bytes, and the limit is 4194304"), "{message}");
}
