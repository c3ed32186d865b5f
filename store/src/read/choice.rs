//! Which file is meant, where places hold the shards of several.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::ffi::{OsStr, OsString};
use std::fmt;

use itertools::Itertools;

use super::listing::Listed;
use crate::error::{Error, Result};
use crate::format::header::Manifest;
use crate::format::names::{Names, as_text, is_temporary};
use crate::text::{counted, printable};

/// Which file is meant, where places hold the shards of several.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The name that it was encoded under, or that its shards now have.
    pub name: Option<OsString>,
    /// The start of its [id](crate::FileInfo::id).
    pub id: Option<String>,
}

impl Choice {
    /// The file of this name. The default is the only file that there is.
    pub fn named(name: impl Into<OsString>) -> Self {
        Self { name: Some(name.into()), id: None }
    }
}

/// A file that could be chosen.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Candidate {
    /// What it is called, safe to print.
    pub name: String,
    /// Its length, if a header gives it.
    pub len: Option<u64>,
    /// Its [id](crate::FileInfo::id), if a header gives it.
    pub id: Option<String>,
    /// How many of its shards have sound headers, if any has.
    pub shards: Option<usize>,
}

impl Candidate {
    /// One of which only the name is known.
    pub(crate) fn unknown(name: &OsStr) -> Self {
        Self { name: printable(name), len: None, id: None, shards: None }
    }

    /// What tells it from others.
    pub(crate) fn title(&self) -> String {
        match self {
            Self { name, len: Some(len), id: Some(id), .. } => {
                format!("\"{name}\" ({}, id {id})", counted(len, "byte"))
            }
            Self { name, .. } => format!("\"{name}\""),
        }
    }
}

impl fmt::Display for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.title())?;
        self.shards.map_or(Ok(()), |shards| write!(f, ": {}", counted(shards, "shard")))
    }
}

/// The files whose headers agree.
pub(crate) struct Group {
    pub(crate) manifest: Manifest,
    /// Each file, and its shard.
    pub(crate) members: Vec<(Listed, usize)>,
    /// What the file is called.
    pub(crate) name: OsString,
    /// What most of the shards are named after.
    pub(crate) stem: Option<OsString>,
    /// How many files are named as its shards, but gave no header.
    headerless: usize,
}

impl Group {
    /// `headerless` counts such files for each stem.
    pub(crate) fn new(
        manifest: Manifest,
        mut members: Vec<(Listed, usize)>,
        headerless: &HashMap<OsString, usize>,
    ) -> Self {
        members.sort();
        let votes = members
            .iter()
            .filter_map(|(file, _)| Some(Names::parse(&file.name, false)?.0.stem))
            .counts();
        let is_its_name = |stem: &&OsString| members.is_empty() || as_text(stem) == manifest.name;
        let stem = (votes
            .iter()
            .min_by_key(|&(stem, votes)| (Reverse(votes), stem))
            .map(|(stem, _)| stem))
        .or_else(|| headerless.keys().find(is_its_name))
        .cloned();
        // Headers once had U+FFFD for every byte that is not UTF-8, and the stem has the real ones.
        let spelt_out = stem.as_ref().filter(|stem| stem.to_string_lossy() == manifest.name);
        let name = spelt_out.map_or(manifest.name.clone(), |stem| as_text(stem)).into();
        let headerless = stem.as_ref().and_then(|stem| headerless.get(stem)).copied().unwrap_or(0);
        Self { manifest, members, name, stem, headerless }
    }

    fn shards(&self) -> usize {
        self.members.iter().map(|&(_, shard)| shard).unique().count()
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.shards() == self.manifest.geometry.shape.shards
    }

    /// Whether the shards may be at least as large as the data.
    pub(crate) fn may_suffice(&self) -> bool {
        self.shards() + self.headerless >= self.manifest.geometry.shape.fewest_shards()
    }

    /// A complete set is best, then more shards, then more that an encode got as far as naming. A
    /// version with none of those never took effect, so it comes last however complete it is.
    pub(crate) fn standing(&self) -> (bool, bool, usize, Reverse<usize>) {
        let unnamed = self.members.iter().filter(|(file, _)| is_temporary(&file.name)).count();
        (unnamed < self.members.len(), self.is_complete(), self.shards(), Reverse(unnamed))
    }

    /// Whether another could as well be meant: one that may be restorable too, unless it is a
    /// lesser version that only fills gaps in this one's set.
    fn is_rivalled_by(&self, other: &Self) -> bool {
        let numbers = |group: &Self| -> BTreeSet<usize> {
            group
                .members
                .iter()
                .filter_map(|(it, _)| Some(Names::parse(&it.name, false)?.1))
                .collect()
        };
        let is_outdone = other.name == self.name
            && self.may_suffice()
            && !other.members.is_empty()
            && other.standing() < self.standing()
            && numbers(self).is_disjoint(&numbers(other));
        other.may_suffice() && !is_outdone
    }

    pub(crate) fn is_called(&self, name: &OsStr) -> bool {
        *as_text(name) == self.name || self.stem.as_deref() == Some(name)
    }

    pub(crate) fn matches(&self, Choice { name, id }: &Choice) -> bool {
        name.as_ref().is_none_or(|name| self.is_called(name))
            && id.as_ref().is_none_or(|id| self.manifest.id().starts_with(id))
    }

    pub(crate) fn candidate(&self) -> Candidate {
        Candidate {
            name: printable(&self.name),
            len: Some(self.manifest.geometry.file_len()),
            id: Some(self.manifest.id()),
            shards: Some(self.shards()),
        }
    }
}

/// The position of the first of some groups, unless it has a rival among them.
pub(crate) fn choose<'a>(
    mut groups: impl Iterator<Item = (usize, &'a Group)>,
) -> Result<Option<usize>> {
    let Some((position, best)) = groups.next() else { return Ok(None) };
    let rivals =
        groups.map(|(_, group)| group).filter(|other| best.is_rivalled_by(other)).collect_vec();
    match rivals.is_empty() {
        true => Ok(Some(position)),
        false => {
            Err(Error::Ambiguous([best].into_iter().chain(rivals).map(Group::candidate).collect()))
        }
    }
}

/// The positions of the groups that are files in their own right, and not stale parts of others.
pub(crate) fn turns(groups: &[Group]) -> Vec<usize> {
    let bests: HashMap<&OsStr, &Group> = groups.iter().rev().map(|it| (&*it.name, it)).collect();
    let stands_alone = |(_, group): &(usize, &Group)| {
        let best = bests[&*group.name];
        let has_own_stem = group.stem.is_some() && group.stem != best.stem;
        std::ptr::eq(best, *group) || has_own_stem || best.is_rivalled_by(group)
    };
    groups.iter().enumerate().filter(stands_alone).map(|(at, _)| at).collect()
}
