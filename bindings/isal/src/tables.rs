//! ISA-L's tables: for each coefficient, its products with every low nibble and every high one.

use std::ffi::c_int;

use shardkiln_runtime::__private::gf::NIBBLE_PRODUCTS;
use smallvec::SmallVec;

use crate::arguments::{Refusal, array, count, or_abort, output};

const TABLE_LEN: usize = 32;

/// On the stack, for all but the largest matrices.
pub(crate) type Coefficients = SmallVec<[u8; 256]>;

/// The coefficients of `count` tables, `stride` apart from table `first` on.
///
/// # Safety
/// Unless it is null, `tables` leads to all of those.
pub(crate) unsafe fn coefficients(
    tables: *const u8,
    first: usize,
    stride: usize,
    count: usize,
) -> Result<Coefficients, Refusal> {
    let end = count.checked_sub(1).map_or(0, |last| first + last * stride + 1);
    // SAFETY: by the contract above.
    let tables = unsafe { array(tables.cast::<[u8; TABLE_LEN]>(), end) }?;
    let mut coefficients = Coefficients::from_elem(0, count);
    for (at, coefficient) in coefficients.iter_mut().enumerate() {
        // This is its product with 1.
        *coefficient = tables[first + at * stride][1];
    }
    Ok(coefficients)
}

/// # Safety
/// Unless it is null, `tables` has room for a table of each coefficient.
unsafe fn write(coefficients: &[u8], tables: *mut u8) -> Result<(), Refusal> {
    // SAFETY: by the contract above.
    let tables = unsafe { output(tables, coefficients.len() * TABLE_LEN) }?;
    for (table, &coefficient) in tables.chunks_exact_mut(TABLE_LEN).zip(coefficients) {
        table.copy_from_slice(NIBBLE_PRODUCTS[usize::from(coefficient)].as_flattened());
    }
    Ok(())
}

/// # Safety
/// The contract.
unsafe fn init_tables(k: c_int, rows: c_int, matrix: *const u8, tables: *mut u8) {
    // SAFETY: by the contract.
    or_abort("ec_init_tables", || unsafe { write(array(matrix, count(k) * count(rows))?, tables) });
}

/// Writes 32 bytes of tables for each coefficient of a matrix with `k` columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ec_init_tables(k: c_int, rows: c_int, matrix: *const u8, tables: *mut u8) {
    // SAFETY: by the contract.
    unsafe { init_tables(k, rows, matrix, tables) }
}

/// The same as ec_init_tables().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ec_init_tables_base(
    k: c_int,
    rows: c_int,
    matrix: *const u8,
    tables: *mut u8,
) {
    // SAFETY: by the contract.
    unsafe { init_tables(k, rows, matrix, tables) }
}

/// Writes the 32-byte table of one coefficient.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gf_vect_mul_init(coefficient: u8, table: *mut u8) {
    // SAFETY: by the contract.
    or_abort("gf_vect_mul_init", || unsafe { write(&[coefficient], table) });
}
