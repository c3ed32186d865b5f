//! Codes compiled by the macro, from a file and from an inline spec.
//!
//! ```
//! use example_macro::{BACKBLAZE, RAID_5};
//!
//! let (mut p, mut q) = ([0], [0]);
//! BACKBLAZE.encode_parity(&[&[1], &[0], &[0], &[0]], &mut [&mut p, &mut q])?;
//! assert_eq!((p, q), ([0x1b], [0x1c]));
//!
//! RAID_5.encode_parity(&[&[1], &[2], &[4]], &mut [&mut p])?;
//! assert_eq!(p, [7]);
//! # Ok::<(), shardkiln_runtime::Error>(())
//! ```

#![forbid(unsafe_code)]

shardkiln_macros::code!(pub BACKBLAZE = "specs/backblaze.ron");

shardkiln_macros::code! {
    /// Three data shards and their XOR.
    pub RAID_5 = (code: Matrix(rows: [[1, 1, 1]]))
}
