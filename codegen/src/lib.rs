//! Verifies erasure codes and compiles them into kernels.

mod order;
