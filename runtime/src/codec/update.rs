//! Updates parity after a change to part of the data. Codes are linear, so only the difference
//! between the old bytes and the new needs encoding.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::Codec;
use crate::code::{Packing, Shard};
use crate::error::Error;
use crate::plan::{expect_count, expect_len, slice_len_of};
use crate::run::{Change, Influence, Workspace};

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
        let slice_len = self.slice_len(shard_len)?;
        expect_len(shard, old.len(), new.len())?;
        let end = offset.saturating_add(new.len());
        if end > shard_len {
            return Err(Error::OutOfBounds { end, len: shard_len });
        }

        let (backend, influences) = (self.state().backend.clone()?, self.influences(shard)?);
        let packing = self.graph().packing;
        Workspace::with(|Workspace { shards: starts, outputs, .. }| {
            starts.extend(parity.iter_mut().map(|shard| shard.as_mut_ptr()));
            let locate = |it: &Influence| {
                starts[it.shard.index() - data_shards]
                    .wrapping_add(packing.start_of(it.slice, slice_len))
            };
            for Piece { slice, offset, bytes } in pieces(offset, new.len(), slice_len, packing) {
                let change = Change { old: old[bytes.clone()].as_ptr(), new: &new[bytes], offset };
                // SAFETY: the piece lies within a slice, influences name only parity slices, and
                // `old` and `new` are borrowed apart from the parity.
                unsafe { change.apply(backend, packing, &influences[slice], locate, outputs) };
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
        let backend = self.state().backend.clone()?;
        let locate = |piece: &Piece| {
            #[expect(clippy::missing_panics_doc, reason = "every code stores its data")]
            let (shard, slice) = graph.place(graph.data[piece.slice]).expect("data is stored");
            Ok::<_, Error>((shard, slice, &self.influences(shard.index())?[slice]))
        };
        let pieces = || pieces(offset, new.len(), slice_len, graph.packing);
        pieces().try_for_each(|piece| locate(&piece).map(drop))?;

        Workspace::with(|Workspace { shards: starts, outputs, .. }| {
            starts.extend(shards.iter_mut().map(|shard| shard.as_mut_ptr()));
            let start_of = |shard: Shard, slice| {
                starts[shard.index()].wrapping_add(graph.packing.start_of(slice, slice_len))
            };
            for piece in pieces() {
                let (shard, slice, influences) = locate(&piece)?;
                let (old, new) =
                    (start_of(shard, slice).wrapping_add(piece.offset), &new[piece.bytes]);
                let change = Change { old, new, offset: piece.offset };
                // SAFETY: every shard is borrowed apart from `new`, the piece lies within a data
                // slice, and influences name only parity slices.
                unsafe {
                    change.apply(
                        backend,
                        graph.packing,
                        influences,
                        |it| start_of(it.shard, it.slice),
                        outputs,
                    );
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

/// Consecutive bytes of a change that fall in one slice.
struct Piece {
    slice: usize,
    /// How far they are from the start of the slice.
    offset: usize,
    /// Where they are in the change.
    bytes: Range<usize>,
}

/// Cuts `total` bytes from `start` on wherever they pass into another slice.
fn pieces(
    start: usize,
    total: usize,
    slice_len: usize,
    packing: Packing,
) -> impl Iterator<Item = Piece> {
    let together = packing.interleaved;
    let run = if together == 1 { slice_len } else { packing.packet };
    let mut done = 0;
    core::iter::from_fn(move || {
        (done < total).then(|| {
            let (group, within) =
                ((start + done) / (together * slice_len), (start + done) % (together * slice_len));
            let turn = within / run % together;
            let bytes = done..total.min(done + run - within % run);
            done = bytes.end;
            Piece { slice: group * together + turn, offset: within - turn * run, bytes }
        })
    })
}
