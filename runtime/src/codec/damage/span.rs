//! Which shards' columns of the parity-check matrix lie in the span of some syndromes.

use alloc::vec::Vec;
use core::convert::Infallible;

use super::excerpt::{Excerpt, height};
use crate::codec::Codec;
use crate::error::Error;
use crate::matrix::Matrix;
use crate::plan::Plan;

/// The most columns in a parity-check matrix that is worth making.
const MAX_COLUMNS: usize = 1024;

/// The most steps in reducing it. Larger ones are of codes with many sub-chunks, which have few
/// shards to search among.
const MAX_STEPS: usize = 1 << 24;

/// The checks that the shards still have once a plan has rebuilt the absent ones.
pub(super) struct ParityChecks {
    /// Each with its row in an excerpt of syndromes.
    rows: Vec<(usize, Vec<u8>)>,
    columns_in_a_shard: usize,
}

impl ParityChecks {
    /// `None` if they are too large.
    pub(super) fn new(codec: &Codec, filler: &Plan) -> Result<Option<Self>, Error> {
        let columns = height(codec);
        let parity =
            columns - columns / (codec.shards() * codec.sub_chunks()) * codec.data_sub_chunks();
        if columns > MAX_COLUMNS || parity * parity * columns > MAX_STEPS {
            return Ok(None);
        }
        // Column `j` is the syndrome of an error in symbol `j` alone.
        let matrix = Excerpt::identity(codec).syndromes(filler)?;
        let rows = (0..columns).map(|at| (at, matrix.row(at).take(columns).collect::<Vec<u8>>()));
        Ok(Some(Self {
            rows: rows.filter(|(_, row)| row.iter().any(|&cell| cell != 0)).collect(),
            columns_in_a_shard: columns / codec.shards(),
        }))
    }

    /// The rank of some syndromes, and those of `shards` that have a column in their span.
    pub(super) fn suspects(
        &self,
        syndromes: &Excerpt<'_>,
        shards: &[usize],
    ) -> (usize, Vec<usize>) {
        let samples = syndromes.row(0).count();
        let width = samples + self.rows.first().map_or(0, |(_, row)| row.len());
        let mut both = Matrix::zero(self.rows.len(), width);
        for (at, (row, check)) in self.rows.iter().enumerate() {
            let cells = syndromes.row(*row).chain(check.iter().copied());
            both.row_mut(at).iter_mut().zip(cells).for_each(|(cell, value)| *cell = value);
        }
        let Ok(pivots) = both.reduce(|_| Ok::<_, Infallible>(()));
        // The rows from `rank` on are zero on every syndrome, and so on just their span.
        let rank = pivots.partition_point(|&pivot| pivot < samples);
        let is_within = |col| (rank..pivots.len()).all(|row| both.row(row)[samples + col] == 0);
        let size = self.columns_in_a_shard;
        let is_suspect = |shard: &usize| (shard * size..(shard + 1) * size).any(is_within);
        (rank, shards.iter().copied().filter(is_suspect).collect())
    }
}
