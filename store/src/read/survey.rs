//! Finds shards by their headers, and chooses whose to use.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex};

use shardkiln_codegen::Code;
use shardkiln_runtime::Codec;

use crate::context::Context;
use crate::error::{Error, Result};
use crate::finding::{Finding, Problem};
use crate::format::header::{Header, HeaderError, Manifest};
use crate::format::layout::Shape;
use crate::format::names::{Names, as_text, is_temporary};
use crate::parallel::{self, CONNECTIONS, lock};
use crate::read::set::{Listing, Set, ShardFile};
use crate::store::Store;
use crate::text::{counted, printable};

/// Which file is meant, where places hold the shards of several.
#[derive(Clone, Debug, Default)]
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
    /// How many of its shards have sound headers.
    pub shards: Option<usize>,
}

impl fmt::Display for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, len: Some(len), id: Some(id), shards: Some(shards) } = self else {
            return f.write_str(&self.name);
        };
        write!(f, "\"{name}\" ({}, id {id}): {}", counted(len, "byte"), counted(shards, "shard"))
    }
}

/// Reads the header of every file in the places, and picks out the shards of one file.
pub(crate) fn survey(store: &Store, context: Context, choice: &Choice) -> Result<Set> {
    let mut listings = Listing::of_all(&context, &store.places)?;
    let (mut groups, mut strays) = read_headers(&context, &mut listings);
    context.carry_on()?;
    let Some(chosen) = choose(&groups, choice)? else {
        return Err(nothing_found(&listings, &strays, &groups));
    };
    let Group { manifest, members } = groups.remove(chosen);
    let codec = codec_of(store, &manifest)?;

    for other in &groups {
        let is_namesake = other.manifest.name == manifest.name;
        let kind = if is_namesake { "another version of" } else { "another file," };
        let problem = Problem::Foreign(format!("{kind} {}", other.describe()));
        strays.extend(other.members.iter().map(|member| Finding {
            shard: None,
            path: Some(listings[member.place].place.path_of(&member.name)),
            problem: problem.clone(),
        }));
    }
    let stem = usual_stem(&members).unwrap_or_else(|| manifest.id().into());
    let open = |found: &Member| {
        ShardFile::open(&listings, found.place, &found.name, found.len, found.shard)
    };
    let files = members.iter().map(open).collect();
    let (names, layout) = (Names { stem, is_raw: false }, manifest.layout);
    Ok(Set {
        context,
        name: manifest.name.clone().into(),
        is_outdated: Default::default(),
        codec,
        layout,
        manifest: Some(manifest),
        names,
        listings,
        files,
        strays,
    }
    .sorted())
}

/// The files whose headers agree.
struct Group {
    manifest: Manifest,
    members: Vec<Member>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    place: usize,
    name: OsString,
    len: u64,
    shard: usize,
}

impl Group {
    fn shards(&self) -> usize {
        self.members.iter().map(|member| member.shard).collect::<BTreeSet<_>>().len()
    }

    /// Whether the shards are at least as large as the data.
    fn may_suffice(&self) -> bool {
        let shape = self.manifest.layout.shape;
        self.shards() * shape.sub_chunks >= shape.data_sub_chunks
    }

    /// More shards are better, and so are those that an encode got as far as naming. A version with
    /// none of those never took effect, so it comes last however complete it is.
    fn standing(&self) -> (bool, usize, Reverse<usize>) {
        let unnamed = self.members.iter().filter(|member| is_temporary(&member.name)).count();
        (unnamed < self.members.len(), self.shards(), Reverse(unnamed))
    }

    /// Whether both have a file named as one shard. Then they are two sets, and not one set in
    /// which some shards are stale.
    fn overlaps(&self, other: &Self) -> bool {
        let numbers = |group: &Self| -> BTreeSet<usize> {
            group.members.iter().filter_map(|it| Some(Names::parse(&it.name, false)?.1)).collect()
        };
        !numbers(self).is_disjoint(&numbers(other))
    }

    fn matches(&self, Choice { name, id }: &Choice) -> bool {
        let is_called = |name: &OsString| {
            as_text(name) == self.manifest.name || usual_stem(&self.members).as_ref() == Some(name)
        };
        name.as_ref().is_none_or(is_called)
            && id.as_ref().is_none_or(|id| self.manifest.id().starts_with(id))
    }

    fn describe(&self) -> String {
        let Manifest { name, layout, .. } = &self.manifest;
        let length = counted(layout.file_len(), "byte");
        format!("\"{}\" ({length}, id {})", printable(name), self.manifest.id())
    }
}

