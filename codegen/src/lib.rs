//! Verifies erasure codes and compiles them into kernels.
//!
//! Declare a code in `specs/clay-10-4.ron`:
//!
//! ```ron
//! (code: Clay(k: 10, m: 4))
//! ```
//!
//! compile the folder in `build.rs`:
//!
//! ```no_run
//! fn main() -> Result<(), shardkiln_codegen::Error> {
//!     shardkiln_codegen::compile("specs")
//! }
//! ```
//!
//! and `mod codes { shardkiln_runtime::include_codes!(); }` declares `codes::CLAY_10_4`.
//! [`Builder`] has the options. [`Code`] loads a spec at run time, and gives its schedules as text
//! for snapshot tests.

#![forbid(unsafe_code)]
#![deny(clippy::missing_errors_doc, clippy::missing_panics_doc)]

mod blueprint;
mod builder;
mod code;
mod emit;
mod error;
mod family;
mod field;
mod limits;
mod optimise;
mod random;
mod report;
mod spec;
mod survival;
mod verify;
mod words;
mod workload;

pub use builder::{Builder, compile};
pub use code::Code;
pub use error::Error;

/// What the macro and the command need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::family::Search;
    pub use crate::report::Report;
    pub use crate::spec::nearest;
    pub use crate::survival::{Basis, Survival};
    pub use crate::verify::{Method, Verified};
    pub use crate::words::{counted, listed};
}
