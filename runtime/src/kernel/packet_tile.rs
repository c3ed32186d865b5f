//! The runtime's matrix product for codes in packets.
//!
//! There a factor is a bit matrix over a symbol's planes. The plain method makes one pass for each
//! plane of each output, and loads every input plane many times. This tile loads an input's planes
//! once, and jumps to the XORs of the factor's matrix, which were compiled for all 16 values of a
//! nibble. The jumps depend on the plan alone, and repeat at every step, so they are predicted.
//! Masking each plane would need no jump, but takes four times the instructions.

use super::batch::Batch;
use super::entry::{Kernel, Signature};
use super::sweep::{Cursor, Step};
use crate::code::plane_matrix;
use crate::simd::{Vector, count_up};
use crate::tuning::Profile;

/// Multiplies any number of inputs by a matrix of `rows` rows, given column by column as elements of
/// the field of `planes` bits. An output may also be an input.
///
/// # Panics
/// If there are more rows than [`tuning::tile_rows`](crate::tuning::tile_rows) allows.
pub(crate) fn packet_kernel(planes: usize, rows: usize) -> &'static Kernel {
    macro_rules! kernels {
        ($(($planes:literal, $rows:literal))*) => {
            match (planes, rows) {
                $(($planes, $rows) => {
                    const SIGNATURE: Signature = Signature::Product { rows: $rows, takes_pairs: false };
                    static KERNEL: Kernel = Kernel::new::<Product<$planes, $rows>>(SIGNATURE);
                    &KERNEL
                })*
                _ => panic!("no tile has {rows} rows of {planes} planes"),
            }
        };
    }
    kernels!((2, 1)(4, 1)(4, 2)(8, 1))
}

struct Product<const PLANES: usize, const ROWS: usize>;

impl<const PLANES: usize, const ROWS: usize> Step for Product<PLANES, ROWS> {
    const PROFILE: Profile = Profile { planes: PLANES, ..Profile::of_tile(PLANES * (ROWS + 1), 0) };

    #[inline(always)]
    fn table_sizes(batch: &Batch<'_>) -> (usize, usize) {
        (batch.inputs + ROWS, batch.inputs * ROWS)
    }

    #[inline(always)]
    unsafe fn step<V: Vector>(cursor: &Cursor) {
        // SAFETY: a valid stage has `ROWS` outputs, `ROWS` factors for each input, and `PLANES`
        // packets of each operand at every step.
        unsafe {
            let zeros = [V::zero(); PLANES];
            let (mut upper, mut lower) = (zeros, zeros);
            // Horner's rule over the nibbles of the factors, of which only 8 planes have two.
            count_up!(round in PLANES.div_ceil(4) => {
                let shift = 4 * (PLANES.div_ceil(4) - 1 - round);
                if round > 0 {
                    let high = core::mem::replace(&mut upper, zeros);
                    add_product::<V, PLANES, 0x10>(&mut upper, &high);
                }
                count_up!(input in cursor.inputs => {
                    let (mut planes, first) = (zeros, cursor.address(input));
                    count_up!(plane in PLANES => {
                        planes[plane] = V::load(first.wrapping_add(plane * cursor.packet));
                    });
                    add_multiple(&mut upper, &planes, cursor.element(input * ROWS) >> shift);
                    if ROWS == 2 {
                        add_multiple(&mut lower, &planes, cursor.element(input * ROWS + 1));
                    }
                });
            });
            count_up!(row in ROWS => count_up!(plane in PLANES => {
                let value = if row == 0 { upper[plane] } else { lower[plane] };
                cursor.store(cursor.inputs, row, plane * cursor.packet, value);
            }));
        }
    }
}

/// Adds a value times the low nibble of an element.
///
/// # Safety
/// The processor supports `V`.
#[inline(always)]
unsafe fn add_multiple<V: Vector, const PLANES: usize>(
    sum: &mut [V; PLANES],
    value: &[V; PLANES],
    element: u8,
) {
    macro_rules! jump {
        ($($nibble:literal)*) => {
            match element & 15 {
                $($nibble if const { $nibble >> PLANES == 0_u16 } => {
                    // SAFETY: the contract is the same.
                    unsafe { add_product::<V, PLANES, $nibble>(sum, value) }
                })*
                _ => {}
            }
        };
    }
    jump!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
}

/// # Safety
/// The processor supports `V`.
#[inline(always)]
unsafe fn add_product<V: Vector, const PLANES: usize, const ELEMENT: u8>(
    sum: &mut [V; PLANES],
    value: &[V; PLANES],
) {
    let matrix = const { plane_matrix(PLANES, ELEMENT) };
    count_up!(from in PLANES => count_up!(to in PLANES => {
        if matrix[to] >> from & 1 == 1 {
            // SAFETY: the caller vouches for the processor.
            sum[to] = unsafe { sum[to].xor(value[from]) };
        }
    }));
}
