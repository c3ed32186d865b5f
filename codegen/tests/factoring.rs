//! Solves of Reed-Solomon checks are factored, and no size of code falls off a cliff. Compiling a
//! schedule replays it, so each of these also checks its bytes.

#[path = "common/costs.rs"]
mod costs;
#[expect(dead_code, reason = "only products are needed")]
#[path = "common/slow_field.rs"]
mod slow_field;

use costs::{Cost, costs};
use shardkiln_codegen::Code;
use slow_field::SlowField;

fn encoder(code: &str) -> Cost {
    costs(&format!("(code: {code}, kernels: EncodeOnly)")).remove(0)
}

#[test]
fn clay_planes_take_at_most_26_multiplications_to_encode_and_to_repair() {
    for (k, m, planes, matrix) in
        [(10, 4, 256, "Backblaze"), (12, 4, 256, "Fft"), (11, 4, 256, "Fft"), (8, 4, 64, "Fft")]
    {
        let code = format!("Clay(k: {k}, m: {m}, matrix: {matrix}, coupling: Symmetric(2))");
        let costs = costs(&code);
        assert!(costs[0].multiplications <= 26 * planes, "{code}: {:?}", costs[0]);
        assert!(
            costs[1..].iter().all(|it| it.multiplications <= 26 * planes / m),
            "{code}: {costs:?}"
        );
    }
}

#[test]
fn clay_planes_need_no_table_of_factors() {
    let code = Code::parse("clay", "Clay(k: 10, m: 4, matrix: Backblaze, coupling: Symmetric(2))");
    let schedules = code.unwrap().schedules();
    assert!(!code_of(&schedules).contains("c0*") && !schedules.contains("runtime"), "{schedules}");
}

fn code_of(schedules: &str) -> &str {
    &schedules[schedules.find("\nbody 0").unwrap()..]
}

#[test]
fn reed_solomon_codes_are_factored_whatever_their_size() {
    for (matrix, k, m, multiplications) in [
        ("Backblaze", 12, 4, 11),
        ("Backblaze", 28, 4, 18),
        ("Backblaze", 13, 3, 4),
        // A block of four columns takes nine.
        ("IsalCauchy", 8, 4, 18),
        ("IsalCauchy", 12, 4, 27),
        ("IsalCauchy", 16, 4, 36),
        ("IsalCauchy", 20, 4, 45),
        ("Fft", 4, 2, 2),
        ("Fft", 6, 3, 4),
        ("Fft", 8, 3, 4),
        ("Fft", 10, 4, 9),
        ("Fft", 12, 4, 9),
        ("Fft", 17, 3, 6),
        ("Fft", 16, 16, 49),
    ] {
        let cost = encoder(&format!("ReedSolomon(k: {k}, m: {m}, matrix: {matrix})"));
        assert!(cost.multiplications <= multiplications, "{matrix} {k}+{m}: {cost:?}");
    }
}

#[test]
fn a_repair_of_a_whole_coset_is_factored_like_encoding() {
    let code = "ReedSolomon(k: 12, m: 4, matrix: Backblaze), kernels: Only([[4, 5, 6, 7]])";
    let repair = &costs(&format!("(code: {code})"))[1];
    assert!(repair.multiplications <= 11, "{repair:?}");
}

#[test]
fn packets_take_at_most_43_xors_for_ten_vectors_of_data() {
    let cost = encoder("ReedSolomon(k: 10, m: 4, matrix: Fft, field_bits: 4), layout: Packets(32)");
    // A step takes four planes of each shard.
    assert!(cost.xors <= 4 * 43 && cost.multiplications == 0, "{cost:?}");
}

#[test]
fn the_fft_matrix_has_unscaled_checks_on_a_cantor_basis() {
    for (bits, basis) in
        [(8, &[1, 0xd6, 0x98, 0x92, 0x56, 0xc8, 0x58, 0xe6][..]), (4, &[1, 6, 2, 10])]
    {
        let field = SlowField::of(bits);
        let point = |at: usize| {
            (0..basis.len()).fold(0, |sum, bit| sum ^ (basis[bit] * (at >> bit & 1) as u64))
        };
        for (k, m) in [(1, 1), (10, 4), (13, 3), (3, 13), ((1 << bits) - 5, 5)] {
            let code = format!("ReedSolomon(k: {k}, m: {m}, matrix: Fft, field_bits: {bits})");
            let codec =
                Code::parse("fft", &format!("(code: {code}, layout: BitSliced)")).unwrap().codec();
            let data: Vec<u8> = (0..k * bits).map(|at| u8::from(at * at % 7 < 3)).collect();
            let mut shards = vec![vec![0; bits]; k + m];
            codec
                .encode(&data, &mut shards.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>())
                .unwrap();
            // The parity has the first points.
            shards.rotate_left(k);
            let mut terms: Vec<u64> = shards
                .iter()
                .map(|it| it.iter().rfold(0, |all, &bit| all << 1 | u64::from(bit)))
                .collect();
            assert!(terms.iter().any(|&term| term != 0));
            for power in 0..m {
                assert_eq!(terms.iter().fold(0, |sum, term| sum ^ term), 0, "{code}: x^{power}");
                (0..).zip(&mut terms).for_each(|(at, term)| *term = field.mul(*term, point(at)));
            }
        }
    }
}

#[test]
fn random_codes_on_points_compile_to_the_right_bytes() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        let (k, m) = (rng.usize(1..=6), rng.usize(2..=4));
        let matrix = ["IsalCauchy", "Backblaze", "JerasureVandermonde", "Fft"][rng.usize(..4)];
        let coupling = ["Ceph", "Symmetric(2)", "Symmetric(7)", "YeBarg(3)"][rng.usize(..4)];
        let family = match rng.bool() {
            true => format!("Clay(d: {}, coupling: {coupling}", k + rng.usize(..m)),
            false => "ReedSolomon(promise: AnyShards(2)".into(),
        };
        let (bits, layout) =
            [(8, "Bytes"), (8, "Bytes"), (4, "Bytes"), (4, "Packets(16)")][rng.usize(..4)];
        let kernels = [vec![rng.usize(..k + m)], rng.choose_multiple(0..k + m, m)];
        let spec = format!(
            "(code: {family}, k: {k}, m: {m}, matrix: {matrix}, field_bits: {bits}), \
             layout: {layout}, kernels: Only({kernels:?}))"
        );
        assert_eq!(costs(&spec).len(), 3, "{spec}");
    }
}

#[test]
fn steps_too_large_for_one_body_still_get_generated_kernels() {
    for matrix in ["IsalCauchy", "JerasureVandermonde", "Zfec"] {
        for (k, m) in [(26, 20), (40, 30)] {
            let spec = format!(
                "(code: ReedSolomon(k: {k}, m: {m}, matrix: {matrix}), kernels: EncodeOnly)"
            );
            let report = Code::parse("large", &spec).unwrap().report();
            assert_eq!(report.generated_encode_stages, report.encode_stages, "{spec}");
        }
    }
}

#[test]
fn repairs_beyond_the_budget_for_tables_are_left_to_run_time() {
    let code = Code::parse("wide", "(code: Rdp(p: 127), kernels: SingleRepairsAnd([[100, 101]]))")
        .unwrap();
    let (rust, compiled) = (code.to_rust(), code.report().compiled_repairs);
    assert!(rust.len() < 16_000_000, "{} bytes", rust.len());
    assert!(
        (10..128).contains(&compiled.len()) && compiled.contains(&vec![100, 101]),
        "{compiled:?}"
    );
    assert_eq!(rust.matches("rt::Precompiled").count(), compiled.len());
}
