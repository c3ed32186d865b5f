//! Words for messages.

use std::ffi::OsStr;

use itertools::Itertools;
pub use shardkiln_codegen::__private::{counted, listed};

use crate::format::names::as_text;

/// "shard 3", "shards 0, 2, 5", "shards 1-699".
pub fn shard_list(shards: &[usize]) -> String {
    let runs = shards.chunk_by(|a, b| a + 1 == *b).flat_map(|run| match run {
        [first, _, _, _, .., last] => vec![format!("{first}-{last}")],
        _ => run.iter().map(usize::to_string).collect(),
    });
    format!("{} {}", if shards.len() == 1 { "shard" } else { "shards" }, runs.format(", "))
}

/// Untrusted text with everything escaped that is not UTF-8, or that could steer a terminal or
/// reorder a line.
pub fn printable(text: impl AsRef<OsStr>) -> String {
    let mut shown = String::new();
    for c in as_text(text.as_ref()).chars() {
        let reorders = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}
