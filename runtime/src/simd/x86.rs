//! The x86-64 backends: three register widths, and two ways to multiply.
//!
//! With GFNI a multiplication is one `gf2p8affine`; `gf2p8mul` is fixed to another polynomial.
//! Without it, each nibble is looked up with a byte shuffle, and the optimiser shares the split
//! into nibbles among all products of one vector.

#![allow(dead_code, reason = "cargo features choose which backends are used")]

use core::arch::asm;
use core::arch::x86_64::*;

use super::line::{Carry, LINE};
use super::vector::{Factor, Vector};
use crate::gf::MODULUS_LOW_BITS;

/// Orders streaming stores before every later store.
pub(crate) fn fence() {
    // SAFETY: every x86-64 processor has SSE.
    unsafe { _mm_sfence() }
}

/// Computes a value here and now. Left free, the optimiser moves each sum down to its store, which
/// undoes the order that kept a body within the registers.
macro_rules! pinned {
    ($class:ident, $value:expr) => {{
        let mut value = $value;
        // SAFETY: the assembly is a comment.
        unsafe { asm!("/* {} */", inout($class) value, options(nomem, nostack, preserves_flags)) };
        value
    }};
}

macro_rules! backend {
    (
        $name:ident($register:ty), $features:literal,
        class: $class:ident, zero: $zero:ident, xor: $xor:ident, xor3: $xor3:ident, mul: $mul:ident
        $(, double: $double:ident)? $(, stream: $stream:ident)? $(, shift: $shift:ident)?
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(crate) struct $name($register);

        // SAFETY: it is `BYTES` plain bytes, and uses only the features that it names.
        unsafe impl Vector for $name {
            const BYTES: usize = size_of::<Self>();
            const HAS_XOR3: bool = Self::BYTES == size_of::<__m512i>();

            #[inline]
            #[target_feature(enable = $features)]
            unsafe fn zero() -> Self {
                Self($zero())
            }

            $(
                const STREAMS: bool = true;

                #[inline]
                #[target_feature(enable = $features)]
                unsafe fn stream(self, to: *mut u8) {
                    // SAFETY: the caller makes `to` aligned and writable, and fences afterwards.
                    unsafe { $stream(to.cast(), self.0) }
                }
            )?

            $(
                const SHIFTS: bool = true;

                #[inline]
                #[target_feature(enable = $features)]
                unsafe fn stream_shifted(vectors: &[Self], to: *mut u8, carry: *mut Carry) {
                    // SAFETY: the caller lends the output's carry, and makes the lines writable.
                    unsafe {
                        let waiting = (&raw mut (*carry).bytes).cast::<Self>();
                        let selection = *(&raw const (*carry).selection).cast();
                        let mut line = to.map_addr(|address| address & !(LINE - 1));
                        let mut previous = *waiting;
                        for &vector in vectors {
                            Self($shift(previous.0, selection, vector.0)).stream(line);
                            (previous, line) = (vector, line.add(LINE));
                        }
                        *waiting = previous;
                    }
                }
            )?

            #[inline(always)]
            fn prefetch(at: *const u8) {
                // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
                unsafe { _mm_prefetch::<_MM_HINT_T1>(at.cast()) }
            }

            #[inline]
            #[target_feature(enable = $features)]
            unsafe fn xor(self, other: Self) -> Self {
                Self(pinned!($class, $xor(self.0, other.0)))
            }

            #[inline]
            #[target_feature(enable = $features)]
            unsafe fn xor3(self, second: Self, third: Self) -> Self {
                Self(pinned!($class, $xor3(self.0, second.0, third.0)))
            }

            #[inline]
            #[target_feature(enable = $features)]
            unsafe fn mul(self, factor: Factor) -> Self {
                Self($mul(self.0, factor))
            }

            $(
                #[inline]
                #[target_feature(enable = $features)]
                unsafe fn double(self) -> Self {
                    Self($double(self.0))
                }
            )?
        }
    };
}

backend! {
    Avx512Gfni(__m512i), "avx512f,avx512bw,gfni", class: zmm_reg,
    zero: _mm512_setzero_si512, xor: _mm512_xor_si512, xor3: xor3_512, mul: affine_512,
    stream: _mm512_stream_si512, shift: _mm512_permutex2var_epi32
}

backend! {
    Avx2Gfni(__m256i), "avx2,gfni", class: ymm_reg,
    zero: _mm256_setzero_si256, xor: _mm256_xor_si256, xor3: xor3_256, mul: affine_256
}

