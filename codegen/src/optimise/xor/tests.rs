use super::{Circuit, DEFAULT_STEPS, HIGH_STEPS, minimise};

type Rows = Vec<Vec<usize>>;

fn multiply(a: u8, b: u8, modulus: u16) -> u8 {
    let double = |x: u8| (u16::from(x) << 1 ^ (u16::from(x >> 7) * modulus)) as u8;
    (0..8).rev().fold(0, |sum, bit| double(sum) ^ ((b >> bit & 1) * a))
}

fn power(base: u8, exponent: usize) -> u8 {
    (0..exponent).fold(1, |product, _| multiply(product, base, 0x11d))
}

/// Replaces each coefficient `c` by the 8 by 8 bit matrix whose column `j` is `c * x^j`.
fn bit_sliced(matrix: &[Vec<u8>], modulus: u16) -> Rows {
    let slice = |row: &[u8], bit: usize| {
        (0..8 * row.len())
            .filter(|input| multiply(row[input / 8], 1 << (input % 8), modulus) >> bit & 1 == 1)
            .collect()
    };
    matrix.iter().flat_map(|row| (0..8).map(move |bit| slice(row, bit))).collect()
}

fn parity_10_4() -> Vec<Vec<u8>> {
    (0..4).map(|i| (0..10).map(|j| power(2, i * j)).collect()).collect()
}

/// Data shards 2, 4, 5 and 6 in terms of the other six and the four parities.
fn rebuild_10_4() -> Vec<Vec<u8>> {
    const LOST: [usize; 4] = [2, 4, 5, 6];
    let mut checks = parity_10_4();
    for (row, check) in checks.iter_mut().enumerate() {
        check.extend((0..4).map(|parity| u8::from(parity == row)));
    }
    for (row, lost) in LOST.into_iter().enumerate() {
        let inverse = power(checks[row][lost], 254);
        let pivot: Vec<u8> = checks[row].iter().map(|&c| multiply(c, inverse, 0x11d)).collect();
        for check in &mut checks {
            let factor = check[lost];
            for (c, &p) in check.iter_mut().zip(&pivot) {
                *c ^= multiply(factor, p, 0x11d);
            }
        }
        checks[row] = pivot;
    }
    let survivors = || (0..14).filter(|shard| !LOST.contains(shard));
    checks.iter().map(|check| survivors().map(|shard| check[shard]).collect()).collect()
}

fn mix_columns() -> Rows {
    let row = |i: usize| (0..4).map(|j| [2, 3, 1, 1][(4 + j - i) % 4]).collect();
    bit_sliced(&[0, 1, 2, 3].map(row), 0x11b)
}

fn random_rows(inputs: usize, rows: usize, percent: u8, rng: &mut fastrand::Rng) -> Rows {
    (0..rows).map(|_| (0..inputs).filter(|_| rng.u8(..100) < percent).collect()).collect()
}

fn naive(rows: &Rows) -> usize {
    rows.iter().map(|row| row.len().saturating_sub(1)).sum()
}

/// Checks `circuit` against `rows` symbolically, and that no gate is dead.
fn check(circuit: &Circuit, rows: &Rows) {
    use std::collections::BTreeSet;
    let mut sums: Vec<_> = (0..circuit.inputs).map(|input| BTreeSet::from([input])).collect();
    for [a, b] in &circuit.gates {
        sums.push(&sums[a.index()] ^ &sums[b.index()]);
    }
    assert_eq!(circuit.outputs.len(), rows.len());
    for (output, row) in circuit.outputs.iter().zip(rows) {
        let expected = (!row.is_empty()).then(|| BTreeSet::from_iter(row.iter().copied()));
        assert_eq!(output.map(|signal| &sums[signal.index()]), expected.as_ref());
    }
    let reads = circuit.gates.iter().flatten().chain(circuit.outputs.iter().flatten());
    let read: BTreeSet<_> = reads.map(|signal| signal.index()).collect();
    assert!((circuit.inputs..sums.len()).all(|gate| read.contains(&gate)));
}

/// The gates of a minimised circuit, which is checked first.
fn gates(inputs: usize, rows: &Rows, steps: u64) -> usize {
    let circuit = minimise(inputs, rows, steps);
    assert_eq!(circuit.inputs, inputs);
    check(&circuit, rows);
    assert!(circuit.gates.len() <= naive(rows));
    circuit.gates.len()
}

#[test]
fn reed_solomon_encoding() {
    let rows = bit_sliced(&parity_10_4(), 0x11d);
    assert_eq!(naive(&rows), 755);
    assert!(gates(80, &rows, DEFAULT_STEPS) <= 360);
}

#[test]
fn reed_solomon_rebuilding() {
    let rows = bit_sliced(&rebuild_10_4(), 0x11d);
    assert_eq!(naive(&rows), 1368);
    assert!(gates(80, &rows, DEFAULT_STEPS) <= 511);
}

#[test]
fn aes_mix_columns() {
    let rows = mix_columns();
    assert_eq!(naive(&rows), 152);
    assert!(gates(32, &rows, HIGH_STEPS) <= 97);
}

#[test]
fn terms_cancel() {
    // Five gates without cancellation; with it, the last row is the sum of the one before and x0.
    let rows = vec![vec![0, 1], vec![0, 1, 2], vec![0, 1, 2, 3], vec![1, 2, 3]];
    assert_eq!(gates(4, &rows, DEFAULT_STEPS), 4);
}

#[test]
fn trivial_rows_cost_nothing() {
    let rows = vec![vec![], vec![3], vec![0, 2, 4], vec![4, 0, 2], vec![3], vec![]];
    for steps in [0, DEFAULT_STEPS, u64::MAX] {
        assert_eq!(gates(6, &rows, steps), 2);
        assert_eq!(gates(0, &vec![vec![]], steps), 0);
        assert_eq!(gates(3, &vec![], steps), 0);
    }
}

#[test]
fn random_matrices_are_right_and_repeatable_at_any_budget() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..400 {
        let inputs = rng.usize(..20) << rng.usize(..4);
        let mut rows = random_rows(inputs, rng.usize(1..16), rng.u8(..=100), &mut rng);
        rows.push(rows[0].clone());
        rows.iter_mut().for_each(|row| rng.shuffle(row));
        let steps = rng.u64(..2_000_000) >> rng.u32(..3).pow(4);
        gates(inputs, &rows, steps);
        assert_eq!(minimise(inputs, &rows, steps), minimise(inputs, &rows, steps));
    }
}

#[test]
fn large_matrices_shrink() {
    let mut rng = fastrand::Rng::with_seed(2);
    let sparse = random_rows(2000, 500, 1, &mut rng);
    assert!(gates(2000, &sparse, DEFAULT_STEPS) < naive(&sparse));
    // Too dense to pair as a whole within the budget, so it goes in strips.
    let dense = random_rows(256, 128, 50, &mut rng);
    assert!(gates(256, &dense, DEFAULT_STEPS / 20) < naive(&dense) / 2);
}

#[test]
fn transposing_a_circuit_transposes_its_matrix() {
    let rows = random_rows(12, 7, 30, &mut fastrand::Rng::with_seed(3));
    let column = |input| (0..7).filter(|&row| rows[row].contains(&input)).collect();
    check(&minimise(12, &rows, 0).transposed(), &(0..12).map(column).collect());
}

#[test]
fn equivalence_sees_every_input() {
    let sum_with = |input| minimise(130, &[vec![0, input]], 0);
    for input in 1..129 {
        assert!(sum_with(input).is_equivalent(&sum_with(input)));
        assert!(!sum_with(input).is_equivalent(&sum_with(input + 1)));
    }
}