fn read_headers(context: &Context, listings: &mut [Listing]) -> (Vec<Group>, Vec<Finding>) {
    let files = listings.iter().enumerate().flat_map(|(place, listing)| {
        listing.files().map(move |(name, len)| (place, name.to_owned(), len))
    });
    // Grouping as they arrive keeps one copy of each manifest, however many shards there are.
    let groups = Mutex::new(BTreeMap::<String, Group>::new());
    let rejects = parallel::map(CONNECTIONS, files, |(place, name, len)| {
        let Header { shard, manifest } = match listings[place].place.header(context, &name, len) {
            Ok(Ok(header)) => header,
            Ok(Err(error)) => return Some((place, name, Ok(error))),
            Err(error) => return Some((place, name, Err(error))),
        };
        let (id, mut groups) = (manifest.id(), lock(&groups));
        let group = groups.entry(id).or_insert(Group { manifest, members: Vec::new() });
        group.members.push(Member { place, name, len, shard });
        None
    });

    let mut strays = Vec::new();
    for (place, name, why) in rejects.into_iter().flatten() {
        let is_named_as_shard = Path::new(&name).extension().is_some_and(|end| end == "shard");
        let path = Some(listings[place].place.path_of(&name));
        let problem = match why {
            Ok(HeaderError::NotAShard) | Err(_) if !is_named_as_shard => continue,
            Err(error) => {
                listings[place].has_unreadable = true;
                Problem::Unreadable(error.to_string())
            }
            Ok(error) => {
                if !matches!(error, HeaderError::Version(_)) {
                    listings[place].wrecks.insert(name);
                }
                Problem::BadHeader(error.to_string())
            }
        };
        strays.push(Finding { shard: None, path, problem });
    }
    let mut groups: Vec<Group> = std::mem::take(&mut *lock(&groups)).into_values().collect();
    groups.iter_mut().for_each(|group| group.members.sort());
    groups.sort_by_cached_key(|group| Reverse(group.standing()));
    (groups, strays)
}

/// The group with the best standing, unless another could as well be meant: one that may be
/// restorable too, unless it is a lesser version that only fills gaps in this one's set.
fn choose(groups: &[Group], choice: &Choice) -> Result<Option<usize>> {
    let mut matching = groups.iter().enumerate().filter(|(_, group)| group.matches(choice));
    let Some((position, best)) = matching.next() else { return Ok(None) };
    let is_rival = |other: &&Group| {
        let is_outdone = other.manifest.name == best.manifest.name
            && best.may_suffice()
            && other.standing() < best.standing()
            && !other.overlaps(best);
        other.may_suffice() && !is_outdone
    };
    let rivals: Vec<&Group> = matching.map(|(_, group)| group).filter(is_rival).collect();
    if rivals.is_empty() {
        return Ok(Some(position));
    }
    Err(Error::Ambiguous(inventory([best].into_iter().chain(rivals))))
}

fn inventory<'a>(groups: impl IntoIterator<Item = &'a Group>) -> Vec<Candidate> {
    let candidate = |group: &Group| Candidate {
        name: printable(&group.manifest.name),
        len: Some(group.manifest.layout.file_len()),
        id: Some(group.manifest.id()),
        shards: Some(group.shards()),
    };
    groups.into_iter().map(candidate).collect()
}

fn nothing_found(listings: &[Listing], strays: &[Finding], groups: &[Group]) -> Error {
    if !groups.is_empty() {
        return Error::NoSuchFile(inventory(groups));
    }
    Error::NoShards(
        listings.iter().filter_map(Listing::outage).chain(strays.iter().cloned()).collect(),
    )
}

/// What most of the shards' files are named after.
fn usual_stem(members: &[Member]) -> Option<OsString> {
    let mut votes = BTreeMap::<OsString, usize>::new();
    for (names, _) in members.iter().filter_map(|member| Names::parse(&member.name, false)) {
        *votes.entry(names.stem).or_default() += 1;
    }
    votes.into_iter().min_by_key(|&(_, votes)| Reverse(votes)).map(|(stem, _)| stem)
}

/// Builds the code that a header names, and makes sure that it is the one that wrote the shards.
fn codec_of(store: &Store, manifest: &Manifest) -> Result<Arc<Codec>> {
    let code = Code::parse("header", &manifest.spec).map_err(|error| {
        let why: String =
            error.to_string().lines().next().unwrap_or("").chars().take(200).collect();
        Error::Invalid(format!("the spec in the shards cannot be used: {}", printable(&why)))
    })?;
    let (codec, fingerprint) = store.codec_for(code.codec())?;
    if Shape::of(&codec) != manifest.layout.shape || fingerprint != manifest.fingerprint {
        return Err(Error::Invalid(
            "the spec in the shards does not give the code that wrote them: the fingerprints differ"
                .into(),
        ));
    }
    Ok(codec)
}
