//! Codes compiled by a build script: one static for each file in `specs/`.
//!
//! ```
//! use example_build_script::codes::COLD_STORE;
//!
//! let (mut a, mut b, mut p, mut q) = (*b"eras", *b"ure!", [0; 4], [0; 4]);
//! COLD_STORE.encode_parity(&[&a, &b], &mut [&mut p, &mut q])?;
//!
//! (a, b) = Default::default();
//! COLD_STORE.reconstruct(&mut [&mut a, &mut b, &mut p, &mut q], &[0, 1])?;
//! assert_eq!([a, b].concat(), b"erasure!");
//! # Ok::<(), shardkiln_runtime::Error>(())
//! ```

#![forbid(unsafe_code)]

/// The compiled codes.
pub mod codes {
    shardkiln_runtime::include_codes!();
}
