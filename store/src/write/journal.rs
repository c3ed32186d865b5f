//! Keeps a version of raw shards whole when an encode stops among its renames.
//!
//! A shard with a header says whose it is under any name. A raw one does not, and a mixture of old
//! and new ones decodes to nonsense. So before the first rename, each place gets a journal that
//! lists its new shards' temporary names, and the journals go once all is done. While they are
//! there, a listed name that is absent has been renamed. Then the new version is in effect, and the
//! listed files stand for their shards. If none is absent, the old version has not been touched.

use std::ffi::OsStr;
use std::io;

use super::drafts::Drafts;
use super::mover::Mover;
use crate::context::Context;
use crate::error::{Doing, Result};
use crate::format::journal::{self, Journal};
use crate::format::names::{Names, is_temporary};
use crate::read::listing::{Listed, Listings};
use crate::storage::place::Place;
use crate::storage::{Draft, NewFile};

/// The journals of an encode that is under way. Dropping them removes them.
///
/// They must go before the shards' temporary files do, whose absence would pass for renames.
pub(crate) struct Journals(Vec<Box<dyn Draft>>);

impl Journals {
    /// Lists some secured drafts, in every place that shows temporary names.
    pub(crate) fn write(
        context: &Context,
        places: &[Place],
        names: &Names,
        drafts: &Drafts,
        like: NewFile,
    ) -> Result<Self> {
        let mut journals = Vec::new();
        for place in places {
            let shards = drafts.temporary_names(place);
            if shards.is_empty() {
                continue;
            }
            let bytes = Journal::new(&names.stem, shards).to_bytes();
            let file = NewFile { may_replace: false, len: Some(bytes.len() as u64), ..like };
            let written = place.storage().create(context, OsStr::new("journal"), &file).and_then(
                |mut draft| {
                    draft.write_at(context, 0, &bytes)?;
                    draft.secure(context).map(|()| draft)
                },
            );
            journals.push(written.doing("write to", place)?);
            place.sync(context)?;
        }
        Ok(Self(journals))
    }

    /// Leaves them for a repair, or the next encode, to finish the work.
    pub(crate) fn keep(self) {
        self.0.into_iter().for_each(Draft::keep);
    }
}

/// What the journals of a stopped encode say.
#[derive(Default)]
pub(crate) struct Unfinished {
    journals: Vec<Listed>,
    /// The new shards that have yet to get their names.
    pub(crate) pending: Vec<(usize, Listed)>,
    /// The old shards that are still there.
    pub(crate) superseded: Vec<Listed>,
    has_begun_renaming: bool,
}

impl Unfinished {
    pub(crate) fn find(
        context: &Context,
        listings: &Listings,
        names: &Names,
        shards: usize,
    ) -> Result<Self> {
        let mut found = Self::default();
        for file in
            listings.files().filter(|it| is_temporary(&it.name) && it.len <= journal::MAX_LEN)
        {
            let bytes = match listings
                .read(context, &file, 0, file.len as usize)
                .map_err(io::Error::from)
            {
                // It is gone by now, or is someone else's.
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied
                    ) =>
                {
                    continue;
                }
                bytes => bytes.doing("read", listings.path_of(&file))?,
            };
            let Some(journal) = Journal::parse(&bytes).filter(|it| it.is_for(&names.stem)) else {
                continue;
            };
            let listed = |name: &OsStr| {
                let len = listings[file.place].entry(name)?.len?;
                Some(Listed { place: file.place, name: name.into(), len })
            };
            let mut renamed = Vec::new();
            for (shard, name) in journal.shards.iter().filter(|(_, name)| is_temporary(name)) {
                match listed(name) {
                    Some(pending) => found.pending.push((*shard, pending)),
                    None => renamed.push(*shard),
                }
            }
            let old = (0..shards).filter(|shard| !renamed.contains(shard));
            found.superseded.extend(old.filter_map(|shard| listed(&names.of(shard))));
            found.has_begun_renaming |= !renamed.is_empty();
            found.journals.push(file);
        }
        Ok(found)
    }

    /// The same if the new version is the one to read, or if there is no other. Otherwise nothing.
    pub(crate) fn if_in_effect(self) -> Self {
        if self.has_begun_renaming || self.superseded.is_empty() { self } else { Self::default() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.journals.is_empty()
    }

    /// Gives the new shards their names. The old ones are kept under others.
    pub(crate) fn finish(&self, mover: &mut Mover, names: &Names) -> Result<()> {
        self.superseded.iter().try_for_each(|old| mover.make_way(old.place, &old.name))?;
        for (shard, file) in &self.pending {
            mover.rename(file.place, &file.name, &names.of(*shard))?;
        }
        mover.sync()?;
        remove_all(mover, &self.journals)
    }

    /// Leaves just the version that is whole under the shards' names, so that it can be replaced.
    pub(crate) fn resolve(&self, mover: &mut Mover, names: &Names) -> Result<()> {
        if self.has_begun_renaming {
            remove_all(mover, &self.superseded)?;
            return self.finish(mover, names);
        }
        remove_all(mover, &self.journals)?;
        remove_all(mover, self.pending.iter().map(|(_, file)| file))
    }
}

fn remove_all<'a>(mover: &mut Mover, files: impl IntoIterator<Item = &'a Listed>) -> Result<()> {
    files.into_iter().try_for_each(|file| mover.remove(file.place, &file.name))?;
    mover.sync()
}