backend! {
    Avx512(__m512i), "avx512f,avx512bw", class: zmm_reg,
    zero: _mm512_setzero_si512, xor: _mm512_xor_si512, xor3: xor3_512, mul: shuffle_512,
    stream: _mm512_stream_si512, shift: _mm512_permutex2var_epi32
}

backend! {
    Avx2(__m256i), "avx2", class: ymm_reg,
    zero: _mm256_setzero_si256, xor: _mm256_xor_si256, xor3: xor3_256, mul: shuffle_256,
    double: double_256, stream: _mm256_stream_si256
}

backend! {
    Ssse3(__m128i), "ssse3", class: xmm_reg,
    zero: _mm_setzero_si128, xor: _mm_xor_si128, xor3: xor3_128, mul: shuffle_128,
    double: double_128
}

#[inline]
#[target_feature(enable = "avx512f")]
fn xor3_512(a: __m512i, b: __m512i, c: __m512i) -> __m512i {
    const ODD_PARITY: i32 = 0x96;
    _mm512_ternarylogic_epi64::<ODD_PARITY>(a, b, c)
}

#[inline]
#[target_feature(enable = "avx2")]
fn xor3_256(a: __m256i, b: __m256i, c: __m256i) -> __m256i {
    _mm256_xor_si256(_mm256_xor_si256(a, b), c)
}

#[inline]
#[target_feature(enable = "sse2")]
fn xor3_128(a: __m128i, b: __m128i, c: __m128i) -> __m128i {
    _mm_xor_si128(_mm_xor_si128(a, b), c)
}

#[inline]
#[target_feature(enable = "avx512f,gfni")]
fn affine_512(vector: __m512i, factor: Factor) -> __m512i {
    _mm512_gf2p8affine_epi64_epi8::<0>(vector, _mm512_set1_epi64(factor.bit_matrix as i64))
}

#[inline]
#[target_feature(enable = "avx2,gfni")]
fn affine_256(vector: __m256i, factor: Factor) -> __m256i {
    _mm256_gf2p8affine_epi64_epi8::<0>(vector, _mm256_set1_epi64x(factor.bit_matrix as i64))
}

/// A register with one value in every byte. The intrinsics for that are slow when unoptimised.
macro_rules! splat {
    ($register:ty, $byte:expr) => {
        // SAFETY: a register is plain bytes.
        const { unsafe { core::mem::transmute::<_, $register>([$byte; size_of::<$register>()]) } }
    };
}

#[inline]
#[target_feature(enable = "avx2")]
fn double_256(vector: __m256i) -> __m256i {
    let overflows = _mm256_cmpgt_epi8(splat!(__m256i, 0_u8), vector);
    let reduction = _mm256_and_si256(overflows, splat!(__m256i, MODULUS_LOW_BITS));
    _mm256_xor_si256(_mm256_add_epi8(vector, vector), reduction)
}

#[inline]
#[target_feature(enable = "sse2")]
fn double_128(vector: __m128i) -> __m128i {
    let overflows = _mm_cmpgt_epi8(splat!(__m128i, 0_u8), vector);
    let reduction = _mm_and_si128(overflows, splat!(__m128i, MODULUS_LOW_BITS));
    _mm_xor_si128(_mm_add_epi8(vector, vector), reduction)
}

#[inline(always)]
fn nibble_tables(factor: Factor) -> [__m128i; 2] {
    // SAFETY: both types are 32 plain bytes.
    unsafe { core::mem::transmute(*factor.nibble_products) }
}

macro_rules! shuffle {
    (
        $name:ident($register:ty), $features:literal,
        $spread:path, $shift:ident, $and:ident, $shuffle:ident, $xor:ident
    ) => {
        #[inline]
        #[target_feature(enable = $features)]
        fn $name(vector: $register, factor: Factor) -> $register {
            let [low, high] = nibble_tables(factor);
            let low = $shuffle($spread(low), $and(vector, splat!($register, 15_u8)));
            $xor(low, $shuffle($spread(high), $and($shift::<4>(vector), splat!($register, 15_u8))))
        }
    };
}

shuffle! {
    shuffle_512(__m512i), "avx512f,avx512bw", _mm512_broadcast_i32x4,
    _mm512_srli_epi16, _mm512_and_si512, _mm512_shuffle_epi8, _mm512_xor_si512
}

shuffle! {
    shuffle_256(__m256i), "avx2", _mm256_broadcastsi128_si256,
    _mm256_srli_epi16, _mm256_and_si256, _mm256_shuffle_epi8, _mm256_xor_si256
}

shuffle! {
    shuffle_128(__m128i), "ssse3", core::convert::identity,
    _mm_srli_epi16, _mm_and_si128, _mm_shuffle_epi8, _mm_xor_si128
}
