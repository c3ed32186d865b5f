//! Which of a strip's cells are at hand, which are wanted, and the plan from one to the other.
//!
//! A cell's *position* counts a strip's cells shard by shard.

use shardkiln_runtime::{Codec, Error as CodecError, Loss, Plan, ShardRange};

use crate::error::Result;
use crate::format::shape::Shape;
use crate::ranges::runs;

/// The part of a strip that is needed.
#[derive(Clone, Copy)]
pub(crate) enum Want<'a> {
    Data,
    Shards(&'a [usize]),
    /// By position.
    Cells(&'a [usize]),
    /// Every shard, checked against the others: all that can be done without checksums.
    Agreement,
}

impl Want<'_> {
    /// A flag for each position.
    pub(crate) fn flags(self, codec: &Codec) -> Result<Vec<bool>> {
        let sub_chunks = codec.sub_chunks();
        let mut wanted = vec![false; codec.shards() * sub_chunks];
        match self {
            Self::Data => data_positions(codec)?.into_iter().for_each(|at| wanted[at] = true),
            Self::Shards(shards) => {
                shards.iter().for_each(|it| wanted[it * sub_chunks..][..sub_chunks].fill(true))
            }
            Self::Cells(positions) => positions.iter().for_each(|&at| wanted[at] = true),
            Self::Agreement => wanted.fill(true),
        }
        Ok(wanted)
    }

    fn narrow(self, loss: Loss, sub_chunks: usize) -> Loss {
        match self {
            Self::Data => loss.wanting_data(),
            Self::Shards(shards) => loss.wanting(shards),
            Self::Cells(positions) => positions.iter().fold(loss.wanting(&[]), |loss, at| {
                loss.wanting_sub_chunks(at / sub_chunks, at % sub_chunks..at % sub_chunks + 1)
            }),
            Self::Agreement => loss,
        }
    }
}

/// The positions of the cells that hold data, in the data's order.
pub(crate) fn data_positions(codec: &Codec) -> Result<Vec<usize>> {
    Ok(positions(codec, codec.data_ranges(codec.granule())?).collect())
}

/// The positions of the cells that hold some ranges of shards that are one granule long.
pub(crate) fn positions(
    codec: &Codec,
    ranges: impl Iterator<Item = ShardRange>,
) -> impl Iterator<Item = usize> {
    let (sub_chunks, cell) = (codec.sub_chunks(), codec.granule() / codec.sub_chunks());
    ranges.flat_map(move |ShardRange { shard, bytes }| {
        shard * sub_chunks + bytes.start / cell..shard * sub_chunks + bytes.end.div_ceil(cell)
    })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Cell {
    Unread,
    Held,
    Lost,
}

/// The state of every cell of a strip.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Cells {
    sub_chunks: usize,
    /// By position.
    pub(crate) states: Vec<Cell>,
}

impl Cells {
    /// All unread, but for some whole shards that are lost.
    pub(crate) fn new(shape: Shape, lost: &[usize]) -> Self {
        let states = vec![Cell::Unread; shape.shards * shape.sub_chunks];
        let mut cells = Self { sub_chunks: shape.sub_chunks, states };
        lost.iter().for_each(|&shard| cells.of_mut(shard).fill(Cell::Lost));
        cells
    }

    pub(crate) fn of(&self, shard: usize) -> &[Cell] {
        &self.states[shard * self.sub_chunks..][..self.sub_chunks]
    }

    pub(crate) fn of_mut(&mut self, shard: usize) -> &mut [Cell] {
        &mut self.states[shard * self.sub_chunks..][..self.sub_chunks]
    }

    /// The shards that have lost any.
    pub(crate) fn hit(&self) -> Vec<usize> {
        let shards = 0..self.states.len() / self.sub_chunks;
        shards.filter(|&shard| self.of(shard).contains(&Cell::Lost)).collect()
    }

    /// A plan that rebuilds the wanted cells from those that are not lost.
    pub(crate) fn plan(&self, codec: &Codec, want: Want) -> Result<Plan, CodecError> {
        let hit = self.hit();
        // Plans for whole shards are compiled in or cached, while scattered losses rarely repeat.
        match hit.len() <= codec.tolerance() {
            true => plan_reading_least(codec, &hit, want),
            false => self.exact_plan(codec, want),
        }
    }

    /// A plan that writes nothing but lost cells.
    pub(crate) fn exact_plan(&self, codec: &Codec, want: Want) -> Result<Plan, CodecError> {
        let loss = self.hit().into_iter().fold(Loss::default(), |loss, shard| {
            let lost = runs(self.of(shard).iter().map(|&cell| cell == Cell::Lost));
            lost.into_iter().fold(loss, |loss, run| loss.and_sub_chunks(shard, run))
        });
        codec.plan(&want.narrow(loss, self.sub_chunks))
    }
}

/// A plan for the loss of whole shards, within the code's tolerance.
///
/// One whose helpers compute sends little but reads much, and a store fetches all that is read. So
/// this tries doing without as many more shards as the code allows, and keeps the cheaper plan.
fn plan_reading_least(codec: &Codec, lost: &[usize], want: Want) -> Result<Plan, CodecError> {
    let without = |lost: &[usize]| codec.plan(&want.narrow(Loss::shards(lost), codec.sub_chunks()));
    let read = |plan: &Plan| -> Result<usize, CodecError> {
        Ok(plan.reads(codec.granule())?.map(|range| range.bytes.len()).sum())
    };
    let plan = without(lost)?;
    let sent = plan.helpers().iter().map(|&helper| plan.condensed_len(helper, codec.granule()));
    if matches!(want, Want::Agreement) || sent.sum::<Result<usize, _>>()? >= read(&plan)? {
        return Ok(plan);
    }
    let others = (0..codec.shards()).rev().filter(|shard| !lost.contains(shard));
    let unread = Vec::from_iter(lost.iter().copied().chain(others).take(codec.tolerance()));
    let decoding = without(&unread)?;
    Ok(if read(&decoding)? < read(&plan)? { decoding } else { plan })
}
