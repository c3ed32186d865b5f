//! Enters a kernel with the right instructions enabled.

use super::call::Call;
use crate::simd::backend::{Backend, Engine};
use crate::simd::portable::{Byte, Word};
use crate::simd::vector::Vector;

/// A loop that is generic over the backend.
pub(super) trait Loop {
    /// Implementations are `#[inline(always)]`, to take on the target features of their caller.
    ///
    /// # Safety
    /// The processor supports `V`, and the call is valid for this loop and `V`.
    unsafe fn run<V: Vector>(call: &Call<'_>);
}

/// A loop compiled for every backend.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    entry: unsafe fn(Engine, &Call<'_>),
    /// How many inputs it takes, or `None` for any number.
    inputs: Option<usize>,
    outputs: usize,
    /// How many factors it takes: in all, or for each input if their number is open.
    factors: usize,
}

impl Kernel {
    pub(super) const fn new<L: Loop>(
        inputs: Option<usize>,
        outputs: usize,
        factors: usize,
    ) -> Self {
        Self { entry: dispatch::<L>, inputs, outputs, factors }
    }

    /// Whether a call with so many operands suits it.
    pub(crate) fn takes(&self, inputs: usize, outputs: usize, factors: usize) -> bool {
        let expected = match self.inputs {
            Some(fixed) => (fixed, self.outputs, self.factors),
            None => (inputs, self.outputs, self.factors * inputs),
        };
        (inputs, outputs, factors) == expected
    }

    /// # Safety
    /// The call is valid for this kernel and engine.
    #[inline]
    pub(crate) unsafe fn run(&self, engine: Engine, call: &Call<'_>) {
        // SAFETY: `dispatch` has the same contract.
        unsafe { (self.entry)(engine, call) }
    }
}

macro_rules! dispatch {
    ($(#[cfg($built:meta)] $backend:ident in $module:ident, $features:literal;)*) => {
        /// # Safety
        /// The call is valid for `L` and the engine.
        unsafe fn dispatch<L: Loop>(engine: Engine, call: &Call<'_>) {
            match engine.backend() {
                $(
                    #[cfg($built)]
                    Some(Backend::$backend) => {
                        #[target_feature(enable = $features)]
                        unsafe fn enter<L: Loop>(call: &Call<'_>) {
                            // SAFETY: the features are enabled, and the call is valid.
                            unsafe { L::run::<crate::simd::$module::$backend>(call) }
                        }
                        // SAFETY: an engine exists only for a backend that the processor has.
                        unsafe { enter::<L>(call) }
                    }
                )*
                // SAFETY: words need no special instruction, and the call is valid.
                Some(Backend::Portable) => unsafe { enter_plain::<L, Word>(call) },
                #[cfg(test)]
                // SAFETY: likewise.
                Some(Backend::Simulated) => unsafe {
                    enter_plain::<L, crate::simd::simulated::Line>(call)
                },
                // SAFETY: likewise, and a byte is no wider than any engine.
                _ => unsafe { enter_plain::<L, Byte>(call) },
            }
        }
    };
}

dispatch! {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2", feature = "avx512-gfni"))]
    Avx512Gfni in x86, "avx512f,avx512bw,gfni";
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2", feature = "avx2-gfni"))]
    Avx2Gfni in x86, "avx2,gfni";
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2", feature = "avx512"))]
    Avx512 in x86, "avx512f,avx512bw";
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2", feature = "avx2"))]
    Avx2 in x86, "avx2";
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2", feature = "ssse3"))]
    Ssse3 in x86, "ssse3";
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", feature = "neon"))]
    Neon in neon, "neon";
}

/// Kept out of line, so that `dispatch` needs no stack frame.
///
/// # Safety
/// As for [`Loop::run`].
#[inline(never)]
unsafe fn enter_plain<L: Loop, V: Vector>(call: &Call<'_>) {
    // SAFETY: the contract is the same.
    unsafe { L::run::<V>(call) }
}
