//! The passes from the solver's derivations to schedules of generated bodies.
//!
//! The plain method unrolls a whole derivation into one loop body. For Clay 10+4 that is 32,000
//! statements, which the Rust compiler does not finish. So a derivation is cut into stages, stages
//! of one shape share a body, and only the factors in which they differ come from a table.

mod algebra;
mod body;
mod cost;
mod dataflow;
mod effort;
mod exchange;
mod factor;
mod fuse;
mod order;
mod planes;
mod replay;
mod shape;
mod share;
mod sums;
mod syndromes;
mod synthesise;
mod xor;

pub(crate) use body::{Body, Multiplier, Op, Value};
pub(crate) use cost::Cost;
pub(crate) use effort::Effort;
pub(crate) use factor::factor;
pub(crate) use fuse::{fuse, step_by_step};
pub(crate) use replay::replay;
pub(crate) use shape::Shaped;
pub(crate) use share::share;
pub(crate) use syndromes::through_syndromes;
