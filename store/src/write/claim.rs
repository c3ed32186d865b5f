//! The names that an encode is about to take, and the old shards that it makes obsolete.

use std::ffi::OsString;

use crate::context::Context;
use crate::error::{Doing, Error, Result};
use crate::format::header::{Header, Manifest};
use crate::format::names::{Names, is_temporary};
use crate::parallel::{self, CONNECTIONS};
use crate::storage::place::Place;
use crate::text::counted;
use crate::write::drafts::expect_stored;
use crate::write::spread::dealt_to;

/// Proof that every place is up, and that the shards' names may be taken.
pub(crate) struct Claim<'a> {
    force: bool,
    /// Old shards of that name which no new one will replace.
    outdated: Vec<(&'a Place, OsString)>,
    /// What killed runs left under temporary names, and its length.
    leftovers: Vec<(&'a Place, OsString, u64)>,
}

impl<'a> Claim<'a> {
    pub(crate) fn stake(
        context: &Context,
        places: &'a [Place],
        names: &Names,
        shards: usize,
        force: bool,
    ) -> Result<Self> {
        if places.is_empty() || places.len() > shards {
            let (shards, places) = (counted(shards, "shard"), counted(places.len(), "place"));
            return Err(Error::Invalid(format!("{shards} cannot be dealt over {places}")));
        }
        let listings = parallel::map(CONNECTIONS, places, |place| {
            place.storage().prepare(context).and_then(|()| place.list(context))
        });
        let outcome = |shard| {
            let at = dealt_to(shard, places.len());
            let listed = listings[at].as_ref().map(drop).map_err(Clone::clone);
            (shard, places[at].path_of(&names.of(shard)), listed)
        };
        expect_stored((0..shards).map(outcome).collect(), false)?;

        let (mut outdated, mut leftovers) = (Vec::new(), Vec::new());
        for (at, (place, entries)) in places.iter().zip(listings.into_iter().flatten()).enumerate()
        {
            if places[..at].iter().any(|earlier| earlier.is_same_as(place)) {
                return Err(Error::Invalid(format!("{place} is given twice")));
            }
            for entry in entries {
                if is_temporary(&entry.name) {
                    leftovers.extend(entry.len.map(|len| (place, entry.name, len)));
                    continue;
                }
                // Plenty of files that end in a number are not bare shards.
                let shard =
                    names.shard_called(&entry.name).filter(|&it| it < shards || !names.is_raw);
                let Some(shard) = shard else { continue };
                if !force {
                    let path = place.path_of(&entry.name);
                    return Err(Error::Exists { path });
                }
                if shard >= shards || dealt_to(shard, places.len()) != at {
                    outdated.push((place, entry.name));
                }
            }
        }
        Ok(Self { force, outdated, leftovers })
    }

    /// Once the new shards are in place, removes the old ones, which could pass for the file later.
    pub(crate) fn clear(self, context: &Context, stored: Option<&Manifest>) -> Result<()> {
        let is_superseded = |Header { manifest, .. }| {
            stored.is_some_and(|new| manifest == *new || (self.force && manifest.name == new.name))
        };
        let superseded = self.leftovers.into_iter().filter_map(|(place, name, len)| {
            is_superseded(place.header(context, &name, len).ok()?.ok()?).then_some((place, name))
        });
        self.outdated.into_iter().chain(superseded).try_for_each(|(place, name)| {
            place
                .storage()
                .remove(context, &name)
                .doing("remove the old shard", place.path_of(&name))?;
            place.sync(context)
        })
    }
}
