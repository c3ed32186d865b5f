//! Reads the header of every file in the places, and makes sets of the files that agree.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ffi::{OsStr, OsString};
use std::sync::{Arc, Mutex, OnceLock};

use itertools::Itertools;
use shardkiln_runtime::Codec;

use super::adopt::{Adopter, vote};
use super::choice::{Candidate, Choice, Group, choose, turns};
use super::codec::{CodeId, LazyCodec};
use super::listing::{Listed, Listings};
use super::set::{Progress, Set, Surroundings};
use super::shard_file::ShardFile;
use crate::context::Context;
use crate::error::{Doing, Error, Result, indented};
use crate::finding::{Finding, Problem};
use crate::format::header::{Header, HeaderError, Manifest};
use crate::format::names::{Names, is_like_a_shard, is_temporary};
use crate::parallel::{self, CONNECTIONS, lock};
use crate::storage::{self, ErrorKind};
use crate::store::Store;
use crate::text::printable;

/// How many local files are open at once for their headers.
const LOCAL_READERS: usize = 8;

/// A file that gave no header.
pub(crate) struct Headerless {
    pub(crate) listed: Listed,
    /// What its bytes were instead, or why they could not be read.
    why: storage::Result<HeaderError>,
}

impl Headerless {
    /// The file that its name makes it a shard of.
    fn stem(&self) -> Option<OsString> {
        Names::parse(&self.listed.name, false).map(|(names, _)| names.stem)
    }

    fn is_out_of_reach(&self) -> bool {
        self.why.as_ref().is_err_and(|error| error.kind() != ErrorKind::Damaged)
    }

    /// Whether it may be a shard whose header has been damaged.
    fn may_have_a_bad_header(&self) -> bool {
        let is_intact = matches!(self.why, Ok(HeaderError::Version(_) | HeaderError::Invalid(_)));
        // A temporary file gets its header last, so one without is unfinished.
        !is_intact && !self.is_out_of_reach() && !is_temporary(&self.listed.name)
    }

    fn reason(&self) -> String {
        match &self.why {
            Ok(why) => why.to_string(),
            Err(error) => format!("its header cannot be read: {error}"),
        }
    }

    /// What to say of it, unless it is nothing like a shard.
    fn finding(&self, listings: &Listings) -> Option<Finding> {
        let problem = match &self.why {
            Ok(HeaderError::NotAShard) | Err(_) if !is_like_a_shard(&self.listed.name) => {
                return None;
            }
            Err(error) if self.is_out_of_reach() => Problem::Unreadable(error.to_string()),
            _ => Problem::BadHeader(self.reason()),
        };
        Some(Finding { shard: None, path: Some(listings.path_of(&self.listed)), problem })
    }
}

/// All that the places hold.
pub(crate) struct Survey {
    listings: Arc<Listings>,
    /// The best first.
    groups: Vec<Group>,
    headerless: Vec<Headerless>,
    compiled: Vec<&'static Codec>,
    codecs: HashMap<CodeId, Arc<LazyCodec>>,
}

/// One file that a survey found.
pub(crate) enum Turn {
    /// By its position among the groups.
    Group(usize),
    /// Nothing but this stem is left of it.
    Remains(OsString),
}

impl Survey {
    /// Given the name that is sought, it passes over most of an object store's other objects.
    pub(crate) fn take(store: &Store, context: &Context, sought: Option<&OsStr>) -> Result<Self> {
        let listings = Arc::new(Listings::of(context, &store.places)?);
        let is_likely = |file: &Listed| {
            let is_named = |name| {
                Names::parse(&file.name, false).is_some_and(|(names, _)| names.are_for(name))
            };
            !listings[file.place].place.is_remote() || sought.is_none_or(is_named)
        };
        let (likely, mut others): (Vec<_>, Vec<_>) = listings.files().partition(is_likely);
        let headers = Headers { context, listings: &listings, found: Mutex::default() };
        let mut headerless = headers.read(likely)?;
        if let Some(name) = sought
            && let Some(best) =
                headers.groups(&headerless).iter().find(|group| group.is_called(name))
            && best.may_suffice()
        {
            others.retain(|file| {
                !best.is_complete() && file.len == best.manifest.geometry.shard_len()
            });
        }
        headerless.extend(headers.read(others)?);

        let mut groups = headers.groups(&headerless);
        // A sound header may be another version's, so the damaged ones vote even beside it.
        for (stem, bad_headers) in ballots(&headerless) {
            let is_new = |manifest: &Manifest| groups.iter().all(|it| it.manifest != *manifest);
            let manifest = vote(context, &listings, &bad_headers).filter(is_new);
            let counts = stem.map(|stem| (stem, bad_headers.len())).into_iter().collect();
            groups.extend(manifest.map(|it| Group::new(it, Vec::new(), &counts)));
        }
        Ok(Self {
            listings,
            groups,
            headerless,
            compiled: store.compiled.clone(),
            codecs: HashMap::new(),
        })
    }

