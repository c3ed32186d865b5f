//! Calls each kernel directly on every backend, against shift-and-add arithmetic.

use alloc::{vec, vec::Vec};

use super::*;
use crate::gf::{BIT_MATRICES, mul_slowly};
use crate::simd::{LINE, Vector, engines};

const DIRT: u8 = 0xa5;

/// Runs a kernel over many lengths and addresses, and compares each output byte and the guard
/// bytes around it with `expected(row, input bytes, factors)`.
fn sweep(
    kernel: Kernel,
    [inputs, outputs, factors]: [usize; 3],
    whole_vectors: bool,
    expected: impl Fn(usize, &[u8], &[u8]) -> u8,
) {
    assert!(kernel.takes(inputs, outputs, factors));
    let mut rng = fastrand::Rng::with_seed(1);
    let lengths = || (1..=330).chain([511, 512, 600]);
    for (engine, len) in engines().flat_map(|engine| lengths().map(move |len| (engine, len))) {
        let engine = engine.fitting(len);
        let len = if whole_vectors { len - len % engine.bytes() } else { len };
        let mut random = |len| (0..len).map(|_| rng.u8(..)).collect::<Vec<u8>>();
        let mut sources: Vec<Vec<u8>> = (0..inputs).map(|_| random(len)).collect();
        let factors = random(factors);
        let skew = if whole_vectors { 0 } else { rng.usize(..LINE) };
        let streamed = if whole_vectors || !engine.streams() { 0 } else { rng.usize(..=outputs) };
        let mut targets = vec![vec![DIRT; len + 3 * LINE]; outputs];
        let starts: Vec<usize> =
            targets.iter().map(|t| 2 * LINE - (t.as_ptr().addr() + skew) % LINE).collect();
        let call = Call {
            inputs: &sources.iter_mut().map(Vec::as_mut_ptr).collect::<Vec<_>>(),
            outputs: &(targets.iter_mut().zip(&starts))
                .map(|(target, &start)| target[start..].as_mut_ptr())
                .collect::<Vec<_>>(),
            factors: &factors,
            bit_matrices: &factors.iter().map(|&f| BIT_MATRICES[f as usize]).collect::<Vec<_>>(),
            len,
            course: Course {
                skew,
                streamed: OutputSet::first(streamed),
                gait: [Gait::Wide, Gait::Narrow, Gait::Backward, Gait::BackwardIfStoreBound]
                    [rng.usize(..4)],
                carries: core::ptr::null_mut(),
            },
            ahead: &[core::ptr::null_mut()],
        };
        // SAFETY: the buffers are distinct, `len` long and aligned at `skew`; the fence follows.
        unsafe { kernel.run(engine, &call) };
        engine.fence();
        for (row, (target, &start)) in targets.iter().zip(&starts).enumerate() {
            let mut wanted = vec![DIRT; target.len()];
            for at in 0..len {
                let column: Vec<u8> = sources.iter().map(|source| source[at]).collect();
                wanted[start + at] = expected(row, &column, &factors);
            }
            assert_eq!(*target, wanted, "{engine:?}, {len} bytes, row {row}");
        }
    }
}

#[test]
fn dense_tiles_multiply() {
    for rows in 1..=MAX_TILE_ROWS {
        let inputs = 7 - rows;
        sweep(dense_kernel(rows), [inputs, rows, inputs * rows], false, |row, bytes, factors| {
            (0..inputs).fold(0, |sum, at| sum ^ mul_slowly(bytes[at], factors[at * rows + row]))
        });
    }
}

#[test]
fn xor_tiles_add() {
    for inputs in [0, 1, 4] {
        sweep(xor_kernel(), [inputs, 1, 0], false, |_, bytes, _| {
            bytes.iter().fold(0, |a, b| a ^ b)
        });
    }
}

#[test]
fn accumulation_adds_the_difference_once() {
    for rows in 1..=MAX_TILE_ROWS {
        sweep(accumulate_kernel(rows), [2, rows, rows], true, |row, bytes, factors| {
            DIRT ^ mul_slowly(bytes[0] ^ bytes[1], factors[row])
        });
    }
}

/// A body that claims to hold so many values, and so runs as wide as such a body would.
struct Sample<const LIVE: usize>;

impl<const LIVE: usize> Body for Sample<LIVE> {
    const INPUTS: usize = 2;
    const OUTPUTS: usize = 2;
    const FACTORS: usize = 0;
    const MULTIPLICATIONS: usize = 2;
    const LIVE: usize = LIVE;

    #[inline(always)]
    fn run<V: Vector>(io: &Io<'_, V, Self>) {
        let (a, b) = (io.load(0), io.load(1));
        io.store(0, io.xor3(io.mul::<0x8e>(a), io.mul::<3>(b), a));
        io.store(1, io.xor(b, io.zero()));
    }
}

#[test]
fn bodies_run_at_every_width() {
    for kernel in [
        Kernel::of::<Sample<4>>(),
        Kernel::of::<Sample<12>>(),
        Kernel::of::<Sample<24>>(),
        Kernel::of::<Sample<48>>(),
    ] {
        sweep(kernel, [2, 2, 0], false, |row, bytes, _| match row {
            0 => mul_slowly(bytes[0], 0x8f) ^ mul_slowly(bytes[1], 3),
            _ => bytes[1],
        });
    }
}

#[test]
fn bodies_read_factors_from_their_table() {
    struct Scale;
    impl Body for Scale {
        const INPUTS: usize = 1;
        const OUTPUTS: usize = 1;
        const FACTORS: usize = 2;
        const MULTIPLICATIONS: usize = 1;
        const LIVE: usize = 1;

        #[inline(always)]
        fn run<V: Vector>(io: &Io<'_, V, Self>) {
            io.store(0, io.mul_by_table(io.load(0), 1));
        }
    }
    let expected = |_, bytes: &[u8], factors: &[u8]| mul_slowly(bytes[0], factors[1]);
    sweep(Kernel::of::<Scale>(), [1, 1, 2], false, expected);
}
