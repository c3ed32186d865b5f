//! Rebuilds shards into their targets. Nothing is replaced until all have passed their checks.

use itertools::Itertools;

use super::drafts::Drafts;
use super::mover::Mover;
use super::targets::Target;
use crate::error::Result;
use crate::format::names::is_temporary;
use crate::read::cells::Want;
use crate::read::rebuild::rebuild;
use crate::read::set::Set;
use crate::read::trust::Trusts;
use crate::repair::Moved;
use crate::storage::NewFile;

/// Whether every shard is read and compared with the others, as a check on raw shards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CrossCheck {
    No,
    Yes,
}

/// Shards that have been rebuilt and checked, and are still unseen.
pub(crate) struct Staged<'a> {
    set: &'a Set,
    drafts: Drafts<'a>,
    pub(crate) targets: Vec<&'a Target>,
}

impl<'a> Staged<'a> {
    pub(crate) fn rebuild(
        set: &'a Set,
        trusts: &Trusts,
        targets: &'a [Target],
        check: CrossCheck,
    ) -> Result<Self> {
        let mut staged = Self { set, drafts: Drafts::new(&set.context), targets: Vec::new() };
        for target in targets {
            let (len, access) = (Some(set.geometry.shard_len()), set.access(Some(target.place)));
            let file = NewFile { may_replace: target.replaces, len, access };
            match staged.drafts.add(
                target.shard,
                &set.listings[target.place].place,
                &target.name,
                file,
            ) {
                Ok(()) => staged.targets.push(target),
                Err(_) if target.is_optional => {}
                Err(error) => return Err(error),
            }
        }
        let shards = staged.targets.iter().map(|target| target.shard).dedup().collect_vec();
        match check {
            CrossCheck::Yes => rebuild(set, trusts, Want::Agreement, &shards, &staged.drafts)?,
            CrossCheck::No if shards.is_empty() => {}
            CrossCheck::No => rebuild(set, trusts, Want::Shards(&shards), &shards, &staged.drafts)?,
        }
        Ok(staged)
    }

    /// Gives them their names, and also the whole shards that a killed run left under temporary
    /// ones. It returns the files that it renamed.
    pub(crate) fn install(self) -> Result<Vec<Moved>> {
        let Self { set, mut drafts, targets } = self;
        drafts.secure(&set.geometry, set.manifest.as_ref())?;
        let mut mover = Mover::new(&set.context, &set.listings);
        set.surroundings.unfinished.finish(&mut mover, &set.names)?;
        let take_name = |it: &Target| set.listings[it.place].note_change(&it.name, true);
        // A damaged shard may have a missing one's name: it is mended first, and then makes way.
        targets.iter().filter(|target| target.replaces).for_each(|target| take_name(target));
        drafts.publish_replacements()?;
        for target in targets.iter().filter(|target| !target.replaces) {
            mover.make_way(target.place, &target.name)?;
            take_name(target);
        }
        drafts.publish()?;
        for file in set
            .files
            .iter()
            .filter(|file| set.manifest.is_some() && is_temporary(&file.listed.name))
        {
            if set.copies(file.shard).count() == 1 {
                mover.rename(file.listed.place, &file.listed.name, &set.names.of(file.shard))?;
            }
        }
        mover.sync()?;
        Ok(mover.moved)
    }
}
