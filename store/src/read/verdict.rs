//! Tells data that is gone from data that is out of reach.
//!
//! It is gone only if it could not be rebuilt even with all that could not be read.

use itertools::Itertools;
use shardkiln_runtime::Error as CodecError;

use super::cells::{Cell, Cells, Want};
use super::gather::gather;
use super::set::Set;
use super::trust::{Trust, Trusts};
use super::window::each_batch;
use crate::error::{Error, Result};
use crate::text::{counted, shard_list};

/// How much of the file a loss affects.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    Stripe(u64),
    Everywhere,
}

/// Fails at once if it is plain already that too much is lost, before any output is written.
pub(crate) fn expect_enough(set: &Set, want: Want) -> Result<()> {
    let Some(last) = set.geometry.last_strip() else { return Ok(()) };
    let (shape, trusts) = (set.geometry.shape, Trusts::of_set(set));
    let absent = trusts.shards_below(set, Trust::Suspect);
    let doubtful = absent.iter().copied().filter(|&it| set.may_be_out_of_reach(it)).collect_vec();

    // Counting needs no codec, and passing shows that the header's length is not absurd.
    let (left, needed) =
        (shape.shards - absent.len(), shape.data_sub_chunks.div_ceil(shape.sub_chunks));
    if left < needed && left + doubtful.len() >= needed {
        return Err(out_of_reach(&doubtful));
    } else if left < needed {
        let why = format!("the data needs at least {needed} of the {}", shape.shards);
        return Err(lost(Extent::Everywhere, &absent, &why));
    }
    let (held, len) =
        (set.files.iter().map(|file| file.listed.len).sum::<u64>(), set.geometry.file_len());
    if held < len && doubtful.is_empty() {
        let held = counted(held, "byte");
        return Err(Error::Lost(format!(
            "too much is lost: the shards have {held} in all, and the file {len}"
        )));
    }

    let cells = Cells::new(shape, &absent);
    if let Err(error) = cells.plan(set.codec()?, want) {
        return Err(explain(set, &cells, want, Extent::Everywhere, &error));
    }
    // Shards that are cut short cost the last strip the most.
    if set.manifest.is_some()
        && set.files.iter().any(|file| file.listed.len < set.geometry.shard_len())
    {
        each_batch(
            set,
            [last].into_iter(),
            |window, batch| gather(window, &trusts, batch, want),
            |_, ()| Ok(()),
        )?;
    }
    Ok(())
}

/// Says what it means that there is no plan for some cells.
pub(crate) fn explain(
    set: &Set,
    cells: &Cells,
    want: Want,
    extent: Extent,
    error: &CodecError,
) -> Error {
    let codec = match set.codec() {
        Ok(codec) if *error == CodecError::TooMuchLost => codec,
        _ => return error.clone().into(),
    };
    let hit = cells.hit();
    let doubtful = hit.iter().copied().filter(|&it| set.may_be_out_of_reach(it)).collect_vec();
    let mut hoped = cells.clone();
    doubtful.iter().for_each(|&shard| hoped.of_mut(shard).fill(Cell::Unread));
    if !doubtful.is_empty() && hoped.plan(codec, want).err() != Some(CodecError::TooMuchLost) {
        return out_of_reach(&doubtful);
    }
    let promise = format!(
        "the code promises to survive the loss of {} of its {}",
        codec.tolerance(),
        set.shards()
    );
    lost(extent, &hit, &promise)
}

fn out_of_reach(shards: &[usize]) -> Error {
    Error::Undetermined(format!(
        "too little can be read, but the data may well be there: {} may only be out of reach",
        shard_list(shards)
    ))
}

fn lost(extent: Extent, shards: &[usize], why: &str) -> Error {
    let what = match extent {
        Extent::Stripe(stripe) => format!("stripe {stripe} is missing all or part of"),
        Extent::Everywhere => "all stripes are affected: every stripe is missing".into(),
    };
    Error::Lost(format!("too much is lost: {what} {}, and {why}", shard_list(shards)))
}
