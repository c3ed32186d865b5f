//! Runs the erasure codes that shardkiln compiles.
//!
//! A build script or the `code!` macro turns each spec into a [`Codec`]. The codec encodes, and
//! for any [`Loss`] it makes a [`Plan`]: the bytes to fetch, and a program that rebuilds what is
//! wanted from them. Callers own every shard buffer, and a warm call allocates nothing.
//!
//! ```
//! shardkiln_macros::code!(CODE = (code: ReedSolomon(k: 4, m: 2)));
//!
//! let data = b"twelve bytes";
//! let mut stripe = shardkiln_runtime::Stripe::new(CODE.shards(), CODE.shard_len(data.len()));
//! let mut shards = stripe.shards_mut();
//! CODE.encode(data, &mut shards)?;
//!
//! shards[0].fill(0);
//! shards[3].fill(0);
//! CODE.reconstruct(&mut shards, &[0, 3])?;
//! assert_eq!(shards[..4].concat(), data);
//! # Ok::<(), shardkiln_runtime::Error>(())
//! ```
//!
//! # Features
//!
//! - `std` (default): without it the crate is `no_std` and needs only `alloc`.
//! - `all-backends` (default), or any of `avx512-gfni`, `avx2-gfni`, `avx512`, `avx2`, `ssse3`,
//!   `neon` and `simd128`: the [`Backend`]s to compile. The portable one is always there.
//! - `rayon`: `Job::run_parallel`.

#![no_std]
#![deny(clippy::missing_errors_doc, clippy::missing_panics_doc)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod code;
mod codec;
mod error;
mod gf;
mod kernel;
mod matrix;
mod plan;
mod run;
mod simd;
mod solve;
mod stripe;
mod sync;
mod tuning;

pub use codec::{Codec, Damage};
pub use error::Error;
pub use plan::{Job, Loss, Plan, ShardRange};
pub use simd::Backend;
pub use stripe::Stripe;

/// Includes the codes that `shardkiln_codegen::compile` wrote: one `pub static` [`Codec`] for
/// each spec, named after its file.
#[macro_export]
macro_rules! include_codes {
    () => {
        use $crate::__private as __shardkiln;
        ::core::include!(::core::concat!(::core::env!("OUT_DIR"), "/shardkiln_codes.rs"));
    };
}

/// What the compiler, its output and the bindings need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::code::{
        Check, Demand, Graph, MAX_SHARD_SLICES, MAX_SHARDS, MatrixId, Offer, Packing, RepairRule,
        Shard, Symbol, Wire, plane_matrix,
    };
    pub use crate::codec::Codec;
    pub use crate::kernel::{Body, Io, Kernel};
    pub use crate::matrix::Matrix;
    pub use crate::plan::{Halves, Image, Precompiled, Route, route};
    pub use crate::run::{Multiplier, Routine, Schedule, Stage};
    pub use crate::simd::Vector;
    pub use crate::solve::{
        Derivation, Equation, MAX_JOINT_CELLS, Solver, Stall, StepBudget, Term,
    };

    /// Arithmetic in GF(2^8).
    pub mod gf {
        pub use crate::gf::{NIBBLE_PRODUCTS, add_scaled, inv, mul};
    }

    /// The version of this interface. Generated code refuses to build against another.
    pub const INTERFACE: u32 = 2;
}
