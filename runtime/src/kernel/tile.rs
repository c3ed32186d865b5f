//! The runtime's own kernels, for work that was not compiled in.
//!
//! A tile keeps a few outputs in registers while the inputs pass by once.

use super::batch::Batch;
use super::entry::{Kernel, Signature};
use super::sweep::{Cursor, Step};
use crate::simd::{Vector, count_up};
use crate::tuning::Profile;

/// The most outputs of one tile.
pub(crate) const MAX_TILE_ROWS: usize = 6;

macro_rules! for_each_height {
    ($kernel:ident) => {
        [
            $kernel::<1>(),
            $kernel::<2>(),
            $kernel::<3>(),
            $kernel::<4>(),
            $kernel::<5>(),
            $kernel::<6>(),
        ]
    };
}

/// Multiplies any number of inputs by a matrix of `rows` rows, given column by column.
///
/// The first inputs may come in pairs `x, y`. A pair has one more factor `c` ahead of its column,
/// and stands for `x + c * y`. That takes in a Clay code's coupling without storing it.
pub(crate) fn dense_kernel(rows: usize) -> &'static Kernel {
    const fn kernel<const ROWS: usize>() -> Kernel {
        Kernel::new::<Product<ROWS>>(Signature::Product { rows: ROWS, takes_pairs: true })
    }
    static KERNELS: [Kernel; MAX_TILE_ROWS] = for_each_height!(kernel);
    &KERNELS[rows - 1]
}

/// Adds up any number of inputs.
pub(crate) fn xor_kernel() -> &'static Kernel {
    static KERNEL: Kernel = Kernel::new::<Sum>(Signature::Sum);
    &KERNEL
}

/// Adds a multiple of the difference of two inputs to each of `rows` outputs, which it also reads.
/// So no two of its sweeps may overlap.
pub(crate) fn accumulate_kernel(rows: usize) -> &'static Kernel {
    const fn kernel<const ROWS: usize>() -> Kernel {
        Kernel::new::<Accumulate<ROWS>>(Signature::Fixed {
            inputs: 2,
            outputs: ROWS,
            factors: ROWS,
        })
    }
    static KERNELS: [Kernel; MAX_TILE_ROWS] = for_each_height!(kernel);
    &KERNELS[rows - 1]
}

struct Product<const ROWS: usize>;

impl<const ROWS: usize> Step for Product<ROWS> {
    const PROFILE: Profile = Profile::of_tile(ROWS + 4, ROWS);

    #[inline(always)]
    fn table_sizes(batch: &Batch<'_>) -> (usize, usize) {
        (batch.inputs + ROWS, batch.pairs + (batch.inputs - batch.pairs) * ROWS)
    }

    #[inline(always)]
    unsafe fn step<V: Vector>(cursor: &Cursor) {
        // SAFETY: a valid stage has `ROWS` outputs, two inputs and `ROWS + 1` factors for each
        // pair, and `ROWS` factors for each other input.
        unsafe {
            let mut sums = [V::zero(); ROWS];
            let (mut input, mut factor) = (0, 0);
            while input < 2 * cursor.pairs {
                let partner = cursor.load::<V>(input + 1, 0).mul(cursor.factor(factor));
                let value = partner.xor(cursor.load(input, 0));
                count_up!(row in ROWS => {
                    sums[row] = sums[row].xor(value.mul(cursor.factor(factor + 1 + row)));
                });
                (input, factor) = (input + 2, factor + 1 + ROWS);
            }
            // Two inputs at a time suit a three-input XOR. Without one they only cause spills.
            while V::HAS_XOR3 && input + 1 < cursor.inputs {
                let (first, second): (V, V) = (cursor.load(input, 0), cursor.load(input + 1, 0));
                count_up!(row in ROWS => {
                    let first = first.mul(cursor.factor(factor + row));
                    let second = second.mul(cursor.factor(factor + ROWS + row));
                    sums[row] = sums[row].xor3(first, second);
                });
                (input, factor) = (input + 2, factor + 2 * ROWS);
            }
            while input < cursor.inputs {
                let value: V = cursor.load(input, 0);
                count_up!(row in ROWS => {
                    sums[row] = sums[row].xor(value.mul(cursor.factor(factor + row)));
                });
                (input, factor) = (input + 1, factor + ROWS);
            }
            count_up!(row in ROWS => cursor.store(cursor.inputs, row, 0, sums[row]));
        }
    }
}

struct Sum;

impl Step for Sum {
    const PROFILE: Profile = Profile::of_tile(2, 0);

    #[inline(always)]
    fn table_sizes(batch: &Batch<'_>) -> (usize, usize) {
        (batch.inputs + 1, 0)
    }

    #[inline(always)]
    unsafe fn step<V: Vector>(cursor: &Cursor) {
        // SAFETY: a valid stage has one output.
        unsafe {
            let mut sum = V::zero();
            count_up!(input in cursor.inputs => sum = sum.xor(cursor.load(input, 0)));
            cursor.store(cursor.inputs, 0, 0, sum);
        }
    }
}

struct Accumulate<const ROWS: usize>;

impl<const ROWS: usize> Step for Accumulate<ROWS> {
    const PROFILE: Profile = Profile::of_tile(ROWS + 4, ROWS);

    #[inline(always)]
    fn table_sizes(_: &Batch<'_>) -> (usize, usize) {
        (2 + ROWS, ROWS)
    }

    #[inline(always)]
    unsafe fn step<V: Vector>(cursor: &Cursor) {
        // SAFETY: the stage has two inputs, and `ROWS` factors and readable outputs.
        unsafe {
            let difference = cursor.load::<V>(0, 0).xor(cursor.load(1, 0));
            // Loading every row before storing any avoids 4K aliasing between them.
            let mut sums = [difference; ROWS];
            count_up!(row in ROWS => {
                sums[row] = difference.mul(cursor.factor(row)).xor(cursor.load(2 + row, 0));
            });
            count_up!(row in ROWS => cursor.store(2, row, 0, sums[row]));
        }
    }
}
