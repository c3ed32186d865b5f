//! What is lost, and what is wanted back.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use crate::code::{Graph, MAX_SHARDS, Shard, ShardSet, Symbol};
use crate::error::Error;

/// What cannot be read, and how much of that to rebuild. [`Codec::plan`](crate::Codec::plan)
/// checks its indices.
///
/// Everything lost is wanted back, unless a `wanting` method narrows that. What is lost and not
/// wanted, such as a shard on a machine that is merely down, is neither read nor written.
///
/// The default is the loss of nothing. Ranges of sub-chunks may overlap, but it is an error to list
/// a whole shard twice as lost, or twice as wanted.
///
/// ```
/// # use shardkiln_runtime::Loss;
/// shardkiln_macros::code!(CODE = (code: ReedSolomon(k: 2, m: 3)));
///
/// // Shard 3 is gone, shard 1 is unreachable, and a sub-chunk of shard 0 is damaged.
/// let loss = Loss::shards(&[1, 3]).and_sub_chunks(0, 0..1).wanting(&[0, 3]);
/// let plan = CODE.plan(&loss)?;
/// assert_eq!((plan.helpers(), plan.targets()), (&[2, 4][..], &[0, 3][..]));
/// # Ok::<(), shardkiln_runtime::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Loss {
    lost: Selection,
    wanted: Selection,
    wants_data: bool,
    is_narrowed: bool,
}

impl Loss {
    /// The loss of whole shards, in any order.
    #[inline]
    pub fn shards(lost: &[usize]) -> Self {
        let mut loss = Self::default();
        loss.lost.add_shards(lost);
        loss
    }

    /// Adds the loss of some sub-chunks of a shard.
    pub fn and_sub_chunks(mut self, shard: usize, sub_chunks: Range<usize>) -> Self {
        self.lost.sub_chunks.push((shard, sub_chunks));
        self
    }

    /// Wants what is lost of these shards, and of whatever other `wanting` calls name.
    pub fn wanting(mut self, shards: &[usize]) -> Self {
        self.wanted.add_shards(shards);
        Self { is_narrowed: true, ..self }
    }

    /// Wants what is lost of these sub-chunks, and of whatever other `wanting` calls name.
    pub fn wanting_sub_chunks(mut self, shard: usize, sub_chunks: Range<usize>) -> Self {
        self.wanted.sub_chunks.push((shard, sub_chunks));
        Self { is_narrowed: true, ..self }
    }

    /// Wants what is lost of the data, and of whatever other `wanting` calls name.
    pub fn wanting_data(self) -> Self {
        Self { wants_data: true, is_narrowed: true, ..self }
    }

    pub(crate) fn add_shard(&mut self, shard: usize) {
        self.lost.add_shards(&[shard]);
    }

    /// Which stored symbols are lost, and those of them that are wanted, ascending.
    pub(super) fn resolve(&self, graph: &Graph) -> Result<(Vec<bool>, Vec<Symbol>), Error> {
        let is_lost = self.lost.resolve(graph)?;
        let mut is_wanted = self.wanted.resolve(graph)?;
        if self.wants_data {
            graph.data.iter().for_each(|symbol| is_wanted[symbol.index()] = true);
        }
        let wanted = (0..graph.stored())
            .filter(|&symbol| is_lost[symbol] && (is_wanted[symbol] || !self.is_narrowed))
            .map(Symbol::new)
            .collect();
        Ok((is_lost, wanted))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Selection {
    shards: ShardSet,
    sub_chunks: Vec<(usize, Range<usize>)>,
    /// The first index that the set could not take: a repeat, or one beyond any code.
    rejected: Option<usize>,
}

impl Selection {
    #[inline]
    fn add_shards(&mut self, shards: &[usize]) {
        for &shard in shards {
            if shard >= MAX_SHARDS || !self.shards.insert(Shard::new(shard)) {
                self.rejected.get_or_insert(shard);
            }
        }
    }

    fn resolve(&self, graph: &Graph) -> Result<Vec<bool>, Error> {
        let partial = self.sub_chunks.iter().map(|&(shard, _)| shard);
        let named = partial.chain(self.shards.last().map(Shard::index)).chain(self.rejected);
        if let Some(shard) = named.max().filter(|&shard| shard >= graph.shards) {
            return Err(Error::NoSuchShard { shard, shards: graph.shards });
        }
        if let Some(shard) = self.rejected {
            return Err(Error::RepeatedShard { shard });
        }
        // A reversed range is an error: taken as empty, it would treat damaged bytes as sound.
        if let Some(&(shard, _)) = self.sub_chunks.iter().find(|(_, it)| it.start > it.end) {
            return Err(Error::ReversedRange { shard });
        }
        let mut selected = vec![false; graph.stored()];
        for (shard, symbols) in selected.chunks_mut(graph.shard_slices()).enumerate() {
            symbols.fill(self.shards.contains(Shard::new(shard)));
        }
        for (shard, range) in self.sub_chunks.iter().filter(|(_, range)| !range.is_empty()) {
            if range.end > graph.sub_chunks {
                let (sub_chunk, sub_chunks) = (range.end - 1, graph.sub_chunks);
                return Err(Error::NoSuchSubChunk { sub_chunk, sub_chunks });
            }
            let symbols = &mut selected[shard * graph.shard_slices()..];
            symbols[range.start * graph.slices..range.end * graph.slices].fill(true);
        }
        Ok(selected)
    }
}
