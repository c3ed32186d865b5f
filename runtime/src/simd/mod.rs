//! Instruction sets behind one vector trait, and what the processor has.

mod backend;
mod cpu;
mod line;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
pub(crate) mod neon;
pub(crate) mod portable;
#[cfg(test)]
pub(crate) mod simulated;
mod vector;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
pub(crate) mod wasm;
mod wide;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(crate) mod x86;

pub use backend::Backend;
pub(crate) use backend::{AvailableBackend, Fence};
pub(crate) use cpu::cpu;
pub(crate) use line::{Carry, LINE, to_line};
#[cfg(test)]
pub(crate) use simulated::available_backends;
pub use vector::Vector;
pub(crate) use vector::{Factor, count_up};
pub(crate) use wide::Wide;
