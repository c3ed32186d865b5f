//! Elements and matrices of GF(2^8).

use std::ffi::c_int;
use std::iter;

use shardkiln_runtime::__private::{Matrix, gf};

use crate::arguments::{Refusal, array, count, or_abort, output};

/// The product of two elements.
#[unsafe(no_mangle)]
pub extern "C" fn gf_mul(a: u8, b: u8) -> u8 {
    gf::mul(a, b)
}

/// The inverse of an element, or 0 for 0.
#[unsafe(no_mangle)]
pub extern "C" fn gf_inv(a: u8) -> u8 {
    inverse_or_zero(a)
}

/// Writes `n` rows of `k`: the identity, and then 2^(i j) in column j of parity row i. Some losses
/// defeat this matrix if there are more than three parity rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gf_gen_rs_matrix(matrix: *mut u8, n: c_int, k: c_int) {
    let parity = powers(2).flat_map(|base| powers(base).take(count(k)));
    // SAFETY: by the contract.
    or_abort("gf_gen_rs_matrix", || unsafe { write_systematic(matrix, n, k, parity) });
}

/// Writes `n` rows of `k`: the identity, and then 1 / (i xor j) in column j of row i.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gf_gen_cauchy1_matrix(matrix: *mut u8, n: c_int, k: c_int) {
    // Past 256 rows the indices wrap, as they do in ISA-L.
    let parity = (k..).flat_map(|row| (0..k).map(move |col| inverse_or_zero((row ^ col) as u8)));
    // SAFETY: by the contract.
    or_abort("gf_gen_cauchy1_matrix", || unsafe { write_systematic(matrix, n, k, parity) });
}

/// Inverts a matrix of `n` rows and returns 0, or returns -1 if it is singular.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gf_invert_matrix(matrix: *const u8, inverse: *mut u8, n: c_int) -> c_int {
    // SAFETY: by the contract.
    unsafe { invert(matrix, inverse, count(n)) }.map_or(-1, |()| 0)
}

/// An element's powers, from the zeroth on.
pub(crate) fn powers(base: u8) -> impl Iterator<Item = u8> {
    iter::successors(Some(1), move |&power| Some(gf::mul(power, base)))
}

fn inverse_or_zero(a: u8) -> u8 {
    if a == 0 { 0 } else { gf::inv(a) }
}

/// # Safety
/// Unless it is null, `matrix` has room for `n` rows of `k`.
unsafe fn write_systematic(
    matrix: *mut u8,
    n: c_int,
    k: c_int,
    parity: impl Iterator<Item = u8>,
) -> Result<(), Refusal> {
    let identity = (0..k).flat_map(|row| (0..k).map(move |col| u8::from(row == col)));
    // SAFETY: by the contract above.
    let cells = unsafe { output(matrix, count(n) * count(k)) }?;
    cells.iter_mut().zip(identity.chain(parity)).for_each(|(cell, value)| *cell = value);
    Ok(())
}

/// # Safety
/// Unless it is null, each pointer leads to `n` rows of `n`.
unsafe fn invert(cells: *const u8, result: *mut u8, n: usize) -> Result<(), Refusal> {
    // SAFETY: by the contract above.
    let cells = unsafe { array(cells, n * n) }?;
    let mut matrix = Matrix::zero(n, n);
    (0..n).for_each(|row| matrix.row_mut(row).copy_from_slice(&cells[row * n..][..n]));
    let inverse = matrix.inverse().ok_or(Refusal("the matrix is singular"))?;
    // SAFETY: by the contract above, and the input is no longer in use.
    let result = unsafe { output(result, n * n) }?;
    (0..n).for_each(|row| result[row * n..][..n].copy_from_slice(inverse.row(row)));
    Ok(())
}
