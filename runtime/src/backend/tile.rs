//! The runtime's own kernels, for work that was not compiled in.
//!
//! A tile keeps a few outputs in registers, a few vectors wide, while the inputs pass by once.
//! Loops here use indices, since a closure would not inherit the backend's target features.

#![allow(clippy::needless_range_loop)]

use super::call::{Call, Sweep};
use super::kernel::{Kernel, Loop};
use super::vector::Vector;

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
        Kernel::new::<Tile<ROWS, true>>(None, ROWS, ROWS)
    }
    static KERNELS: [Kernel; MAX_TILE_ROWS] = for_each_height!(kernel);
    KERNELS[rows - 1]
}

/// Adds up any number of inputs.
pub(crate) fn xor_kernel() -> Kernel {
    Kernel::new::<Tile<1, false>>(None, 1, 0)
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

struct Tile<const ROWS: usize, const MULTIPLY: bool>;

impl<const ROWS: usize, const MULTIPLY: bool> Loop for Tile<ROWS, MULTIPLY> {
    #[inline(always)]
    unsafe fn run<V: Vector>(call: &Call<'_>) {
        // SAFETY: the call is valid, and each width is chosen only if it fits.
        unsafe {
            if const { 4 * (ROWS + 2) <= V::REGISTERS } && call.len >= 4 * V::BYTES {
                Self::sweep::<V, 4>(call)
            } else if const { 2 * ROWS <= V::REGISTERS } && call.len >= 2 * V::BYTES {
                Self::sweep::<V, 2>(call)
            } else {
                Self::sweep::<V, 1>(call)
            }
        }
    }
}

impl<const ROWS: usize, const MULTIPLY: bool> Tile<ROWS, MULTIPLY> {
    /// # Safety
    /// As for [`Loop::run`], and the call is at least `WIDTH` vectors long.
    #[inline(always)]
    unsafe fn sweep<V: Vector, const WIDTH: usize>(call: &Call<'_>) {
        let mut sweep = Sweep::new::<V>(call, WIDTH * V::BYTES);
        loop {
            let stream = sweep.begin::<V>(call);
            // SAFETY: the sweep keeps `WIDTH` vectors within the call's length, and a valid call
            // has `ROWS` outputs and, if it multiplies, `ROWS` factors for each input.
            unsafe {
                let mut sums = [[V::zero(); WIDTH]; ROWS];
                for input in 0..call.inputs.len() {
                    let mut values = [V::zero(); WIDTH];
                    for lane in 0..WIDTH {
                        values[lane] = call.load(input, sweep.at + lane * V::BYTES);
                    }
                    for row in 0..ROWS {
                        for lane in 0..WIDTH {
                            sums[row][lane] = sums[row][lane].xor(match MULTIPLY {
                                true => values[lane].mul(call.factor(input * ROWS + row)),
                                false => values[lane],
                            });
                        }
                    }
                }
                for row in 0..ROWS {
                    for lane in 0..WIDTH {
                        call.store(row, sweep.at + lane * V::BYTES, stream, sums[row][lane]);
                    }
                }
            }
            if !sweep.advance() {
                break;
            }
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
