//! Vector backends, and the kernels that are generic over them.

mod body;
mod call;
mod choice;
mod cpu;
mod kernel;
mod line;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", feature = "neon"))]
mod neon;
mod portable;
#[cfg(test)]
mod simulated;
mod sweep;
#[cfg(test)]
mod tests;
mod tile;
mod vector;
mod wide;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

pub use body::{Body, Io};
pub(crate) use call::{Call, Course, Gait, OutputSet};
pub use choice::Backend;
pub(crate) use choice::Engine;
pub use kernel::Kernel;
pub(crate) use line::{Carry, LINE, to_line};
#[cfg(test)]
pub(crate) use simulated::engines;
pub(crate) use tile::{MAX_TILE_ROWS, accumulate_kernel, dense_kernel, xor_kernel};
pub use vector::Vector;
