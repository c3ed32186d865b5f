//! What is wrong with a shard, a file or a place.

use std::fmt;

use crate::text::{counted, listed};

/// Something that a user should know about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The shard of the chosen file that it concerns.
    pub shard: Option<usize>,
    /// The file or place that it concerns, safe to print.
    pub path: Option<String>,
    /// What is the matter.
    pub problem: Problem,
}

/// What is the matter. Its text is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// No file holds the shard.
    Missing,
    /// Cells fail their checksums or cannot be read, or a raw shard contradicts the others.
    Damaged {
        /// The first few stripes where they do.
        stripes: Vec<u64>,
        /// Whether there are others.
        has_more: bool,
    },
    /// Its cells are sound, but not all are those of this version of the file.
    Stale,
    /// It is cut short, or has something added.
    WrongLength {
        /// Its length.
        found: u64,
        /// The right length.
        expected: u64,
    },
    /// It cannot be read, for this reason.
    Unreadable(String),
    /// Its header is no use, for this reason. If the finding names a shard, the file is known to
    /// hold that one, and is read under the other shards' header.
    BadHeader(String),
    /// It is a shard of what is described here.
    Foreign(String),
    /// An earlier file holds the same shard.
    Duplicate,
    /// It is not called what the shard would be.
    Renamed,
    /// The place cannot be listed, for this reason.
    PlaceDown(String),
    /// Raw shards were rebuilt as if they were one stripe, and nothing could confirm that they are.
    AssumedUnit,
}

impl Problem {
    /// Its name in JSON.
    pub fn key(&self) -> &'static str {
        match self {
            Self::Missing => "missing",
            Self::Damaged { .. } => "damaged",
            Self::Stale => "stale",
            Self::WrongLength { .. } => "wrong_length",
            Self::Unreadable(_) => "unreadable",
            Self::BadHeader(_) => "bad_header",
            Self::Foreign(_) => "foreign",
            Self::Duplicate => "duplicate",
            Self::Renamed => "renamed",
            Self::PlaceDown(_) => "place_down",
            Self::AssumedUnit => "assumed_unit",
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.shard, &self.path) {
            (Some(shard), Some(path)) => write!(f, "shard {shard} ({path}) ")?,
            (Some(shard), None) => write!(f, "shard {shard} ")?,
            (None, Some(path)) => write!(f, "{path} ")?,
            (None, None) => {}
        }
        match &self.problem {
            Problem::Missing => write!(f, "is missing"),
            Problem::Damaged { stripes, has_more } => {
                let more = if *has_more { " and more" } else { "" };
                write!(f, "is damaged in {}{more}", listed("stripe", stripes))
            }
            Problem::Stale => write!(f, "is damaged: it holds parts of another file or version"),
            Problem::WrongLength { found, expected } => {
                let how = if found < expected { "truncated" } else { "too long" };
                write!(f, "is {how}: it has {} and should have {expected}", counted(found, "byte"))
            }
            Problem::Unreadable(why) => write!(f, "cannot be read: {why}"),
Problem::BadHeader(why) if self.shard.is_some() => write!(f, "is read under the other shards' header: {why}"),
            Problem::BadHeader(why) => write!(f, "is left out: {why}"),
            Problem::Foreign(owner) => write!(f, "is left out: it belongs to {owner}"),
            Problem::Duplicate => write!(f, "is a duplicate"),
            Problem::Renamed => write!(f, "has been renamed"),
            Problem::PlaceDown(why) => write!(f, "is down: {why}"),
            Problem::AssumedUnit => f.write_str(
                "warning: no unit was given, and no spare shard can check the one that was assumed: \
                 the rebuilt shards are right only if the file is one stripe",
            ),
        }
    }
}
