//! Several neighbouring vectors that act as one.

#![allow(clippy::needless_range_loop, reason = "a closure would not inherit target features")]

use super::line::Carry;
use super::vector::{Factor, Vector};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Wide<V, const LANES: usize>([V; LANES]);

/// Sets each lane of a copy of `$wide` to an expression, in a method whose contract covers it.
macro_rules! lanewise {
    ($wide:expr, |$lane:ident| $value:expr) => {{
        let mut result = $wide;
        for $lane in 0..LANES {
            // SAFETY: each lane is given what the caller promised for all of them.
            result.0[$lane] = unsafe { $value };
        }
        result
    }};
}

// SAFETY: it is its lanes end to end, and uses only their instructions.
unsafe impl<V: Vector, const LANES: usize> Vector for Wide<V, LANES> {
    const BYTES: usize = LANES * V::BYTES;
    const ROOM: usize = V::ROOM / LANES;
    const STREAMS: bool = V::STREAMS;

    #[inline(always)]
    unsafe fn zero() -> Self {
        // SAFETY: the caller vouches for the processor.
        Self([unsafe { V::zero() }; LANES])
    }

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller vouches for the processor.
        let zero = unsafe { Self::zero() };
        lanewise!(zero, |lane| V::load(from.add(lane * V::BYTES)))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        for lane in 0..LANES {
            // SAFETY: the lane is part of what the caller made writable.
            unsafe { self.0[lane].store(to.add(lane * V::BYTES)) }
        }
    }

    #[inline(always)]
    unsafe fn stream(self, to: *mut u8) {
        for lane in 0..LANES {
            // SAFETY: the lane is part of what the caller made writable and aligned.
            unsafe { self.0[lane].stream(to.add(lane * V::BYTES)) }
        }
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
}
