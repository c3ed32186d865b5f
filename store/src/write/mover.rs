//! Renames and removes files, never onto a name that is taken.

use std::collections::BTreeSet;
use std::ffi::OsStr;

use crate::context::Context;
use crate::error::{Doing, Result};
use crate::format::names::displaced;
use crate::read::listing::{Listings, PlaceId};
use crate::repair::Moved;

pub(crate) struct Mover<'a> {
    context: &'a Context,
    listings: &'a Listings,
    /// The places whose changes are not yet safe from a crash.
    unsynced: BTreeSet<PlaceId>,
    pub(crate) moved: Vec<Moved>,
}

impl<'a> Mover<'a> {
    pub(crate) fn new(context: &'a Context, listings: &'a Listings) -> Self {
        Self { context, listings, unsynced: BTreeSet::new(), moved: Vec::new() }
    }

    /// Frees a name. Whatever has it may be somebody's only copy, so that is kept under another.
    pub(crate) fn make_way(&mut self, place: PlaceId, name: &OsStr) -> Result<()> {
        let listing = &self.listings[place];
        if !listing.is_taken(name) {
            return Ok(());
        }
        let free = displaced(name).find(|other| !listing.is_taken(other));
        self.rename(place, name, &free.expect("the names never run out"))
    }

    pub(crate) fn rename(&mut self, place: PlaceId, from: &OsStr, to: &OsStr) -> Result<()> {
        self.make_way(place, to)?;
        let listing = &self.listings[place];
        let moved = Moved { from: listing.place.path_of(from), to: listing.place.path_of(to) };
        listing.place.storage().rename(self.context, from, to).doing("rename", &moved.from)?;
        listing.note_change(from, false);
        listing.note_change(to, true);
        self.unsynced.insert(place);
        self.moved.push(moved);
        Ok(())
    }

    pub(crate) fn remove(&mut self, place: PlaceId, name: &OsStr) -> Result<()> {
        let listing = &self.listings[place];
        listing
            .place
            .storage()
            .remove(self.context, name)
            .doing("remove", listing.place.path_of(name))?;
        listing.note_change(name, false);
        self.unsynced.insert(place);
        Ok(())
    }

    /// Makes what has been done so far survive a crash.
    pub(crate) fn sync(&mut self) -> Result<()> {
        let places = std::mem::take(&mut self.unsynced);
        places.into_iter().try_for_each(|place| self.listings[place].place.sync(self.context))
    }
}
