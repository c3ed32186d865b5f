//! The backend for 64-bit Arm, which multiplies by looking up nibbles.

use core::arch::aarch64::*;

use super::vector::{Factor, Vector};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Neon(uint8x16_t);

// SAFETY: it is 16 plain bytes, and uses NEON alone.
unsafe impl Vector for Neon {
    const BYTES: usize = 16;

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn zero() -> Self {
        Self(vdupq_n_u8(0))
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn xor(self, other: Self) -> Self {
        Self(veorq_u8(self.0, other.0))
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn xor3(self, second: Self, third: Self) -> Self {
        Self(veorq_u8(veorq_u8(self.0, second.0), third.0))
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn mul(self, factor: Factor) -> Self {
        let [low, high] = factor.nibble_products;
        // SAFETY: each table is 16 bytes.
        let (low, high) = unsafe { (vld1q_u8(low.as_ptr()), vld1q_u8(high.as_ptr())) };
        let low = vqtbl1q_u8(low, vandq_u8(self.0, vdupq_n_u8(15)));
        Self(veorq_u8(low, vqtbl1q_u8(high, vshrq_n_u8::<4>(self.0))))
    }
}
