//! shardkiln as a C library. Each function checks its pointers, makes slices of them and calls the
//! runtime.
//!
//! The comments on exported items become `include/shardkiln.h`, so they speak C.
//!
//! # Safety
//!
//! All exported functions have one contract, which the header states and comments here call *the
//! contract*: a pointer that is not null leads to as many items as the call says, a handle has not
//! been freed, and no other thread writes to an argument or reads an output during the call.

#![allow(clippy::missing_safety_doc, reason = "all functions have the contract above")]

mod arguments;
mod catalogue;
mod codec;
mod plan;
mod status;
mod stripe;

// The header promises that threads can share handles.
const _: () = {
    const fn is_thread_safe<T: Send + Sync>() {}
    is_thread_safe::<(codec::Codec, plan::Plan)>();
};
