//! Decides which shards a repair rebuilds, and where they go.

use std::ffi::OsString;

use itertools::Itertools;

use super::spread::{Spread, dealt_to};
use crate::error::{Error, Result};
use crate::format::names::is_temporary;
use crate::read::listing::PlaceId;
use crate::read::set::Set;
use crate::read::shard_file::ShardFile;
use crate::storage::place::Place;

/// Which faults a repair mends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Those that show without reading any cells, and leave a file useless by itself.
    Missing,
    Everything,
}

/// Where a rebuilt shard goes.
pub(crate) struct Target {
    pub(crate) shard: usize,
    pub(crate) place: PlaceId,
    pub(crate) name: OsString,
    /// Whether what has that name has no sound header, so that nobody could want it.
    pub(crate) replaces: bool,
    /// Whether the shard has a sound copy already, so that nothing is lost if it cannot be written.
    pub(crate) is_optional: bool,
}

/// What a repair is to do.
pub(crate) struct Targets {
    /// In order of shard.
    pub(crate) list: Vec<Target>,
    /// The shards that are left alone because they could not be read, and may be sound.
    pub(crate) unreadable: Vec<usize>,
    /// The places that may be written to.
    pub(crate) open: Vec<PlaceId>,
}

impl Targets {
    /// A damaged file is replaced where it is, unless there are new places.
    pub(crate) fn choose(set: &Set, new_places: &[Place], scope: Scope) -> Result<Self> {
        let is_new =
            |at: PlaceId| new_places.iter().any(|it| it.is_same_as(&set.listings[at].place));
        let is_open = |&at: &PlaceId| (new_places.is_empty() || is_new(at)) && is_up(set, at);
        let open = set.listings.ids().filter(is_open).collect_vec();
        let is_useless_raw = |file: &ShardFile| {
            set.manifest.is_none() && file.listed.len != set.geometry.shard_len()
        };
        let needs_mending = |file: &ShardFile| match scope {
            Scope::Missing => {
                !file.has_failed() && (file.bad_header.is_some() || is_useless_raw(file))
            }
            Scope::Everything => file.is_damaged(&set.geometry),
        };

        let (mut targets, mut homeless) =
            (Self { list: Vec::new(), unreadable: Vec::new(), open }, Vec::new());
        for shard in 0..set.shards() {
            let is_covered =
                set.copies(shard).any(|file| !file.has_failed() && !needs_mending(file));
            let at_hand =
                || set.copies(shard).filter(|file| targets.open.contains(&file.listed.place));
            let in_place = at_hand().filter(|file| needs_mending(file)).map(|file| Target {
                shard,
                place: file.listed.place,
                // A raw shard that is waiting for its name will have got it by then.
                name: match set.manifest.is_none() && is_temporary(&file.listed.name) {
                    true => set.names.of(shard),
                    false => file.listed.name.clone(),
                },
                // A raw file is only faulty by the sizes that the user gave, and those may be wrong.
                replaces: set.manifest.is_some(),
                is_optional: is_covered,
            });
            let (in_place, is_unreadable) =
                (in_place.collect_vec(), at_hand().any(ShardFile::has_failed));
            match is_covered || !in_place.is_empty() {
                true => targets.list.extend(in_place),
                false if is_unreadable => targets.unreadable.push(shard),
                false => homeless.push(shard),
            }
        }
        for shard in homeless {
            targets.list.push(targets.find_home(set, shard)?);
        }
        targets.list.sort_by_key(|target| target.shard);
        Ok(targets)
    }

    /// A shard goes where a file of its name has a bad header, or else where it was dealt, or else
    /// where there are fewest.
    fn find_home(&self, set: &Set, shard: usize) -> Result<Target> {
        let (name, places, spread) =
            (set.names.of(shard), set.listings.0.len(), spread(set, &self.list));
        let members = || set.files.iter().filter(|file| file.is_member());
        let is_as_dealt = members().all(|file| file.listed.place == dealt_to(file.shard, places));
        let has_bad_header = |at: PlaceId| {
            let mut bad_headers = set.surroundings.bad_headers.iter();
            bad_headers.any(|it| {
                it.place == at && it.name == name && members().all(|file| file.listed != *it)
            })
        };
        let place = self.open.iter().copied().min_by_key(|&at| {
            let is_own = is_as_dealt && at == dealt_to(shard, places);
            (!has_bad_header(at), !is_own, set.listings[at].is_taken(&name), spread.count(at))
        });
        let place = place
            .ok_or_else(|| Error::Undetermined(format!("no place is up to take shard {shard}")))?;
        Ok(Target { shard, place, replaces: has_bad_header(place), name, is_optional: false })
    }
}

/// Whether a place is fit to take shards. Giving a listing and then none of its shards is not.
pub(crate) fn is_up(set: &Set, place: PlaceId) -> bool {
    let listing = &set.listings[place];
    let mut files = set.files.iter().filter(|file| file.listed.place == place).peekable();
    let gives_none = files.peek().is_some() && files.all(ShardFile::has_failed);
    listing.entries.is_ok() && !listing.place.storage().is_down() && !gives_none
}

/// The places that have a sound copy of a shard.
pub(crate) fn homes(set: &Set, shard: usize) -> impl Iterator<Item = PlaceId> {
    set.copies(shard).filter(|file| file.is_sound(&set.geometry)).map(|file| file.listed.place)
}

/// Where the sound shards are, once some targets have been written.
pub(crate) fn spread<'a>(
    set: &Set,
    targets: impl IntoIterator<Item = &'a Target> + Clone,
) -> Spread {
    let places_of = |shard| {
        let rebuilt = targets.clone().into_iter().filter(|it| it.shard == shard).map(|it| it.place);
        rebuilt.chain(homes(set, shard)).collect()
    };
    Spread::of((0..set.shards()).map(places_of).collect())
}
