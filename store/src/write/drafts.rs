//! Shards on their way to their places. None gets its name until all are safely stored.

use std::ffi::{OsStr, OsString};

use crate::batch::Batch;
use crate::context::{Context, Task};
use crate::error::{Doing, Error, Result};
use crate::format::geometry::Geometry;
use crate::format::header::Manifest;
use crate::parallel::{self, CONNECTIONS};
use crate::storage::place::Place;
use crate::storage::{self, Draft, NewFile};

/// Dropping them removes their temporary files and aborts their uploads.
pub(crate) struct Drafts<'a> {
    context: Context,
    /// In order of shard.
    pending: Vec<Pending<'a>>,
    places: Vec<&'a Place>,
}

struct Pending<'a> {
    shard: usize,
    path: String,
    place: &'a Place,
    may_replace: bool,
    draft: Box<dyn Draft>,
}

/// A shard, its path, and whether a step in storing it succeeded.
type Outcome = (usize, String, storage::Result<()>);

impl<'a> Drafts<'a> {
    pub(crate) fn new(context: &Context) -> Self {
        Self { context: context.for_drafts(), pending: Vec::new(), places: Vec::new() }
    }

    /// Starts a shard that will have this name.
    pub(crate) fn add(
        &mut self,
        shard: usize,
        place: &'a Place,
        name: &OsStr,
        file: NewFile,
    ) -> Result<()> {
        let path = place.path_of(name);
        let unfit = |why| Error::Invalid(format!("{path} cannot be a shard's name: {why}"));
        place.storage().check_name(name).map_err(unfit)?;
        let draft = place.storage().create(&self.context, name, &file);
        self.context.carry_on()?;
        let draft = draft.doing("store", format_args!("shard {shard} ({path})"))?;
        let may_replace = file.may_replace;
        let at = self.pending.partition_point(|pending| pending.shard <= shard);
        self.pending.insert(at, Pending { shard, path, place, may_replace, draft });
        if !self.places.iter().any(|&known| std::ptr::eq(known, place)) {
            self.places.push(place);
        }
        Ok(())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.pending.is_empty()
    }

    /// Each shard in a place, and what it is called until it is published.
    pub(crate) fn temporary_names(&self, place: &Place) -> Vec<(usize, OsString)> {
        let there = self.pending.iter().filter(|pending| std::ptr::eq(pending.place, place));
        there.filter_map(|it| Some((it.shard, it.draft.temporary_name()?))).collect()
    }

    /// Gives one shard of a batch its checksums, and writes it to any drafts of that shard.
    pub(crate) fn write(&self, batch: &mut Batch, shard: usize) -> Result<()> {
        batch.seal(shard);
        let from = &self.pending[self.pending.partition_point(|pending| pending.shard < shard)..];
        for Pending { path, draft, .. } in from.iter().take_while(|it| it.shard == shard) {
            let write =
                |(offset, bytes): (u64, &mut [u8])| draft.write_at(&self.context, offset, bytes);
            let written = batch.sealed().into_iter().try_for_each(write);
            self.context.carry_on()?;
            written.doing("store", format_args!("shard {shard} ({path})"))?;
        }
        Ok(())
    }

    /// Adds the headers, which mark the shards as whole, and then syncs or uploads them.
    pub(crate) fn secure(
        &mut self,
        geometry: &Geometry,
        manifest: Option<&Manifest>,
    ) -> Result<()> {
        let context = &self.context;
        let uploads =
            self.pending.iter().filter(|pending| pending.place.is_remote()).count() as u64;
        if uploads > 0 {
            context.observer.begin(Task::Uploading, Some(uploads * geometry.shard_len()));
        }
        let mut outcomes = parallel::map(CONNECTIONS, &mut self.pending, |pending| {
            let Pending { shard, path, draft, .. } = pending;
            let headed =
                manifest.map_or(Ok(()), |it| draft.write_at(context, 0, &it.header(*shard)));
            let secured = headed.and_then(|()| draft.secure(context));
            (*shard, path.clone(), secured.inspect_err(|_| context.abandon()))
        });
        context.carry_on()?;
        // Only the shards that caused the failure are named.
        let cancelled = Err(storage::Error::cancelled());
        if outcomes.iter().any(|(.., outcome)| outcome.is_err() && *outcome != cancelled) {
            outcomes.retain(|(.., outcome)| *outcome != cancelled);
        }
        expect_stored(outcomes, false)?;
        // A crash among the renames must not lose the temporary names.
        self.sync_places()
    }

    /// Publishes just the shards that take the place of old files.
    pub(crate) fn publish_replacements(&mut self) -> Result<()> {
        self.publish_where(|pending| pending.may_replace)
    }

    /// Gives the secured shards their names, for good.
    pub(crate) fn publish(mut self) -> Result<()> {
        let published = self.publish_where(|_| true);
        published.and(self.sync_places())
    }

    fn publish_where(&mut self, is_due: impl Fn(&mut Pending) -> bool) -> Result<()> {
        let (context, due) = (&self.context, self.pending.extract_if(.., is_due));
        let publish = |it: Pending| (it.shard, it.path, it.draft.publish(context));
        expect_stored(parallel::map(CONNECTIONS, due, publish), true)
    }

    fn sync_places(&self) -> Result<()> {
        let context = &self.context;
        parallel::map(CONNECTIONS, &self.places, |place| place.sync(context)).into_iter().collect()
    }
}

/// An abort can take seconds, so they are made together.
impl Drop for Drafts<'_> {
    fn drop(&mut self) {
        parallel::map(
            CONNECTIONS,
            self.pending.extract_if(.., |pending| pending.place.is_remote()),
            drop,
        );
    }
}

/// Fails if any shard was not stored, and says which.
pub(crate) fn expect_stored(outcomes: Vec<Outcome>, others_stored: bool) -> Result<()> {
    let failure = |(shard, path, outcome): Outcome| Some((shard, path, outcome.err()?));
    let shards: Vec<_> = outcomes.into_iter().filter_map(failure).collect();
    if shards.is_empty() { Ok(()) } else { Err(Error::NotStored { shards, others_stored }) }
}
