//! Decides which shards to rebuild and where they go, and puts them there.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};

use crate::error::{Doing, Error, Result};
use crate::format::names::{displaced, is_temporary};
use crate::read::gather::{Want, expect_enough};
use crate::read::rebuild::{despite_stale_cells, rebuild};
use crate::read::scan::scan;
use crate::read::set::{Set, ShardFile};
use crate::storage::NewFile;
use crate::storage::place::Place;
use crate::write::drafts::Drafts;
use crate::write::spread::{dealt_to, places_to_spare};

/// How to repair.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RepairOptions {
    /// Whether to rebuild only absent shards, reading no more than their plans' ranges.
    pub only_missing: bool,
    /// Where rebuilt shards go, if not back among the others.
    pub new_places: Vec<Place>,
}

/// A shard that was rebuilt.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rebuilt {
    /// Which one.
    pub shard: usize,
    /// Where it now is, safe to print.
    pub path: String,
}

/// A file that was given another name or place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moved {
    /// Where it was, safe to print.
    pub from: String,
    /// Where it is, safe to print.
    pub to: String,
}

/// What a repair did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repaired {
    /// The shards that it wrote.
    pub rebuilt: Vec<Rebuilt>,
    /// The files that it moved.
    pub moved: Vec<Moved>,
    /// How many whole places may now be lost.
    pub places_to_spare: usize,
}

/// Rebuilds what is missing or damaged. Nothing is replaced until all of it has passed its check.
pub(crate) fn repair(set: &Set, options: &RepairOptions) -> Result<Repaired> {
    if options.only_missing {
        match mend(set, options, Scope::Missing) {
            // A helper holds stale cells, and only a scan can tell which.
            Err(Error::Mismatch(_)) => {}
            outcome => return outcome,
        }
    }
    expect_enough(set, Want::Data)?;
    scan(set)?;
    mend(set, options, Scope::Everything)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    Missing,
    Everything,
}

/// Where a rebuilt shard goes.
struct Target {
    shard: usize,
    place: usize,
    name: OsString,
    /// Whether what has that name is a ruin, which nobody could want.
    replaces: bool,
}

fn mend(set: &Set, options: &RepairOptions, scope: Scope) -> Result<Repaired> {
    let targets = choose_targets(set, options, scope)?;
    let mut shards: Vec<usize> = targets.iter().map(|target| target.shard).collect();
    shards.dedup();
    let is_cross_checked = set.manifest.is_none() && scope == Scope::Everything;
    let want = if is_cross_checked { Want::Agreement } else { Want::Shards(&shards) };
    expect_enough(set, want)?;

    let place = |target: &Target| &set.listings[target.place].place;
    for (at, listing) in set.listings.iter().enumerate() {
        if targets.iter().any(|target| target.place == at) {
            listing.place.prepare(&set.context)?;
        }
    }
    let mut drafts = Drafts::new(&set.context);
    for target in &targets {
        drafts.add(
            target.shard,
            place(target),
            &target.name,
            NewFile {
                may_replace: target.replaces,
                len: Some(set.layout.shard_len()),
                access: set.access(Some(target.place)),
            },
        )?;
    }
    if is_cross_checked || !shards.is_empty() {
        despite_stale_cells(set, || rebuild(set, want, &shards, &drafts))?;
    }
    set.outdate();
    drafts.secure(&set.layout, set.manifest.as_ref())?;
    // A damaged shard may have a missing one's name: it is mended first, and then makes way.
    drafts.publish_replacements()?;
    let mut mover = Mover::new(set);
    for target in targets.iter().filter(|target| !target.replaces) {
        mover.make_way(target.place, &target.name)?;
    }
    drafts.publish()?;
    mover.name_leftovers()?;

    let describe = |it: &Target| Rebuilt { shard: it.shard, path: place(it).path_of(&it.name) };
    Ok(Repaired {
        rebuilt: targets.iter().map(describe).collect(),
        moved: mover.moved,
        places_to_spare: places_to_spare(&set.codec, &holdings(set, &targets)),
    })
}

