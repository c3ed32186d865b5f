//! What shard files are called. Names come from the user and from listings, never from a header.

use std::ffi::{OsStr, OsString};
use std::path::Path;

pub(crate) const TEMPORARY_PREFIX: &str = ".shardkiln-";
pub(crate) const TEMPORARY_SUFFIX: &str = ".tmp";

/// The longest name that most file systems allow, in bytes.
const NAME_MAX: usize = 255;

/// How much of a name is kept when it is too long.
const KEPT: usize = 200;

/// The names of one file's shards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Names {
    pub(crate) stem: OsString,
    pub(crate) is_raw: bool,
}

impl Names {
    /// Those for a file of this name, which is shortened if they would be too long for a folder.
    pub(crate) fn within_limit(name: &OsStr, is_raw: bool, shards: usize) -> Self {
        let plain = Self { stem: name.into(), is_raw };
        if plain.of(shards - 1).len() <= NAME_MAX {
            plain
        } else {
            Self { stem: shortened(name), is_raw }
        }
    }

    /// Whether they are what the shards of a file of this name may be called.
    pub(crate) fn are_for(&self, name: &OsStr) -> bool {
        self.stem == name || (name.len() > KEPT && self.stem == shortened(name))
    }

    /// `photo.jpg.007.shard`, or `photo.jpg.7` for a raw one.
    pub(crate) fn of(&self, shard: usize) -> OsString {
        let mut name = self.stem.clone();
        name.push(if self.is_raw { format!(".{shard}") } else { format!(".{shard:03}.shard") });
        name
    }

    /// The shard that has this name.
    pub(crate) fn shard_called(&self, name: &OsStr) -> Option<usize> {
        name.as_encoded_bytes().strip_prefix(self.stem.as_encoded_bytes())?;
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

/// The start of a long name, and enough of its hash to tell it from others.
fn shortened(name: &OsStr) -> OsString {
    let (text, hash) = (name.to_string_lossy(), blake3::hash(name.as_encoded_bytes()).to_hex());
    format!("{}~{}", &text[..text.floor_char_boundary(KEPT)], &hash[..16]).into()
}

/// Whether a name ends as those of shards with headers do.
pub(crate) fn is_like_a_shard(name: &OsStr) -> bool {
    Path::new(name).extension().is_some_and(|end| end == "shard")
}

/// Whether this is what a file is called while it is being written.
pub(crate) fn is_temporary(name: &OsStr) -> bool {
    name.to_str()
        .is_some_and(|name| name.starts_with(TEMPORARY_PREFIX) && name.ends_with(TEMPORARY_SUFFIX))
}

/// Names for a file that is moved out of a shard's way, best first.
pub(crate) fn displaced(name: &OsStr) -> impl Iterator<Item = OsString> {
    (1u64..).map(move |attempt| {
        let suffix = format!(".displaced-{attempt}");
        let mut name =
            if name.len() + suffix.len() <= NAME_MAX { name.into() } else { shortened(name) };
        name.push(suffix);
        name
    })
}

/// A name as UTF-8, with `\xff` and the like for the bytes that are not.
pub(crate) fn as_text(name: &OsStr) -> String {
    let chunks = name.as_encoded_bytes().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}
