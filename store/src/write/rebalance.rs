//! Moves shards between places, until as many places may be lost as can be.

use itertools::Itertools;
use shardkiln_runtime::Codec;

use super::install::{CrossCheck, Staged};
use super::mover::Mover;
use super::spread::{Spread, dealt_to};
use super::targets::{Target, homes, is_up, spread};
use crate::error::{Doing, Error, Result};
use crate::read::listing::{Listed, PlaceId};
use crate::read::scan::scan;
use crate::read::set::Set;
use crate::read::trust::Trusts;
use crate::repair::Moved;

/// How much of two copies is compared at a time.
const PIECE: usize = 8 << 20;

/// Evens out a set that has just been repaired. It returns what it moved, and the new spread.
pub(crate) fn rebalance(set: &Set) -> Result<(Vec<Moved>, Spread)> {
    // A repair can leave a damaged copy beside a sound one.
    if set.files.len() > set.shards() {
        scan(set)?;
    }
    let up = set.listings.ids().filter(|&place| is_up(set, place)).collect_vec();
    let before = spread(set, []);
    let after = best_spread(set.codec()?, &before, &up);

    let (mut targets, mut sources) = (Vec::new(), Vec::new());
    for (shard, (from, to)) in before.0.iter().zip(&after.0).enumerate() {
        let source = set
            .copies(shard)
            .find(|it| Some(it.listed.place) == *from && it.is_sound(&set.geometry));
        if let Some((source, place)) = source.zip(*to)
            && !homes(set, shard).contains(&place)
        {
            targets.push(Target {
                shard,
                place,
                name: set.names.of(shard),
                replaces: false,
                is_optional: false,
            });
            sources.push(&source.listed);
        }
    }
    let mut moved =
        Staged::rebuild(set, &Trusts::of_set(set), &targets, CrossCheck::No)?.install()?;

    let mut mover = Mover::new(&set.context, &set.listings);
    for (Target { place, name, .. }, old) in targets.into_iter().zip(sources) {
        // A renamed shard may have had to make way for a new one, and then it stays.
        if !set.listings[old.place].has_changed(&old.name) {
            let new = Listed { place, name, len: old.len };
            expect_same(set, old, &new)?;
            mover.remove(old.place, &old.name)?;
            moved.push(Moved { from: set.listings.path_of(old), to: set.listings.path_of(&new) });
        }
    }
    mover.sync()?;
    Ok((moved, after))
}

/// An even spread, by as few moves as can be. A code with local groups may do better if it is
/// dealt afresh, or even as it is.
fn best_spread(codec: &Codec, current: &Spread, places: &[PlaceId]) -> Spread {
    let dealt = |shard| places[dealt_to(shard, places.len()).0];
    let mut even = current.clone();
    while let Some((&emptiest, &fullest)) =
        places.iter().minmax_by_key(|&&it| even.count(it)).into_option()
        && even.count(fullest) > even.count(emptiest) + 1
        && let Some(shard) = even
            .0
            .iter()
            .positions(|&it| it == Some(fullest))
            .min_by_key(|&it| (dealt(it) != emptiest, dealt(it) == fullest))
    {
        even.0[shard] = Some(emptiest);
    }
    let afresh = current.0.iter().enumerate().map(|(shard, home)| home.map(|_| dealt(shard)));
    let spare = |spread: &Spread| spread.places_to_spare(codec);
    [current.clone(), Spread(afresh.collect())]
        .into_iter()
        .fold(even, |best, other| if spare(&other) > spare(&best) { other } else { best })
}

/// Reads a new copy back, before the old one goes.
fn expect_same(set: &Set, old: &Listed, new: &Listed) -> Result<()> {
    for offset in (0..old.len).step_by(PIECE) {
        set.context.carry_on()?;
        let read = |file| {
            set.listings
                .read(&set.context, file, offset, PIECE)
                .doing("read", set.listings.path_of(file))
        };
        if read(old)? != read(new)? {
            let [old, new] = [old, new].map(|file| set.listings.path_of(file));
            return Err(Error::Undetermined(format!(
                "{new} does not read back as {old}, so both are kept"
            )));
        }
    }
    Ok(())
}