/// In order of shard. A damaged file is replaced where it is, unless there are new places.
fn choose_targets(set: &Set, options: &RepairOptions, scope: Scope) -> Result<Vec<Target>> {
    let is_new = |at: usize| {
        options.new_places.iter().any(|place| place.is_same_as(&set.listings[at].place))
    };
    let is_open = |&at: &usize| (options.new_places.is_empty() || is_new(at)) && is_up(set, at);
    let open: Vec<usize> = (0..set.listings.len()).filter(is_open).collect();
    let mut targets = Vec::new();
    for shard in 0..set.shards() {
        let needs_mending = |file: &&ShardFile| match scope {
            Scope::Missing => file.source().is_none(),
            Scope::Everything => file.fault(&set.layout).is_some(),
        };
        let faulty: Vec<&ShardFile> = set.copies(shard).iter().filter(needs_mending).collect();
        let in_place = faulty.iter().filter(|file| open.contains(&file.place));
        let before = targets.len();
        targets.extend(in_place.map(|file| Target {
            shard,
            place: file.place,
            name: file.name.clone(),
            // A bare file is only faulty by the sizes that the user gave, and those may be wrong.
            replaces: set.manifest.is_some(),
        }));
        if targets.len() == before && faulty.len() == set.copies(shard).len() {
            targets.push(find_home(set, shard, &open, &targets)?);
        }
    }
    Ok(targets)
}

/// Whether a place is fit to take shards. Giving a listing and then none of its shards is not.
fn is_up(set: &Set, place: usize) -> bool {
    let listing = &set.listings[place];
    let files = || set.files.iter().filter(|file| file.place == place);
    let has_failed = |file: &ShardFile| file.condition().failure.is_some();
    let gives_none = (listing.has_unreadable || files().any(has_failed)) && files().all(has_failed);
    listing.entries.is_ok() && !listing.place.storage().is_down() && !gives_none
}

/// A shard goes where its wreck is, or else where it was dealt, or else where there are fewest.
fn find_home(set: &Set, shard: usize, open: &[usize], chosen: &[Target]) -> Result<Target> {
    let (name, places) = (set.names.of(shard), set.listings.len());
    let is_as_dealt = set.files.iter().all(|file| file.place == dealt_to(file.shard, places));
    let (holdings, has_wreck) =
        (holdings(set, chosen), |at: usize| set.listings[at].wrecks.contains(&name));
    let place = open.iter().copied().min_by_key(|&at| {
        (!has_wreck(at), !(is_as_dealt && at == dealt_to(shard, places)), holdings[at].len())
    });
    let nowhere = || Error::Undetermined(format!("no place is up to take shard {shard}"));
    let place = place.ok_or_else(nowhere)?;
    Ok(Target { shard, place, replaces: has_wreck(place), name })
}

/// The shards in each place, once the targets are there.
fn holdings(set: &Set, targets: &[Target]) -> Vec<Vec<usize>> {
    let mut holdings = vec![Vec::new(); set.listings.len()];
    for shard in 0..set.shards() {
        let rebuilt = targets.iter().find(|target| target.shard == shard).map(|it| it.place);
        let best = || set.copies(shard).iter().min_by_key(|file| file.fault(&set.layout).is_some());
        if let Some(place) = rebuilt.or_else(|| best().map(|file| file.place)) {
            holdings[place].push(shard);
        }
    }
    holdings
}

/// Renames files, never onto a name that is taken.
struct Mover<'a> {
    set: &'a Set,
    taken: HashSet<(usize, OsString)>,
    moved: Vec<Moved>,
}

impl<'a> Mover<'a> {
    fn new(set: &'a Set) -> Self {
        let names = set.listings.iter().enumerate().flat_map(|(place, listing)| {
            listing.entries.iter().flatten().map(move |entry| (place, entry.name.clone()))
        });
        Self { set, taken: names.collect(), moved: Vec::new() }
    }

    /// Claims a name. Whatever has it may be somebody's only copy, so that is kept under another.
    fn make_way(&mut self, place: usize, name: &OsStr) -> Result<()> {
        if self.taken.insert((place, name.into())) {
            return Ok(());
        }
        let free = displaced(name).find(|other| self.taken.insert((place, other.clone())));
        self.rename(place, name, &free.expect("the names never run out"))
    }

    /// Names the whole shards that a killed run left under temporary names.
    fn name_leftovers(&mut self) -> Result<()> {
        let set = self.set;
        for file in set.files.iter().filter(|file| is_temporary(&file.name)) {
            if set.copies(file.shard).len() == 1 {
                let name = set.names.of(file.shard);
                self.make_way(file.place, &name)?;
                self.rename(file.place, &file.name, &name)?;
            }
        }
        Ok(())
    }

    fn rename(&mut self, place: usize, from: &OsStr, to: &OsStr) -> Result<()> {
        let place = &self.set.listings[place].place;
        place.storage().rename(&self.set.context, from, to).doing("rename", place.path_of(from))?;
        self.moved.push(Moved { from: place.path_of(from), to: place.path_of(to) });
        Ok(())
    }
}
