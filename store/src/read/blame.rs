//! Finds which bare shards are damaged when they disagree, and mends the strip if that is certain.

use itertools::Itertools;
use shardkiln_runtime::{Damage, Error as CodecError};

use super::cells::Cells;
use super::raw::WrongUnit;
use super::set::Set;
use super::trust::{Trust, Trusts};
use crate::batch::{Batch, Slot};
use crate::error::Result;

/// What became of a strip whose shards disagreed.
pub(super) enum Blame {
    /// The damage has been noted, and the strip is right.
    Mended,
    /// The strip is as it was. These shards would explain it, if any were found to.
    Unproven(Vec<usize>),
}

/// Takes a strip of which every cell that is not lost has been read.
pub(super) fn blame(
    set: &Set,
    trusts: &Trusts,
    batch: &mut Batch,
    slot: Slot,
    cells: &Cells,
) -> Result<Blame> {
    let (codec, absent, stripe) = (set.codec()?, cells.hit(), batch.strip(slot).stripe);
    let mut shards = batch.shards(slot);
    let present =
        shards.iter().enumerate().map(|(at, it)| (!absent.contains(&at)).then_some(&**it));
    let damaged = match codec.find_damage(&present.collect_vec()) {
        Ok(Damage::Certain(damaged)) => damaged,
        Ok(Damage::Likely(suspects)) => return Ok(Blame::Unproven(suspects)),
        // Shards that have lost only some cells count as absent here, which may leave too few.
        Ok(Damage::None | Damage::Unlocated) | Err(CodecError::TooMuchLost) => {
            return Ok(Blame::Unproven(Vec::new()));
        }
        Err(error) => return Err(error.into()),
    };
    // It is certain only for the right code and unit, and nothing records those.
    let lost = [&damaged[..], &absent].concat();
    if set.surroundings.has_surplus_shards
        || WrongUnit::with_loss(codec, &lost)? == WrongUnit::Unnoticed
    {
        return Ok(Blame::Unproven(damaged));
    }
    codec.reconstruct(&mut shards, &lost)?;
    for shard in damaged {
        if let Some(file) = trusts.files(set, shard, Trust::Trusted).find(|it| !it.has_failed()) {
            file.note_damage(stripe);
        }
    }
    Ok(Blame::Mended)
}
