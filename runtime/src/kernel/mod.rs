//! Kernels: one loop over stages and bytes, compiled for each body or tile and for each backend.

mod batch;
mod body;
mod entry;
mod packet_tile;
mod sweep;
mod tile;

pub(crate) use batch::{Batch, Operand, OutputSet, Sweep};
pub use body::{Body, Io};
pub use entry::Kernel;
pub(crate) use entry::{Loops, Width};
pub(crate) use packet_tile::packet_kernel;
pub(crate) use tile::{MAX_TILE_ROWS, accumulate_kernel, dense_kernel, xor_kernel};
