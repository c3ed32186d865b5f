//! The runtime's own kernels, for work that was not compiled in.
//!
//! A tile keeps a few outputs in registers while the inputs pass by once.
//! Loops here use indices, since a closure would not inherit the backend's target features.

#![allow(clippy::needless_range_loop)]

use super::call::Call;
use super::entry::{Kernel, Loop};
use super::sweep::{Step, Sweep};
use crate::simd::vector::Vector;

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
pub(crate) fn dense_kernel(rows: usize) -> Kernel {
    const fn kernel<const ROWS: usize>() -> Kernel {
        Kernel::new::<Sweep<Product<ROWS>>>(None, ROWS, ROWS)
    }
    static KERNELS: [Kernel; MAX_TILE_ROWS] = for_each_height!(kernel);
    KERNELS[rows - 1]
}

/// Adds up any number of inputs.
pub(crate) fn xor_kernel() -> Kernel {
    Kernel::new::<Sweep<Sum>>(None, 1, 0)
}

/// Adds a multiple of the difference of two inputs to each of `rows` outputs.
///
/// Its calls must have readable outputs, no skew, no streaming, and a length of whole vectors.
pub(crate) fn accumulate_kernel(rows: usize) -> Kernel {
    const fn kernel<const ROWS: usize>() -> Kernel {
        Kernel::new::<Accumulate<ROWS>>(Some(2), ROWS, ROWS)
    }
    static KERNELS: [Kernel; MAX_TILE_ROWS] = for_each_height!(kernel);
    KERNELS[rows - 1]
}

struct Product<const ROWS: usize>;

impl<const ROWS: usize> Step for Product<ROWS> {
    const LIVE: usize = ROWS + 4;

    #[inline(always)]
    unsafe fn step<V: Vector>(call: &Call<'_>, at: usize) {
        // SAFETY: a valid call has `ROWS` outputs, and `ROWS` factors for each input.
        unsafe {
            let mut sums = [V::zero(); ROWS];
            let mut input = call.inputs.len() % 2;
            if input == 1 {
                let value: V = call.load(0, at);
                for row in 0..ROWS {
                    sums[row] = value.mul(call.factor(row));
                }
            }
            // Two inputs at a time suit the three-input XOR.
            while input < call.inputs.len() {
                let (first, second): (V, V) = (call.load(input, at), call.load(input + 1, at));
                for row in 0..ROWS {
                    let first = first.mul(call.factor(input * ROWS + row));
                    let second = second.mul(call.factor((input + 1) * ROWS + row));
                    sums[row] = sums[row].xor3(first, second);
                }
                input += 2;
            }
            for row in 0..ROWS {
                call.store(row, at, sums[row]);
            }
        }
    }
}

struct Sum;

impl Step for Sum {
    const LIVE: usize = 2;

    #[inline(always)]
    unsafe fn step<V: Vector>(call: &Call<'_>, at: usize) {
        // SAFETY: a valid call has one output.
        unsafe {
            let mut sum = V::zero();
            for input in 0..call.inputs.len() {
                sum = sum.xor(call.load(input, at));
            }
            call.store(0, at, sum);
        }
    }
}

struct Accumulate<const ROWS: usize>;

impl<const ROWS: usize> Loop for Accumulate<ROWS> {
    #[inline(always)]
    unsafe fn run<V: Vector>(call: &Call<'_>) {
        // SAFETY: the call has two inputs, and `ROWS` factors and readable outputs, all of them
        // a whole number of vectors long.
        unsafe {
            let (old, new) = (call.inputs[0], call.inputs[1]);
            let mut rows = [(old, call.factor(0)); ROWS];
            for row in 0..ROWS {
                rows[row] = (call.outputs[row], call.factor(row));
            }
            for vector in 0..call.len / V::BYTES {
                let at = vector * V::BYTES;
                let difference = V::load(old.add(at)).xor(V::load(new.add(at)));
                // Loading every row before storing any avoids false dependencies 4 KiB apart.
                let mut sums = [difference; ROWS];
                for row in 0..ROWS {
                    sums[row] = V::load(rows[row].0.add(at)).xor(difference.mul(rows[row].1));
                }
                for row in 0..ROWS {
                    sums[row].store(rows[row].0.add(at));
                }
            }
        }
    }
}
