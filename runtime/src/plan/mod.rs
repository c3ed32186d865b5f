//! From a loss to a plan: what to read, and the program that rebuilds the rest from it.

mod cache;
mod condensed;
mod image;
mod job;
mod loss;
mod partial;
#[allow(clippy::module_inception, reason = "the folder is named after its main type")]
mod plan;
mod planner;
mod route;
mod slices;
mod stripes;

pub(crate) use cache::Cache;
pub use condensed::Halves;
pub use image::{Image, Precompiled};
pub use job::Job;
pub use loss::Loss;
pub use plan::Plan;
pub(crate) use planner::Planner;
pub use route::{Route, route};
pub use slices::ShardRange;
pub(crate) use slices::{Slices, expect_count, expect_len, slice_len, slice_len_of};
