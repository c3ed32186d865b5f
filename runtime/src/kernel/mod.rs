//! Kernels: loops over a body or a tile, compiled for every backend.

mod body;
mod call;
mod entry;
mod sweep;
#[cfg(test)]
mod tests;
mod tile;

pub use body::{Body, Io};
pub(crate) use call::{Call, Course, Gait, OutputSet};
pub use entry::Kernel;
pub(crate) use tile::{MAX_TILE_ROWS, accumulate_kernel, dense_kernel, xor_kernel};
