//! Updates parity after a change to part of the data. Codes are linear, so only the difference
//! between the old bytes and the new needs encoding.

use alloc::{vec, vec::Vec};

use super::Codec;
use crate::code::Shard;
use crate::error::Error;
use crate::plan::{expect_count, expect_len, slice_len, slice_len_of};
use crate::run::{Influence, Region, RegionId, Workspace, accumulate};

impl Codec {
    /// Updates the parity shards after bytes of one data shard, from `offset` on, changed from
    /// `old` to `new`. The other data shards are not needed.
    ///
    /// # Errors
    /// [`Error::NoDataShards`] unless the code has whole data shards, [`Error::NoSuchShard`] unless
    /// `shard` is one of them, and [`Error::OutOfBounds`] if the change runs past its end. Also if
    /// the parity is [misshapen](Error#misshapen-buffers), or `old` and `new` differ in length.
    ///
    /// # Examples
    /// ```
    /// shardkiln_macros::code!(CODE = (code: ReedSolomon(k: 2, m: 1, matrix: IsalVandermonde)));
    ///
    /// // The data was [1, 2] and [4, 8], and its 8 becomes 16.
    /// let mut parity = [1 ^ 4, 2 ^ 8];
    /// CODE.update_parity(1, 1, &[8], &[16], &mut [&mut parity])?;
    /// assert_eq!(parity, [1 ^ 4, 2 ^ 16]);
    /// # Ok::<(), shardkiln_runtime::Error>(())
    /// ```
    pub fn update_parity(
        &self,
        shard: usize,
        offset: usize,
        old: &[u8],
        new: &[u8],
        parity: &mut [&mut [u8]],
    ) -> Result<(), Error> {
        let data_shards = self.data_shards().ok_or(Error::NoDataShards)?;
        expect_count(self.shards() - data_shards, parity.len())?;
        if shard >= data_shards {
            return Err(Error::NoSuchShard { shard, shards: data_shards });
        }
        let shard_len = parity.first().map_or(0, |first| first.len());
        for (shard, bytes) in (data_shards..).zip(&*parity) {
            expect_len(shard, shard_len, bytes.len())?;
        }
        let slice_len = slice_len(shard_len, self.granule())?;
        expect_len(shard, old.len(), new.len())?;
        let end = offset.saturating_add(new.len());
        if end > shard_len {
            return Err(Error::OutOfBounds { end, len: shard_len });
        }

        let (engine, influences) = (self.state().engine.clone()?, self.influences(shard)?);
        Workspace::with(self.shards(), |workspace| {
            for (shard, bytes) in (data_shards..).zip(parity) {
                let region = Region::writing(bytes, slice_len);
                workspace.regions.set(RegionId::target(Shard::new(shard)), region);
            }
            for Piece { slice, within, start, len } in pieces(offset, new.len(), slice_len) {
                let (old, new) = (old[start..].as_ptr(), &new[start..][..len]);
                // SAFETY: every parity shard is placed, the piece lies within a slice, and `old`
                // is as long as `new` and borrowed apart from the parity.
                unsafe {
                    accumulate(engine, old, new, &influences[slice], &workspace.regions, within)
                };
            }
        });
        Ok(())
    }

    /// Overwrites the stripe's data from `offset` on, and updates its parity to match.
    ///
    /// # Errors
    /// [`Error::OutOfBounds`] if the change runs past the end of the data. Also if the stripe is
    /// [misshapen](Error#misshapen-buffers).
    pub fn update(&self, offset: usize, new: &[u8], shards: &mut [&mut [u8]]) -> Result<(), Error> {
        let graph = self.graph();
        let slice_len = slice_len_of(graph, shards)?;
        self.expect_room(offset.saturating_add(new.len()), slice_len)?;
        let engine = self.state().engine.clone()?;
        let locate = |piece: &Piece| {
            #[expect(clippy::missing_panics_doc, reason = "every code stores its data")]
            let (shard, slice) = graph.place(graph.data[piece.slice]).expect("data is stored");
            Ok::<_, Error>((shard, slice, &self.influences(shard.index())?[slice]))
        };
        pieces(offset, new.len(), slice_len).try_for_each(|piece| locate(&piece).map(drop))?;

        Workspace::with(graph.shards, |workspace| {
            for (shard, bytes) in shards.iter_mut().enumerate() {
                let region = Region::writing(bytes, slice_len);
                workspace.regions.set(RegionId::target(Shard::new(shard)), region);
            }
            for piece in pieces(offset, new.len(), slice_len) {
                let (shard, slice, influences) = locate(&piece)?;
                let new = &new[piece.start..][..piece.len];
                let old = workspace.regions.address(RegionId::target(shard), slice, piece.within);
                // SAFETY: every shard is placed and borrowed apart from `new`, the piece lies
                // within a data slice, and influences name only parity slices.
                unsafe {
                    accumulate(engine, old, new, influences, &workspace.regions, piece.within);
                    old.copy_from_nonoverlapping(new.as_ptr(), new.len());
                }
            }
            Ok(())
        })
    }

    /// For each slice of a shard, the distinct parity slices that depend on it.
    fn influences(&self, shard: usize) -> Result<&[Vec<Influence>], Error> {
        let influences = self.state().influences[shard].get_or_init(|| {
            let graph = self.graph();
            let own = graph.symbols_of(Shard::new(shard));
            let data = own.filter(|symbol| graph.data.binary_search(symbol).is_ok());
            let mut influences = vec![Vec::new(); graph.shard_slices()];
            for equation in self.planner()?.encoding()?.flatten(data) {
                let (shard, slice) = graph.place(equation.symbol).expect("parity is stored");
                for term in equation.terms {
                    let influence = Influence { shard, slice, factor: term.factor };
                    influences[term.symbol.index() % graph.shard_slices()].push(influence);
                }
            }
            Ok(influences)
        });
        influences.as_deref().map_err(Error::clone)
    }
}

/// The part of a change that falls in one slice.
struct Piece {
    slice: usize,
    /// Where it starts in the slice.
    within: usize,
    /// Where it starts in the change.
    start: usize,
    len: usize,
}

/// Cuts `total` bytes from `offset` on at the ends of slices.
fn pieces(offset: usize, total: usize, slice_len: usize) -> impl Iterator<Item = Piece> {
    let mut done = 0;
    core::iter::from_fn(move || {
        (done < total).then(|| {
            let (slice, within) = ((offset + done) / slice_len, (offset + done) % slice_len);
            let piece =
                Piece { slice, within, start: done, len: (slice_len - within).min(total - done) };
            done += piece.len;
            piece
        })
    })
}
