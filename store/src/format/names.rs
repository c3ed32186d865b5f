//! What shard files are called. Names come from the user and from listings, never from a header.

use std::ffi::{OsStr, OsString};
use std::path::Path;

pub(crate) const TEMPORARY_PREFIX: &str = ".shardkiln-";
pub(crate) const TEMPORARY_SUFFIX: &str = ".tmp";

/// The names of one file's shards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Names {
    pub(crate) stem: OsString,
    pub(crate) is_raw: bool,
}

impl Names {
    /// `photo.jpg.007.shard`, or `photo.jpg.7` for a bare one.
    pub(crate) fn of(&self, shard: usize) -> OsString {
        let mut name = self.stem.clone();
        name.push(if self.is_raw { format!(".{shard}") } else { format!(".{shard:03}.shard") });
        name
    }

    /// The shard that has this name.
    pub(crate) fn shard_called(&self, name: &OsStr) -> Option<usize> {
        Self::parse(name, self.is_raw).filter(|(names, _)| names == self).map(|(_, shard)| shard)
    }

    /// The reverse of [`of`](Self::of).
    pub(crate) fn parse(name: &OsStr, is_raw: bool) -> Option<(Self, usize)> {
        let numbered = Path::new(if is_raw { name } else { Path::new(name).file_stem()? });
        let shard = numbered.extension()?.to_str()?.parse().ok()?;
        let names = Self { stem: numbered.file_stem()?.into(), is_raw };
        (names.of(shard) == name).then_some((names, shard))
    }
}

/// Whether this is what a file is called while it is being written.
pub(crate) fn is_temporary(name: &OsStr) -> bool {
    name.to_str()
        .is_some_and(|name| name.starts_with(TEMPORARY_PREFIX) && name.ends_with(TEMPORARY_SUFFIX))
}

/// Names for a file that is moved out of a shard's way, best first.
pub(crate) fn displaced(name: &OsStr) -> impl Iterator<Item = OsString> {
    (1u64..).map(move |attempt| {
        let mut name = name.to_owned();
        name.push(format!(".displaced-{attempt}"));
        name
    })
}

/// A name as UTF-8, with `\xff` and the like for the bytes that are not.
pub(crate) fn as_text(name: &OsStr) -> String {
    let chunks = name.as_encoded_bytes().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}
