//! The backend for WebAssembly's 128-bit vectors, which multiplies by looking up nibbles.
//!
//! A module cannot ask whether its host has them, so this is built only where the whole program
//! assumes so.

use core::arch::wasm32::*;

use super::vector::{Factor, Vector};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Simd128(v128);

// SAFETY: it is 16 plain bytes, and uses only instructions that the target has.
unsafe impl Vector for Simd128 {
    const BYTES: usize = 16;

    #[inline]
    unsafe fn zero() -> Self {
        Self(u8x16_splat(0))
    }

    #[inline]
    unsafe fn xor(self, other: Self) -> Self {
        Self(v128_xor(self.0, other.0))
    }

    #[inline]
    unsafe fn xor3(self, second: Self, third: Self) -> Self {
        Self(v128_xor(v128_xor(self.0, second.0), third.0))
    }

    #[inline]
    unsafe fn mul(self, factor: Factor) -> Self {
        // SAFETY: both types are 32 plain bytes.
        let [low, high]: [v128; 2] = unsafe { core::mem::transmute(*factor.nibble_products) };
        let low = u8x16_swizzle(low, v128_and(self.0, u8x16_splat(15)));
        Self(v128_xor(low, u8x16_swizzle(high, u8x16_shr(self.0, 4))))
    }
}
