//! The shard file, as `docs/shard-format.md` describes it. These bytes never change.

pub(super) mod checksum;
pub(super) mod header;
pub(super) mod layout;

#[cfg(test)]
mod tests;
