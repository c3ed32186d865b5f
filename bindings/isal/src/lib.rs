//! ISA-L's erasure-code interface on shardkiln's kernels.
//!
//! Every bulk call is a matrix times some buffers. Callers copy and zero ISA-L's tables, and never
//! free them, so a table can hold no handle. Each call therefore reads its matrix back from the
//! tables, and runs the compiled kernel that has this matrix, or else the runtime's tiles.
//!
//! The comments on exported items become `include/shardkiln-isal.h`. No exported function calls
//! another, since the loader might bind that call to the real library.
//!
//! # Safety
//!
//! All exported functions have ISA-L's contract, which comments here call *the contract*: a pointer
//! that is not null leads to as many items as the counts imply, and no other thread writes to an
//! argument or reads an output during the call.

#![allow(clippy::missing_safety_doc, reason = "all functions have the contract above")]

mod arguments;
mod erasure;
mod field;
mod kernels;
mod product;
mod raid;
mod tables;
