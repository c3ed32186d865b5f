//! Shards on their way to their places. None gets its name until all are safely stored.

use std::ffi::OsStr;
use std::io;

use super::context::{Context, Task};
use super::disk;
use super::error::{Doing, Error, Result};
use super::format::header::Manifest;
use super::format::layout::{Layout, Strip};
use super::parallel::{self, CONNECTIONS};
use super::place::{Draft, Place};
use super::strip::StripBuffer;
use super::text::{counted, printable};

/// Dropping them removes their temporary files and aborts their uploads.
#[derive(Default)]
pub(super) struct Drafts(Vec<Pending>);

struct Pending {
    shard: usize,
    /// "shard 3 (its path)".
    label: String,
    is_remote: bool,
    may_replace: bool,
    draft: Box<dyn Draft>,
}

impl Drafts {
    /// Starts a shard that will have this name.
    pub(super) fn add(
        &mut self,
        shard: usize,
        place: &Place,
        name: &OsStr,
        may_replace: bool,
    ) -> Result<()> {
        let label = format!("shard {shard} ({})", place.path_of(name));
        let draft = place.site().draft(name, may_replace).doing("store", &label)?;
        let at = self.0.partition_point(|pending| pending.shard <= shard);
        self.0
            .insert(at, Pending { shard, label, is_remote: place.is_remote(), may_replace, draft });
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Gives one shard of a strip its checksums, and writes it to any drafts of that shard.
    pub(super) fn write(&self, buffer: &mut StripBuffer, strip: Strip, shard: usize) -> Result<()> {
        buffer.seal(strip, shard);
        let from = &self.0[self.0.partition_point(|pending| pending.shard < shard)..];
        from.iter().take_while(|pending| pending.shard == shard).try_for_each(|pending| {
            buffer.write_sealed(strip, pending.draft.file()).doing("store", &pending.label)
        })
    }

    /// Adds the headers, which mark the shards as whole, and then syncs or uploads them.
    pub(super) fn secure(
        &mut self,
        context: &Context,
        layout: &Layout,
        manifest: Option<&Manifest>,
    ) -> Result<()> {
        let uploads = self.0.iter().filter(|pending| pending.is_remote).count() as u64;
        if uploads > 0 {
            context.observer.begin(Task::Uploading, Some(uploads * layout.shard_len()));
        }
        let outcomes = parallel::map(CONNECTIONS, &mut self.0, |pending| {
            let header = manifest.map_or(Vec::new(), |manifest| manifest.header(pending.shard));
            let outcome = disk::write_at(pending.draft.file(), 0, &header);
            (pending.label.clone(), outcome.and_then(|()| pending.draft.secure(context)))
        });
        context.carry_on()?;
        expect_stored(outcomes, "so none was put in place")
    }

    /// Publishes just the shards that take the place of old files.
    pub(super) fn publish_replacements(&mut self, context: &Context) -> Result<()> {
        Self(self.0.extract_if(.., |pending| pending.may_replace).collect()).publish(context)
    }

    /// Gives the secured shards their names.
    pub(super) fn publish(mut self, context: &Context) -> Result<()> {
        let outcomes = parallel::map(CONNECTIONS, std::mem::take(&mut self.0), |pending| {
            (pending.label, pending.draft.publish(context))
        });
        expect_stored(outcomes, "though any others were")
    }
}

/// An abort can take seconds, so they are made together.
impl Drop for Drafts {
    fn drop(&mut self) {
        parallel::map(CONNECTIONS, self.0.extract_if(.., |pending| pending.is_remote), drop);
    }
}

/// Fails if any shard was not stored, and says which.
pub(super) fn expect_stored(outcomes: Vec<(String, io::Result<()>)>, upshot: &str) -> Result<()> {
    let line = |(label, outcome): (String, io::Result<()>)| {
        Some(format!("\n  {label}: {}", printable(&outcome.err()?.to_string())))
    };
    let lines: Vec<String> = outcomes.into_iter().filter_map(line).collect();
    if lines.is_empty() {
        return Ok(());
    }
    let count = counted(lines.len(), "shard");
    Err(Error::Io(format!("{count} could not be stored, {upshot}:{}", lines.concat())))
}
