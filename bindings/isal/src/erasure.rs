//! The bulk calls. ISA-L has a plain twin of each, whose name ends in `_base`.

use std::ffi::c_int;

use crate::arguments::{Refusal, array, count, index, or_abort};
use crate::product::Buffers;
use crate::tables::coefficients;

/// Overwrites `rows` outputs with the tables' matrix times `k` inputs. It both encodes and decodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ec_encode_data(
    len: c_int,
    k: c_int,
    rows: c_int,
    tables: *const u8,
    inputs: *const *const u8,
    outputs: *const *mut u8,
) {
    // SAFETY: by the contract.
    or_abort("ec_encode_data", || unsafe { multiply(len, k, rows, tables, inputs, outputs) });
}

/// The same as ec_encode_data().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ec_encode_data_base(
    len: c_int,
    k: c_int,
    rows: c_int,
    tables: *const u8,
    inputs: *const *const u8,
    outputs: *const *mut u8,
) {
    // SAFETY: by the contract.
    or_abort("ec_encode_data_base", || unsafe { multiply(len, k, rows, tables, inputs, outputs) });
}

/// Adds to `rows` outputs what one of `k` inputs contributes to them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ec_encode_data_update(
    len: c_int,
    k: c_int,
    rows: c_int,
    input_index: c_int,
    tables: *const u8,
    input: *const u8,
    outputs: *const *mut u8,
) {
    // SAFETY: by the contract.
    or_abort("ec_encode_data_update", || unsafe {
        accumulate(len, k, rows, input_index, tables, input, outputs)
    });
}

/// The same as ec_encode_data_update().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ec_encode_data_update_base(
    len: c_int,
    k: c_int,
    rows: c_int,
    input_index: c_int,
    tables: *const u8,
    input: *const u8,
    outputs: *const *mut u8,
) {
    // SAFETY: by the contract.
    or_abort("ec_encode_data_update_base", || unsafe {
        accumulate(len, k, rows, input_index, tables, input, outputs)
    });
}

/// As ec_encode_data(), with one row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gf_vect_dot_prod(
    len: c_int,
    k: c_int,
    tables: *const u8,
    inputs: *const *const u8,
    output: *mut u8,
) {
    // SAFETY: by the contract.
    or_abort("gf_vect_dot_prod", || unsafe { multiply(len, k, 1, tables, inputs, &output) });
}

/// The same as gf_vect_dot_prod().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gf_vect_dot_prod_base(
    len: c_int,
    k: c_int,
    tables: *const u8,
    inputs: *const *const u8,
    output: *mut u8,
) {
    // SAFETY: by the contract.
    or_abort("gf_vect_dot_prod_base", || unsafe { multiply(len, k, 1, tables, inputs, &output) });
}

/// As ec_encode_data_update(), with one row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gf_vect_mad(
    len: c_int,
    k: c_int,
    input_index: c_int,
    tables: *const u8,
    input: *const u8,
    output: *mut u8,
) {
    // SAFETY: by the contract.
    or_abort("gf_vect_mad", || unsafe {
        accumulate(len, k, 1, input_index, tables, input, &output)
    });
}

/// The same as gf_vect_mad().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gf_vect_mad_base(
    len: c_int,
    k: c_int,
    input_index: c_int,
    tables: *const u8,
    input: *const u8,
    output: *mut u8,
) {
    // SAFETY: by the contract.
    or_abort("gf_vect_mad_base", || unsafe {
        accumulate(len, k, 1, input_index, tables, input, &output)
    });
}

/// Overwrites the output with the table's coefficient times the input, and returns 0. Unless `len`
/// is a multiple of 32, it writes nothing and returns -1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gf_vect_mul(
    len: c_int,
    table: *const u8,
    input: *const u8,
    output: *mut u8,
) -> c_int {
    // SAFETY: by the contract.
    let is_done = len % 32 == 0 && unsafe { multiply(len, 1, 1, table, &input, &output) }.is_ok();
    if is_done { 0 } else { -1 }
}

/// As gf_vect_mul(), but on any length. In ISA-L 2.30 it returns nothing, so it never fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gf_vect_mul_base(
    len: c_int,
    table: *const u8,
    input: *const u8,
    output: *mut u8,
) -> c_int {
    // SAFETY: by the contract.
    or_abort("gf_vect_mul_base", || unsafe { multiply(len, 1, 1, table, &input, &output) });
    0
}

/// # Safety
/// The contract.
unsafe fn multiply(
    len: c_int,
    k: c_int,
    rows: c_int,
    tables: *const u8,
    inputs: *const *const u8,
    outputs: *const *mut u8,
) -> Result<(), Refusal> {
    let (k, rows) = (count(k), count(rows));
    // SAFETY: by the contract.
    unsafe {
        let matrix = coefficients(tables, 0, 1, k * rows)?;
        Buffers::new(array(inputs, k)?, array(outputs, rows)?, count(len))?.multiply(&matrix);
    }
    Ok(())
}

/// # Safety
/// The contract.
unsafe fn accumulate(
    len: c_int,
    k: c_int,
    rows: c_int,
    input_index: c_int,
    tables: *const u8,
    input: *const u8,
    outputs: *const *mut u8,
) -> Result<(), Refusal> {
    let (k, rows) = (count(k), count(rows));
    // SAFETY: by the contract.
    unsafe {
        let column = coefficients(tables, index(input_index)?, k, rows)?;
        Buffers::new(&[input], array(outputs, rows)?, count(len))?.accumulate(&column);
    }
    Ok(())
}
