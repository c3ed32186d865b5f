//! The names that an encode is about to take, and the old shards that it makes obsolete.

use super::drafts::expect_stored;
use super::journal::Unfinished;
use super::mover::Mover;
use super::spread::dealt_to;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::format::header::{Header, Manifest};
use crate::format::names::{Names, is_temporary};
use crate::parallel::{self, CONNECTIONS};
use crate::read::listing::{Listed, Listing, Listings};
use crate::storage::place::Place;
use crate::text::counted;

/// Proof that every place is up, and that the shards' names may be taken.
pub(crate) struct Claim {
    listings: Listings,
    may_replace: bool,
    /// Old shards of that name which no new one will replace.
    outdated: Vec<Listed>,
}

impl Claim {
    pub(crate) fn stake(
        context: &Context,
        places: &[Place],
        names: &Names,
        shards: usize,
        may_replace: bool,
    ) -> Result<Self> {
        if places.is_empty() || places.len() > shards {
            let (shards, places) = (counted(shards, "shard"), counted(places.len(), "place"));
            return Err(Error::Invalid(format!("{shards} cannot be dealt over {places}")));
        }
        let listings = Listings(parallel::map(CONNECTIONS, places, |place| {
            Listing::new(place, place.storage().prepare(context).and_then(|()| place.list(context)))
        }));
        context.carry_on()?;
        let outcome = |shard| {
            let Listing { place, entries, .. } = &listings[dealt_to(shard, places.len())];
            (
                shard,
                place.path_of(&names.of(shard)),
                entries.as_ref().map(drop).map_err(Clone::clone),
            )
        };
        expect_stored((0..shards).map(outcome).collect(), false)?;

        let mut outdated = Vec::new();
        for at in listings.ids() {
            let Listing { place, entries, .. } = &listings[at];
            if let Some(same) = places[..at.0].iter().find(|earlier| earlier.is_same_as(place)) {
                return Err(Error::Invalid(format!(
                    "one place is given twice: {same} and {place}"
                )));
            }
            for entry in entries.iter().flatten() {
                // Plenty of files that end in a number are not raw shards.
                let shard =
                    names.shard_called(&entry.name).filter(|&it| it < shards || !names.is_raw);
                let Some(shard) = shard else { continue };
                if !may_replace {
                    return Err(Error::Exists {
                        path: place.path_of(&entry.name),
                        is_device: false,
                    });
                }
                if shard >= shards || dealt_to(shard, places.len()) != at {
                    outdated.push(Listed {
                        place: at,
                        name: entry.name.clone(),
                        len: entry.len.unwrap_or(0),
                    });
                }
            }
        }
        if names.is_raw {
            if let Some(old) = outdated.iter().find(|old| may_be_aliased(&listings, old)) {
                let path = listings.path_of(old);
                return Err(Error::Invalid(format!(
                    "{path} has a namesake in another place, which may be the same object: if the \
                     places do differ, remove it"
                )));
            }
            // With the journals of two encodes, nothing would say which is the later.
            let unfinished = Unfinished::find(context, &listings, names, shards)?;
            if !unfinished.is_empty() {
                unfinished.resolve(&mut Mover::new(context, &listings), names)?;
                return Self::stake(context, places, names, shards, may_replace);
            }
        }
        Ok(Self { listings, may_replace, outdated })
    }

    /// Once the new shards are in place, removes the old ones, which could pass for the file later.
    /// That includes the whole ones that killed runs left under temporary names.
    pub(crate) fn clear(self, context: &Context, stored: Option<&Manifest>) -> Result<()> {
        let is_superseded = |file: &Listed| {
            let header = || self.listings[file.place].place.header(context, &file.name, file.len);
            is_temporary(&file.name)
                && stored.is_some_and(|new| {
                    matches!(header(), Ok(Ok(Header { manifest, .. }))
                        if manifest == *new || (self.may_replace && manifest.name == new.name))
                })
        };
        let is_still_old = |file: &&Listed| {
            let header = || self.listings[file.place].place.header(context, &file.name, file.len);
            !may_be_aliased(&self.listings, file)
                || matches!(header(), Ok(Ok(Header { manifest, .. })) if Some(&manifest) != stored)
        };
        let outdated = self.outdated.iter().filter(is_still_old).cloned();
        let mut mover = Mover::new(context, &self.listings);
        for old in outdated.chain(self.listings.files().filter(is_superseded)) {
            mover.remove(old.place, &old.name)?;
        }
        mover.sync()
    }
}

/// Whether another place lists a file like this one. Two endpoints may be one server, and a new shard
/// that is written there then appears here too.
fn may_be_aliased(listings: &Listings, file: &Listed) -> bool {
    let is_twin = |other: Listed| {
        other.place != file.place && (&other.name, other.len) == (&file.name, file.len)
    };
    listings[file.place].place.is_remote() && listings.files().any(is_twin)
}
