//! The note that says which temporary files in a place are whole raw shards.
//!
//! It is text: a title, the hash of the shards' stem, a line for each shard with its index and its
//! temporary name, and the hash of all that.

use std::ffi::{OsStr, OsString};

const TITLE: &str = "shardkiln journal 1\n";

/// No journal is longer.
pub(crate) const MAX_LEN: u64 = 512 << 10;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Journal {
    stem: blake3::Hash,
    /// Each shard, and its temporary name.
    pub(crate) shards: Vec<(usize, OsString)>,
}

impl Journal {
    pub(crate) fn new(stem: &OsStr, shards: Vec<(usize, OsString)>) -> Self {
        Self { stem: blake3::hash(stem.as_encoded_bytes()), shards }
    }

    pub(crate) fn is_for(&self, stem: &OsStr) -> bool {
        self.stem == blake3::hash(stem.as_encoded_bytes())
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let line = |(shard, name): &(usize, OsString)| format!("{shard} {}\n", name.display());
        let text =
            format!("{TITLE}{}\n{}", self.stem, self.shards.iter().map(line).collect::<String>());
        format!("{text}{}\n", blake3::hash(text.as_bytes())).into_bytes()
    }

    /// Nothing but a whole journal passes.
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        let mut lines = str::from_utf8(bytes).ok()?.strip_prefix(TITLE)?.lines();
        let stem = lines.next()?.parse().ok()?;
        let entry = |line: &str| {
            let (shard, name) = line.split_once(' ')?;
            Some((shard.parse().ok()?, name.into()))
        };
        let journal = Self { stem, shards: lines.map_while(entry).collect() };
        (journal.to_bytes() == bytes).then_some(journal)
    }
}
