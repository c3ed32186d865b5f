//! The shardkiln catalogue, compiled.
//!
//! Each spec has a cargo feature of its name, which adds a static such as `CLAY_10_4`. The feature
//! `common` (a default) has Reed-Solomon 4+2, 6+3 and 10+4, Clay 4+2, 8+4 and 10+4,
//! `clay-fft-10-4`, `rs-xor-10-4` and `clay-xor-10-4`. The feature `all` has every spec.
//!
//! ```
//! # #[cfg(feature = "clay-10-4")] {
//! use shardkiln_generated::{ALL, CLAY_10_4};
//!
//! assert_eq!((CLAY_10_4.shards(), CLAY_10_4.tolerance()), (14, 4));
//! assert!(ALL.iter().any(|codec| codec.name() == "clay-10-4"));
//! # }
//! ```

#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::missing_errors_doc, clippy::missing_panics_doc)]

use shardkiln_runtime::Codec;

shardkiln_runtime::include_codes!();

/// Every code that this build has.
pub static ALL: &[&Codec] = include!(concat!(env!("OUT_DIR"), "/codecs.rs"));

/// The compiled code that has this canonical spec.
#[doc(hidden)]
pub fn with_spec(canonical: &str) -> Option<&'static Codec> {
    const SPECS: &[&str] = include!(concat!(env!("OUT_DIR"), "/specs.rs"));
    SPECS.iter().position(|&spec| spec == canonical).map(|index| ALL[index])
}
