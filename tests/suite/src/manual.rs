//! The manual's Rust examples, as doctests. Their spec paths start from this package.

include!(concat!(env!("OUT_DIR"), "/manual.rs"));

#[doc = include_str!("../released/examples.md")]
mod released {}
