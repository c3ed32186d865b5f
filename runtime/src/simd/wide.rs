//! Several neighbouring vectors that act as one.

use super::line::Carry;
use super::vector::{Factor, Vector, count_up};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Wide<V, const LANES: usize>([V; LANES]);

/// Sets each lane of a copy of `$wide` to an expression, in a method whose contract covers it.
macro_rules! lanewise {
    ($wide:expr, |$lane:ident| $value:expr) => {{
        let mut result = $wide;
        count_up!($lane in LANES => {
            // SAFETY: each lane is given what the caller promised for all of them.
            result.0[$lane] = unsafe { $value };
        });
        result
    }};
}

// SAFETY: it is its lanes end to end, and uses only their instructions.
unsafe impl<V: Vector, const LANES: usize> Vector for Wide<V, LANES> {
    const BYTES: usize = LANES * V::BYTES;
    const STREAMS: bool = V::STREAMS;
    const SHIFTS: bool = V::SHIFTS;
    const HAS_XOR3: bool = V::HAS_XOR3;

    #[inline(always)]
    unsafe fn zero() -> Self {
        // SAFETY: the caller vouches for the processor.
        Self([unsafe { V::zero() }; LANES])
    }

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the first lane is part of what the caller made readable.
        let first = unsafe { V::load(from) };
        lanewise!(Self([first; LANES]), |lane| V::load(from.wrapping_add(lane * V::BYTES)))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        count_up!(lane in LANES => {
            // SAFETY: the lane is part of what the caller made writable.
            unsafe { self.0[lane].store(to.wrapping_add(lane * V::BYTES)) }
        });
    }

    #[inline(always)]
    unsafe fn stream(self, to: *mut u8) {
        count_up!(lane in LANES => {
            // SAFETY: the lane is part of what the caller made writable and aligned.
            unsafe { self.0[lane].stream(to.wrapping_add(lane * V::BYTES)) }
        });
    }

    #[inline(always)]
    unsafe fn stream_shifted(vectors: &[Self], to: *mut u8, carry: *mut Carry) {
        // SAFETY: wide vectors are their lanes end to end, and the contract is the same.
        unsafe {
            let lanes = core::slice::from_raw_parts(vectors.as_ptr().cast(), LANES * vectors.len());
            V::stream_shifted(lanes, to, carry)
        }
    }

    #[inline(always)]
    unsafe fn xor(self, other: Self) -> Self {
        lanewise!(self, |lane| self.0[lane].xor(other.0[lane]))
    }

    #[inline(always)]
    unsafe fn xor3(self, second: Self, third: Self) -> Self {
        lanewise!(self, |lane| self.0[lane].xor3(second.0[lane], third.0[lane]))
    }

    #[inline(always)]
    unsafe fn mul(self, factor: Factor) -> Self {
        lanewise!(self, |lane| self.0[lane].mul(factor))
    }

    #[inline(always)]
    unsafe fn double(self) -> Self {
        lanewise!(self, |lane| self.0[lane].double())
    }
}
