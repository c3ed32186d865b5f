//! Verifies erasure codes and compiles them into kernels.

mod field;
mod order;
mod xor;