    /// The shards of the file that is meant.
    pub(crate) fn open(&mut self, context: Context, choice: &Choice) -> Result<Set> {
        let matching = self.groups.iter().enumerate().filter(|(_, group)| group.matches(choice));
        match choose(matching)? {
            Some(chosen) => self.set_of(context, chosen, *choice != Choice::default()),
            None => Err(self.nothing_found(choice.name.as_deref())),
        }
    }

    /// Every file, in order of name, with that name made safe to print.
    pub(crate) fn turns(&self) -> Result<Vec<(String, Turn)>> {
        let whole = turns(&self.groups)
            .into_iter()
            .map(|at| (printable(&self.groups[at].name), Turn::Group(at)));
        let remains = orphans(&self.groups, &self.headerless).into_keys();
        let all = whole.chain(remains.map(|stem| (printable(&stem), Turn::Remains(stem))));
        let all = all.sorted_by(|a, b| a.0.cmp(&b.0)).collect_vec();
        if all.is_empty() { Err(self.nothing_found(None)) } else { Ok(all) }
    }

    pub(crate) fn open_turn(&mut self, context: Context, turn: Turn) -> Result<Set> {
        match turn {
            Turn::Group(at) => self.set_of(context, at, true),
            Turn::Remains(stem) => Err(self.nothing_found(Some(&stem))),
        }
    }

    /// If the file `was_chosen`, other files are mentioned only where they are in its way.
    fn set_of(&mut self, context: Context, at: usize, was_chosen: bool) -> Result<Set> {
        let Self { listings, groups, headerless, .. } = &*self;
        let Group { manifest, members, name, stem, .. } = &groups[at];
        let names =
            Names { stem: stem.clone().unwrap_or_else(|| manifest.id().into()), is_raw: false };
        let geometry = manifest.geometry;
        let index_by_name =
            |file: &Listed| names.shard_called(&file.name).filter(|&it| it < geometry.shape.shards);
        let mut files = members
            .iter()
            .map(|(listed, shard)| ShardFile::new(*shard, listed.clone()))
            .collect_vec();
        let mut surroundings = Surroundings::default();

        let adopter = Adopter::new(&context, listings, manifest, !groups[at].is_complete());
        let mut remains = BTreeSet::new();
        for other in headerless {
            let (listed, named) = (&other.listed, index_by_name(&other.listed));
            if named.is_some()
                && !other.is_out_of_reach()
                && !matches!(other.why, Ok(HeaderError::Version(_)))
            {
                surroundings.bad_headers.push(listed.clone());
            }
            let file = match &other.why {
                Err(error) if other.is_out_of_reach() => {
                    surroundings.has_unknowns |=
                        named.is_none() && listed.len == geometry.shard_len();
                    let file = named.map(|shard| ShardFile::new(shard, listed.clone()));
                    file.inspect(|file| file.condition().failure = Some(error.to_string()))
                }
                why if other.may_have_a_bad_header() => {
                    let file = adopter.adopt(listed, named, other.reason());
                    file.inspect(|file| file.condition().has_read_errors = why.is_err())
                }
                _ => None,
            };
            if file.is_none() && (named.is_some() || !was_chosen) {
                surroundings.strays.extend(other.finding(listings));
            }
            if !was_chosen && !file.as_ref().is_some_and(ShardFile::is_member) {
                remains.extend(
                    other
                        .stem()
                        .filter(|stem| groups.iter().all(|it| it.stem.as_ref() != Some(stem))),
                );
            }
            files.extend(file);
        }
        context.carry_on()?;

        for (_, other) in groups.iter().enumerate().filter(|&(other, _)| other != at) {
            let is_namesake = other.name == *name;
            let kind = if is_namesake { "another version of" } else { "another file," };
            let is_relevant =
                |file: &&Listed| !was_chosen || is_namesake || index_by_name(file).is_some();
            let foreign = other.members.iter().map(|(listed, _)| listed).filter(is_relevant);
            surroundings.strays.extend(foreign.map(|file| Finding {
                shard: None,
                path: Some(listings.path_of(file)),
                problem: Problem::Foreign(format!("{kind} {}", other.candidate().title())),
            }));
            surroundings
                .neighbours
                .extend((!was_chosen && !is_namesake).then(|| other.candidate()));
        }
        surroundings.neighbours.extend(remains.iter().map(|stem| Candidate::unknown(stem)));

        let codec = self.codecs.entry(CodeId::of(manifest)).or_insert_with_key(|id| {
            let compiled = self.compiled.clone();
            Arc::new(LazyCodec::Described { id: id.clone(), compiled, loaded: OnceLock::new() })
        });
        let set = Set {
            context,
            listings: Arc::clone(&self.listings),
            name: self.groups[at].name.clone(),
            names,
            codec: Arc::clone(codec),
            geometry,
            manifest: Some(self.groups[at].manifest.clone()),
            files,
            surroundings,
            progress: Progress::default(),
        };
        Ok(set.sorted())
    }

