//! The one model of every code: symbols, the checks between them, and rules for repair.

mod graph;
mod index;
mod packing;
mod rule;
mod wire;

pub use graph::{Check, Graph, MAX_SHARD_SLICES};
pub(crate) use index::ShardSet;
pub use index::{MAX_SHARDS, MatrixId, Shard, Symbol};
pub use packing::{Packing, plane_matrix};
pub use rule::{Demand, Offer, RepairRule};
pub use wire::Wire;
pub(crate) use wire::wire_struct;
