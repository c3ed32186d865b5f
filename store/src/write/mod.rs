//! Writes shards and files, so that a whole version is there at every moment.

pub(crate) mod claim;
pub(crate) mod drafts;
pub(crate) mod input;
pub(crate) mod install;
pub(crate) mod journal;
pub(crate) mod mover;
pub(crate) mod output;
pub(crate) mod rebalance;
pub(crate) mod spread;
pub(crate) mod targets;