    /// Why there is no file of a name, or none at all.
    fn nothing_found(&self, name: Option<&OsStr>) -> Error {
        let is_relevant = |file: &&Headerless| {
            let names = Names::parse(&file.listed.name, false);
            name.map_or(self.groups.is_empty(), |name| {
                names.is_some_and(|(it, _)| it.are_for(name))
            })
        };
        let relevant = self.headerless.iter().filter(is_relevant);
        let strays = relevant.clone().filter_map(|file| file.finding(&self.listings));
        let findings = self.listings.outages().chain(strays).collect_vec();
        if self.listings.outages().next().is_some()
            || relevant.clone().any(|file| file.why.is_err())
        {
            Error::Undetermined(format!(
                "no shard was found, but not everything could be read{}",
                indented(findings)
            ))
        } else if findings.is_empty() && !self.groups.is_empty() {
            Error::NoSuchFile(self.groups.iter().map(Group::candidate).collect())
        } else {
            Error::NoShards(findings)
        }
    }
}

/// The files whose headers may be damaged, by their stems. One with no stem must start as a header.
fn ballots(files: &[Headerless]) -> BTreeMap<Option<OsString>, Vec<&Listed>> {
    let bad_headers = files.iter().filter(|file| file.may_have_a_bad_header());
    let voters =
        bad_headers.filter(|it| it.stem().is_some() || matches!(it.why, Ok(HeaderError::Damaged)));
    voters.map(|file| (file.stem(), &file.listed)).into_group_map().into_iter().collect()
}

/// The files that are named as shards of something that no header speaks for, by their stems.
fn orphans<'a>(
    groups: &[Group],
    files: &'a [Headerless],
) -> BTreeMap<OsString, Vec<&'a Headerless>> {
    let mut by_stem = BTreeMap::<OsString, Vec<_>>::new();
    for (stem, file) in files.iter().filter_map(|file| Some((file.stem()?, file))) {
        by_stem.entry(stem).or_default().push(file);
    }
    groups
        .iter()
        .filter_map(|group| group.stem.as_ref())
        .for_each(|stem| drop(by_stem.remove(stem)));
    by_stem
}

/// A manifest, and each file that has it with its shard.
type Agreeing = (Manifest, Vec<(Listed, usize)>);

/// Headers, grouped as they arrive, which keeps one copy of each manifest.
struct Headers<'a> {
    context: &'a Context,
    listings: &'a Listings,
    found: Mutex<BTreeMap<String, Agreeing>>,
}

impl Headers<'_> {
    /// Takes the headers of some files, and returns the files that have none.
    fn read(&self, files: Vec<Listed>) -> Result<Vec<Headerless>> {
        let Self { context, listings, found } = self;
        let is_remote = files.iter().any(|file| listings[file.place].place.is_remote());
        let read = |listed: Listed| {
            context.carry_on()?;
            let why = match listings[listed.place].place.header(context, &listed.name, listed.len) {
                Ok(Ok(Header { shard, manifest })) => {
                    let id = manifest.id();
                    lock(found).entry(id).or_insert((manifest, Vec::new())).1.push((listed, shard));
                    return Ok(None);
                }
                Ok(Err(why)) => Ok(why),
                Err(error) => match error.kind() {
                    ErrorKind::Missing => return Ok(None),
                    ErrorKind::Local => return Err(error).doing("read", listings.path_of(&listed)),
                    _ => Err(error),
                },
            };
            Ok(Some(Headerless { listed, why }))
        };
        let rejects =
            parallel::map(if is_remote { CONNECTIONS } else { LOCAL_READERS }, files, read);
        context.carry_on()?;
        rejects.into_iter().flatten_ok().collect()
    }

    /// The best first.
    fn groups(&self, headerless: &[Headerless]) -> Vec<Group> {
        let unread = headerless.iter().filter_map(Headerless::stem).counts();
        let group =
            |(manifest, members): &Agreeing| Group::new(manifest.clone(), members.clone(), &unread);
        lock(&self.found)
            .values()
            .map(group)
            .sorted_by_cached_key(|it| Reverse(it.standing()))
            .collect()
    }
}
