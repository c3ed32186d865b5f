//! Reads C's arguments, and answers bad ones as far as ISA-L's signatures allow.

use std::ffi::c_int;
use std::io::{Write, stderr};
use std::{process, slice};

/// Why a call cannot be made.
pub(crate) struct Refusal(pub(crate) &'static str);

pub(crate) const NULL: Refusal = Refusal("a pointer is NULL");

/// ISA-L does nothing for a negative count or length, as for 0.
pub(crate) fn count(value: c_int) -> usize {
    value.try_into().unwrap_or(0)
}

pub(crate) fn index(value: c_int) -> Result<usize, Refusal> {
    value.try_into().map_err(|_| Refusal("an index is negative"))
}

/// # Safety
/// Unless it is null, `start` leads to `len` items that nothing writes for `'a`.
pub(crate) unsafe fn array<'a, T>(start: *const T, len: usize) -> Result<&'a [T], Refusal> {
    match len {
        0 => Ok(&[]),
        _ if start.is_null() => Err(NULL),
        // SAFETY: by the contract above.
        _ => Ok(unsafe { slice::from_raw_parts(start, len) }),
    }
}

/// # Safety
/// Unless it is null, `start` leads to `len` bytes that nothing else uses for `'a`.
pub(crate) unsafe fn output<'a>(start: *mut u8, len: usize) -> Result<&'a mut [u8], Refusal> {
    match len {
        0 => Ok(&mut []),
        _ if start.is_null() => Err(NULL),
        // SAFETY: by the contract above.
        _ => Ok(unsafe { slice::from_raw_parts_mut(start, len) }),
    }
}

/// Runs a function that cannot report a failure. Were it to return, its caller would store
/// unwritten outputs as parity.
pub(crate) fn or_abort(function: &str, body: impl FnOnce() -> Result<(), Refusal>) {
    if let Err(Refusal(cause)) = body() {
        warn(&format!("{function}: {cause}"));
        process::abort();
    }
}

/// Unlike `eprintln!`, it cannot panic.
pub(crate) fn warn(message: &str) {
    let _ = writeln!(stderr(), "shardkiln-isal: {message}");
}
