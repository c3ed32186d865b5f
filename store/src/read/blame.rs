//! Finds which raw shards are damaged when they disagree, and mends the strip if that is certain.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use itertools::Itertools;
use shardkiln_runtime::{Codec, Damage, Error as CodecError};

use super::cells::Cells;
use super::raw::WrongUnit;
use super::set::Set;
use super::trust::{Trust, Trusts};
use crate::batch::{Batch, Slot};
use crate::error::Result;

/// The bytes of each shard in a column, which is the same part of every slice of a strip.
const COLUMN_LEN: usize = 4096;

/// In fewer bytes of a slice, damage to many shards could pass by chance for damage to few.
const NARROWEST: usize = 32;

/// What became of a strip whose shards disagreed.
pub(super) enum Blame {
    /// The damage has been noted, and the strip is right.
    Mended,
    /// The strip cannot be trusted. These shards would explain it, if any were found to.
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
    let (strip, shape) = (batch.strip(slot), set.geometry.shape);
    let mut mender = Mender {
        set,
        codec: set.codec()?,
        absent: cells.hit(),
        damaged: BTreeSet::new(),
        safe_losses: HashSet::new(),
    };
    let mut shards = batch.shards(slot);
    if let Blame::Unproven(suspects) = mender.mend(&mut shards)? {
        // Many shards may be damaged, yet few in any one place.
        let step =
            (COLUMN_LEN / shape.shard_slices()).max(NARROWEST).next_multiple_of(shape.block_len);
        for start in (0..strip.width).step_by(step) {
            let column = start..strip.width.min(start + step);
            if let Blame::Unproven(_) = mender.mend_column(&mut shards, strip.width, column)? {
                return Ok(Blame::Unproven(suspects));
            }
        }
    }
    // Shards that have lost only some cells count as absent here, which may hide the damage.
    if mender.damaged.is_empty() {
        return Ok(Blame::Unproven(Vec::new()));
    }
    for shard in mender.damaged {
        if let Some(file) = trusts.files(set, shard, Trust::Trusted).find(|it| !it.has_failed()) {
            file.note_damage(strip.stripe);
        }
    }
    Ok(Blame::Mended)
}

struct Mender<'a> {
    set: &'a Set,
    codec: &'a Codec,
    absent: Vec<usize>,
    /// The shards in which something has been mended.
    damaged: BTreeSet<usize>,
    /// The losses that a wrong unit is known not to mimic.
    safe_losses: HashSet<Vec<usize>>,
}

impl Mender<'_> {
    /// Rebuilds the absent shards, and those that are certainly damaged.
    fn mend(&mut self, shards: &mut [&mut [u8]]) -> Result<Blame> {
        let present =
            shards.iter().enumerate().map(|(at, it)| (!self.absent.contains(&at)).then_some(&**it));
        let damaged = match self.codec.find_damage(&present.collect_vec()) {
            Ok(Damage::None) => Vec::new(),
            Ok(Damage::Certain(damaged)) => damaged,
            Ok(Damage::Likely(suspects)) => return Ok(Blame::Unproven(suspects)),
            Ok(Damage::Unlocated) | Err(CodecError::TooMuchLost) => {
                return Ok(Blame::Unproven(Vec::new()));
            }
            Err(error) => return Err(error.into()),
        };
        let lost = [&damaged[..], &self.absent].concat();
        if !damaged.is_empty() && !self.safe_losses.contains(&lost) {
            // It is certain only for the right code and unit, and nothing records those.
            if self.set.surroundings.has_surplus_shards
                || WrongUnit::with_loss(self.codec, &lost)? == WrongUnit::Unnoticed
            {
                return Ok(Blame::Unproven(damaged));
            }
            self.safe_losses.insert(lost.clone());
        }
        match self.codec.reconstruct(shards, &lost) {
            Err(CodecError::TooMuchLost) => return Ok(Blame::Unproven(damaged)),
            outcome => outcome?,
        }
        self.damaged.extend(damaged);
        Ok(Blame::Mended)
    }

    /// The same for a column of shards whose slices are `width` long.
    fn mend_column(
        &mut self,
        shards: &mut [&mut [u8]],
        width: usize,
        column: Range<usize>,
    ) -> Result<Blame> {
        let copy =
            |shard: &[u8]| shard.chunks(width).map(|it| &it[column.clone()]).collect_vec().concat();
        let mut copies = shards.iter().map(|shard| copy(shard)).collect_vec();
        let blame = self.mend(&mut copies.iter_mut().map(Vec::as_mut_slice).collect_vec())?;
        for (shard, copy) in shards.iter_mut().zip(copies) {
            for (slice, part) in shard.chunks_mut(width).zip(copy.chunks(column.len())) {
                slice[column.clone()].copy_from_slice(part);
            }
        }
        Ok(blame)
    }
}
