//! What is in a place.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::sync::Mutex;

use itertools::Itertools;

use crate::context::Context;
use crate::error::{Doing, Error, Result};
use crate::finding::{Finding, Problem};
use crate::parallel::{self, CONNECTIONS, lock};
use crate::storage::place::Place;
use crate::storage::{self, Entry, ErrorKind};

/// A place's position among the listings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PlaceId(pub(crate) usize);

/// A file in one of the places.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Listed {
    pub(crate) place: PlaceId,
    pub(crate) name: OsString,
    pub(crate) len: u64,
}

/// A place, and what was in it.
pub(crate) struct Listing {
    pub(crate) place: Place,
    pub(crate) entries: storage::Result<Vec<Entry>>,
    /// The names that have been written or removed since, and whether each is now taken.
    changes: Mutex<HashMap<OsString, bool>>,
}

impl Listing {
    pub(crate) fn new(place: &Place, entries: storage::Result<Vec<Entry>>) -> Self {
        Self { place: place.clone(), entries, changes: Mutex::default() }
    }

    pub(crate) fn entry(&self, name: &OsStr) -> Option<&Entry> {
        let entries = self.entries.as_ref().ok()?;
        entries.binary_search_by(|entry| (*entry.name).cmp(name)).ok().map(|at| &entries[at])
    }

    pub(crate) fn is_taken(&self, name: &OsStr) -> bool {
        lock(&self.changes).get(name).copied().unwrap_or_else(|| self.entry(name).is_some())
    }

    pub(crate) fn note_change(&self, name: &OsStr, is_taken: bool) {
        lock(&self.changes).insert(name.into(), is_taken);
    }

    pub(crate) fn has_changed(&self, name: &OsStr) -> bool {
        lock(&self.changes).contains_key(name)
    }

    fn outage(&self) -> Option<Finding> {
        let problem = Problem::PlaceDown(self.entries.as_ref().err()?.to_string());
        Some(Finding { shard: None, path: Some(self.place.to_string()), problem })
    }
}

/// All the places.
pub(crate) struct Listings(pub(crate) Vec<Listing>);

impl Listings {
    /// Lists each place once. It fails only if they are all down.
    pub(crate) fn of(context: &Context, places: &[Place]) -> Result<Self> {
        let is_first = |&(at, place): &(usize, &Place)| {
            !places[..at].iter().any(|earlier| earlier.is_same_as(place))
        };
        let distinct = places.iter().enumerate().filter(is_first);
        let list = |(_, place)| Listing::new(place, Place::list(place, context));
        let listings = Self(parallel::map(CONNECTIONS, distinct, list));
        context.carry_on()?;
        for Listing { place, entries, .. } in &listings.0 {
            if let Err(error) = entries
                && error.kind() == ErrorKind::Local
            {
                return Err(error.clone()).doing("list", place);
            }
        }
        match listings.outages().count() {
            _ if places.is_empty() => Err(Error::Invalid("there are no places to look in".into())),
            down if down == listings.0.len() => {
                Err(Error::Undetermined(listings.outages().join("\n")))
            }
            _ => Ok(listings),
        }
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = PlaceId> + use<> {
        (0..self.0.len()).map(PlaceId)
    }

    /// Every entry that is a file.
    pub(crate) fn files(&self) -> impl Iterator<Item = Listed> {
        self.ids().flat_map(|place| {
            let listed = move |entry: &Entry| {
                Some(Listed { place, name: entry.name.clone(), len: entry.len? })
            };
            self[place].entries.iter().flatten().filter_map(listed)
        })
    }

    /// The places that could not be listed.
    pub(crate) fn outages(&self) -> impl Iterator<Item = Finding> {
        self.0.iter().filter_map(Listing::outage)
    }

    pub(crate) fn path_of(&self, file: &Listed) -> String {
        self[file.place].place.path_of(&file.name)
    }

    /// Some bytes of a file, or as many as it has.
    pub(crate) fn read(
        &self,
        context: &Context,
        file: &Listed,
        offset: u64,
        len: usize,
    ) -> storage::Result<Vec<u8>> {
        let mut bytes = vec![0; file.len.saturating_sub(offset).min(len as u64) as usize];
        if !bytes.is_empty() {
            self[file.place]
                .place
                .storage()
                .open(&file.name)?
                .read_at(context, offset, &mut bytes)?;
        }
        Ok(bytes)
    }
}

impl std::ops::Index<PlaceId> for Listings {
    type Output = Listing;

    fn index(&self, PlaceId(at): PlaceId) -> &Listing {
        &self.0[at]
    }
}
