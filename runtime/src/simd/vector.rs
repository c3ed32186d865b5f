//! The one trait that hides the instruction sets.

use super::line::Carry;
use crate::gf::{self, NibbleProducts};

/// A field element in both forms that backends multiply by. The unused one is optimised away.
#[derive(Clone, Copy)]
pub struct Factor {
    pub(crate) nibble_products: &'static NibbleProducts,
    #[allow(dead_code, reason = "only the GFNI backends read it")]
    pub(crate) bit_matrix: u64,
}

impl Factor {
    /// A constant has its own copy of its tables. Once the optimiser sees what they hold, it loads
    /// them again when it runs out of registers, where it would otherwise spill them.
    pub(crate) const fn constant<const VALUE: u8>() -> Self {
        Self {
            nibble_products: &const { gf::NIBBLE_PRODUCTS[VALUE as usize] },
            bit_matrix: gf::BIT_MATRICES[VALUE as usize],
        }
    }
}

/// A register of field elements.
///
/// Implementations enable their target features on each method and leave inlining to the
/// optimiser. Forcing it would give an unoptimised kernel a stack frame of megabytes.
///
/// # Safety
///
/// An implementation is exactly `BYTES` bytes with no padding, any of whose values is valid, and
/// touches just so many at the pointers it is given, except as `stream_shifted` says. Every unsafe
/// method needs a processor that has the implementation's instructions.
pub unsafe trait Vector: Copy {
    /// The width, a power of two.
    const BYTES: usize;
    /// Whether it has `stream`.
    const STREAMS: bool = false;
    /// Whether it has `stream_shifted` too.
    const SHIFTS: bool = false;
    /// Whether `xor3` is one instruction.
    const HAS_XOR3: bool = false;

    /// All zeros.
    ///
    /// # Safety
    /// See the trait.
    unsafe fn zero() -> Self;

    /// Reads from any address.
    ///
    /// # Safety
    /// `from` is readable for `BYTES` bytes.
    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: a vector is `BYTES` plain bytes, which the caller makes readable.
        unsafe { (*from.cast::<Unaligned<Self>>()).0 }
    }

    /// Writes to any address.
    ///
    /// # Safety
    /// `to` is writable for `BYTES` bytes.
    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: a vector is `BYTES` plain bytes, which the caller makes writable.
        unsafe { (*to.cast::<Unaligned<Self>>()).0 = self }
    }

    /// Writes past the cache.
    ///
    /// # Safety
    /// As `store`; `STREAMS` is true; `to` is aligned for a register; and a `Fence` follows before the
    /// bytes are touched again.
    #[inline(always)]
    unsafe fn stream(self, _to: *mut u8) {
        unreachable!("this backend does not stream")
    }

    /// Streams vectors that belong at `to`, but from the start of its line: the bytes before come
    /// from the carry, and the last ones wait there.
    ///
    /// # Safety
    /// `SHIFTS` is true, the carry is aimed at the output and not otherwise in use, and those lines
    /// are as `stream` demands.
    #[inline(always)]
    unsafe fn stream_shifted(_vectors: &[Self], _to: *mut u8, _carry: *mut Carry) {
        unreachable!("this backend does not stream")
    }

    /// Hints that an address, valid or not, will be read soon.
    #[inline(always)]
    fn prefetch(_at: *const u8) {}

    /// The sum of two vectors.
    ///
    /// # Safety
    /// See the trait.
    unsafe fn xor(self, other: Self) -> Self;

    /// The sum of three vectors.
    ///
    /// # Safety
    /// See the trait.
    unsafe fn xor3(self, second: Self, third: Self) -> Self;

    /// Each element times a factor.
    ///
    /// # Safety
    /// See the trait.
    unsafe fn mul(self, factor: Factor) -> Self;

    /// Each element times 2, which needs no lookup.
    ///
    /// # Safety
    /// See the trait.
    #[inline(always)]
    unsafe fn double(self) -> Self {
        // SAFETY: the contract is the same.
        unsafe { self.mul(const { Factor::constant::<2>() }) }
    }
}

/// A vector at any address. Unlike `read_unaligned`, it costs an unoptimised build no calls.
#[repr(C, packed)]
struct Unaligned<V>(V);

/// Runs a statement for each index below a bound. A closure would not inherit a kernel's target
/// features, and a `for` loop costs an unoptimised build several calls for each turn.
macro_rules! count_up {
    ($index:ident in $bound:expr => $statement:expr) => {{
        let mut $index = 0;
        while $index < $bound {
            $statement;
            $index += 1;
        }
    }};
}
pub(crate) use count_up;
