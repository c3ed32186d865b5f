//! Puts right what is missing or damaged.

use std::sync::atomic::Ordering::Relaxed;

use itertools::Itertools;

use crate::error::{Error, Result};
use crate::read::cells::Want;
use crate::read::raw::WrongUnit;
use crate::read::scan::scan;
use crate::read::set::Set;
use crate::read::trust::{Trust, Trusts, despite_stale_cells};
use crate::read::verdict::expect_enough;
use crate::storage::place::Place;
use crate::write::install::{CrossCheck, Staged};
use crate::write::targets::{Scope, Target, Targets, spread};

/// How to repair.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RepairOptions {
    /// Whether to rebuild only absent shards, reading no more than their plans' ranges.
    pub only_missing: bool,
    /// Where rebuilt shards go, if not back among the others.
    pub new_places: Vec<Place>,
    /// Whether to go on and move shards between the places that are up, until as many places may
    /// be lost as can be. Everything is checked first, whatever `only_missing` says.
    pub rebalance: bool,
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
    /// The shards that it left alone because they could not be read, and may be sound.
    pub unreadable: Vec<usize>,
    /// How many whole places may now be lost.
    pub places_to_spare: usize,
}

/// Rebuilds what is missing or damaged. Nothing is replaced until all of it has passed its check.
pub(crate) fn repair(set: &Set, options: &RepairOptions) -> Result<Repaired> {
    if options.only_missing && !options.rebalance {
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

fn mend(set: &Set, options: &RepairOptions, scope: Scope) -> Result<Repaired> {
    let Targets { list, unreadable, open } = Targets::choose(set, &options.new_places, scope)?;
    expect_enough(set, Want::Shards(&list.iter().map(|it| it.shard).dedup().collect_vec()))?;
    for place in open {
        set.listings[place].place.prepare(&set.context)?;
    }

    let wrong_unit =
        match set.surroundings.is_unit_assumed && !list.is_empty() && set.geometry.stripes() > 0 {
            true => WrongUnit::with_loss(
                set.codec()?,
                &Trusts::of_set(set).shards_below(set, Trust::Trusted),
            )?,
            false => WrongUnit::Harmless,
        };
    let is_checked =
        set.manifest.is_none() && (scope == Scope::Everything || wrong_unit != WrongUnit::Harmless);
    let attempt = |trusts: &Trusts| {
        Staged::rebuild(
            set,
            trusts,
            &list,
            if is_checked { CrossCheck::Yes } else { CrossCheck::No },
        )
    };
    let known_damage = set.damaged();
    let staged = match scope {
        Scope::Missing => attempt(&Trusts::of_set(set))?,
        Scope::Everything => despite_stale_cells(set, attempt)?,
    };
    // Damage in raw shards shows only in that pass, too late for them to be among its targets.
    if is_checked && scope == Scope::Everything && set.damaged() != known_damage {
        drop(staged);
        return mend(set, options, scope);
    }
    set.progress.has_unchecked_unit.store(wrong_unit == WrongUnit::Unnoticed, Relaxed);

    let describe = |it: &&Target| Rebuilt {
        shard: it.shard,
        path: set.listings[it.place].place.path_of(&it.name),
    };
    let rebuilt = staged.targets.iter().map(describe).collect();
    let places_to_spare = spread(set, staged.targets.iter().copied()).places_to_spare(set.codec()?);
    Ok(Repaired { rebuilt, moved: staged.install()?, unreadable, places_to_spare })
}
