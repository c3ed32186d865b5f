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

mod analysis;
mod builder;
mod code;
mod diagnostic;
mod emit;
mod family;
mod field;
mod limits;
mod model;
mod optimise;
mod pipeline;
mod random;
mod spec;
mod verify;

pub use builder::{Builder, compile};
pub use code::Code;
pub use diagnostic::error::Error;

/// What the macro, the command and the bindings need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::analysis::cheaper::Cheaper;
    pub use crate::analysis::report::Report;
    pub use crate::analysis::survival::{Basis, Survival};
    pub use crate::diagnostic::words::{counted, listed};
    pub use crate::emit::forms::Form;
    pub use crate::family::Search;
    pub use crate::spec::{nearest, static_name};
    pub use crate::verify::{Method, Verified};
}
