//! The shard file, as `docs/shard-format.md` describes it. These bytes never change.

pub(crate) mod checksum;
pub(crate) mod geometry;
pub(crate) mod header;
pub(crate) mod journal;
pub(crate) mod names;
pub(crate) mod shape;

#[cfg(test)]
mod tests;
