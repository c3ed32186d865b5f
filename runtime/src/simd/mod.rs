//! Instruction sets behind one vector trait, and what the processor has.

pub(crate) mod backend;
mod cpu;
pub(crate) mod line;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", feature = "neon"))]
pub(crate) mod neon;
pub(crate) mod portable;
#[cfg(test)]
pub(crate) mod simulated;
pub(crate) mod vector;
pub(crate) mod wide;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(crate) mod x86;

pub use backend::Backend;
pub(crate) use backend::Engine;
pub(crate) use line::{Carry, LINE, to_line};
#[cfg(test)]
pub(crate) use simulated::engines;
pub use vector::Vector;
