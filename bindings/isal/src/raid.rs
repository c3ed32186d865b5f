//! RAID parity. P is the sum of the data vectors, and Q weighs vector `j` by `2^j`: the first two
//! rows of ISA-L's Vandermonde matrix.

use std::ffi::c_int;

use crate::arguments::{self, Refusal, array};
use crate::field::powers;
use crate::product::Buffers;
use crate::tables::Coefficients;

/// Overwrites the last of 3 or more vectors with the sum of the others. It returns 0 on success.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xor_gen(count: c_int, len: c_int, vectors: *const *mut u8) -> c_int {
    // SAFETY: by the contract.
    status(unsafe { Stripe::new(count, len, vectors, 1, 3) }.map(Stripe::generate))
}

/// Returns 0 if 2 or more vectors sum to zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xor_check(count: c_int, len: c_int, vectors: *const *mut u8) -> c_int {
    // SAFETY: by the contract.
    status(unsafe { Stripe::new(count, len, vectors, 1, 2) }.and_then(Stripe::check))
}

/// Overwrites the last two of 4 or more vectors with P and Q. It returns 0 on success.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pq_gen(count: c_int, len: c_int, vectors: *const *mut u8) -> c_int {
    // SAFETY: by the contract.
    status(unsafe { Stripe::new(count, len, vectors, 2, 4) }.map(Stripe::generate))
}

/// Returns 0 if the last two of 4 or more vectors are P and Q.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pq_check(count: c_int, len: c_int, vectors: *const *mut u8) -> c_int {
    // SAFETY: by the contract.
    status(unsafe { Stripe::new(count, len, vectors, 2, 4) }.and_then(Stripe::check))
}

fn status(result: Result<(), Refusal>) -> c_int {
    result.is_err().into()
}

struct Stripe<'a> {
    buffers: Buffers<'a>,
    matrix: Coefficients,
}

impl Stripe<'_> {
    /// A stripe of at least `fewest` vectors, whose last `parities` are parity.
    ///
    /// # Safety
    /// The contract, for as long as the stripe lives.
    unsafe fn new(
        count: c_int,
        len: c_int,
        vectors: *const *mut u8,
        parities: usize,
        fewest: usize,
    ) -> Result<Self, Refusal> {
        let count = arguments::count(count);
        if count < fewest {
            return Err(Refusal("there are too few vectors"));
        }
        let k = count - parities;
        // SAFETY: by the contract.
        let buffers = unsafe {
            let (data, parity) = (array(vectors.cast(), k)?, &array(vectors, count)?[k..]);
            Buffers::new(data, parity, arguments::count(len))?
        };
        let mut matrix = Coefficients::from_elem(1, k);
        if parities == 2 {
            matrix.extend(powers(2).take(k));
        }
        Ok(Self { buffers, matrix })
    }

    fn generate(self) {
        self.buffers.multiply(&self.matrix);
    }

    fn check(self) -> Result<(), Refusal> {
        self.buffers.hold_product(&self.matrix).then_some(()).ok_or(Refusal("the parity is wrong"))
    }
}
