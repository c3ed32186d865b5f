//! Sets of stored slices, and the buffers that hold them.

use alloc::vec::Vec;
use core::ops::Range;

use crate::code::{Graph, Packing, Shard, Symbol};
use crate::error::Error;
use crate::run::Addresses;

/// Some bytes of one shard.
///
/// Like a [`Range`], it is a plain value that will never gain a field, so callers may make their own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ShardRange {
    /// The shard.
    pub shard: usize,
    /// The bytes, counted from the shard's start.
    pub bytes: Range<usize>,
}

/// A set of stored slices.
#[derive(Debug)]
pub(crate) struct Slices {
    /// The shards that have any, ascending.
    pub(crate) shards: Vec<usize>,
    /// How many each of those has.
    pub(crate) counts: Vec<usize>,
    /// Maximal runs, ascending.
    runs: Vec<(Shard, Range<usize>)>,
    packing: Packing,
}

impl Slices {
    /// The set of some ascending stored symbols.
    pub(crate) fn new(graph: &Graph, symbols: &[Symbol]) -> Self {
        let most = symbols.len().min(graph.shards);
        let (mut shards, mut counts) = (Vec::with_capacity(most), Vec::with_capacity(most));
        let mut runs: Vec<(Shard, Range<usize>)> = Vec::with_capacity(most);
        for &symbol in symbols {
            let (shard, slice) = graph.place(symbol).expect("only stored symbols have bytes");
            match counts.last_mut() {
                Some(count) if shards.last() == Some(&shard.index()) => *count += 1,
                _ => {
                    shards.push(shard.index());
                    counts.push(1);
                }
            }
            match runs.last_mut() {
                Some((last, run)) if (*last, run.end) == (shard, slice) => run.end += 1,
                _ => runs.push((shard, slice..slice + 1)),
            }
        }
        // Addresses stay within a buffer only if interleaved slices come together.
        let is_whole = |slice: usize| slice.is_multiple_of(graph.packing.interleaved);
        assert!(runs.iter().all(|(_, run)| is_whole(run.start) && is_whole(run.end)));
        Self { shards, counts, runs, packing: graph.packing }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Shard, usize)> + Clone {
        self.runs.iter().flat_map(|(shard, run)| run.clone().map(|slice| (*shard, slice)))
    }

    pub(crate) fn ranges(&self, slice_len: usize) -> impl Iterator<Item = ShardRange> + Clone {
        self.runs.iter().map(move |(shard, run)| ShardRange {
            shard: shard.index(),
            bytes: run.start * slice_len..run.end * slice_len,
        })
    }

    /// Appends the address of each slice, given where each whole shard starts.
    #[inline]
    pub(crate) fn place_in_shards(
        &self,
        addresses: &mut Addresses,
        start_of: impl Fn(usize) -> *const u8,
        slice_len: usize,
    ) {
        for (shard, run) in &self.runs {
            addresses.push(start_of(shard.index()), run.clone(), slice_len, self.packing);
        }
    }
}

/// The length of each of `slices` equal slices in `len` bytes.
#[inline]
pub(crate) fn slice_len(len: usize, slices: usize, packing: Packing) -> Result<usize, Error> {
    match slices * packing.slice_multiple() {
        // Division is a measurable part of a call on small Reed-Solomon shards.
        1 => Ok(len),
        granule if len.is_multiple_of(granule) => Ok(len / slices),
        granule => Err(Error::Granule { len, granule }),
    }
}

/// The slice length of a stripe, once its shards prove complete and equally long.
#[inline]
pub(crate) fn slice_len_of(graph: &Graph, shards: &[impl AsRef<[u8]>]) -> Result<usize, Error> {
    expect_count(graph.shards, shards.len())?;
    let shard_len = shards[0].as_ref().len();
    for (shard, bytes) in shards.iter().enumerate() {
        expect_len(shard, shard_len, bytes.as_ref().len())?;
    }
    slice_len(shard_len, graph.shard_slices(), graph.packing)
}

#[inline]
pub(crate) fn expect_count(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::BufferCount { expected, found }) }
}

#[inline]
pub(crate) fn expect_len(shard: usize, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::BufferLength { shard, expected, found }) }
}
