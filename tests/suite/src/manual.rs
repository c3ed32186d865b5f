//! The manual's Rust examples, as doctests. Their spec paths start from this package.

include!(concat!(env!("OUT_DIR"), "/manual.rs"));
