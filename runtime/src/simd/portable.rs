//! Backends that need no vector unit.

use super::vector::{Factor, Vector};
use crate::gf::{MODULUS_LOW_BITS, NibbleProducts};

/// Eight elements in a machine word.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Word(u64);

/// One element, for slices shorter than a word.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Byte(u8);

macro_rules! integer_vector {
    ($name:ident($integer:ty), $mul:ident) => {
        // SAFETY: it is `BYTES` plain bytes, and uses no special instruction.
        unsafe impl Vector for $name {
            const BYTES: usize = size_of::<Self>();

            #[inline]
            unsafe fn zero() -> Self {
                Self(0)
            }

            #[inline]
            unsafe fn xor(self, other: Self) -> Self {
                Self(self.0 ^ other.0)
            }

            #[inline]
            unsafe fn xor3(self, second: Self, third: Self) -> Self {
                Self(self.0 ^ second.0 ^ third.0)
            }

            #[inline]
            unsafe fn mul(self, factor: Factor) -> Self {
                Self($mul(self.0, factor.nibble_products))
            }

            #[inline]
            unsafe fn double(self) -> Self {
                let ones = <$integer>::MAX / 0xff;
                Self(
                    (self.0 & (0x7f * ones)) << 1
                        ^ ((self.0 >> 7 & ones) * MODULUS_LOW_BITS as $integer),
                )
            }
        }
    };
}

integer_vector!(Word(u64), mul_word);
integer_vector!(Byte(u8), mul_byte);

/// Bit `b` of each byte selects `factor * 2^b`, and an integer multiplication does the selecting.
///
/// Inlined, this would be most of a generated crate's compile time.
#[inline(never)]
fn mul_word(word: u64, products: &NibbleProducts) -> u64 {
    const LOW_BITS: u64 = 0x0101_0101_0101_0101;
    (0..8).fold(0, |sum, bit| {
        sum ^ ((word >> bit & LOW_BITS) * u64::from(products[bit / 4][1 << (bit % 4)]))
    })
}

#[inline(never)]
fn mul_byte(byte: u8, [low, high]: &NibbleProducts) -> u8 {
    low[byte as usize & 15] ^ high[byte as usize >> 4]
}
