//! Puts new shards in their places, so that a whole version is there at every moment.

pub(crate) mod claim;
pub(crate) mod drafts;
pub(crate) mod input;
pub(crate) mod spread;
