//! A few strips in memory, and their way to and from a shard.
//!
//! A strip may be as small as one 4 KiB cell in each shard, which is too little for a system call
//! or for the file's hash. So consecutive strips are read, written and hashed together.

use std::num::NonZero;
use std::ops::Range;

use itertools::Itertools;
use shardkiln_runtime::{Codec, ShardRange};

use crate::error::Result;
use crate::format::checksum::{SUM_LEN, cell_sum};
use crate::format::geometry::{Geometry, Strip};
use crate::ranges::push_joined;

/// What the batches of all threads may take together.
const MEMORY: usize = 72 << 20;

/// A batch has at most this much of each shard, and this much in all, unless it is one strip.
const SHARD_BYTES: usize = 64 << 10;
const BATCH_BYTES: usize = 8 << 20;
const MAX_STRIPS: usize = 64;

const CACHE_LINE: usize = 64;

/// A strip's position in its batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(pub(crate) usize);

/// Consecutive cells of one shard in one strip.
pub(crate) type CellRun = (Slot, Range<usize>);

/// A piece of a batch's data: its offset in the file, its bytes within the file, and its padding.
type PlacedData<'a> = (u64, &'a mut [u8], &'a mut [u8]);

/// The shards of some consecutive strips of one width.
pub(crate) struct Batch {
    geometry: Geometry,
    strips: Vec<Strip>,
    /// Every strip's first so many shards, and then every strip's others. Where these are whole data
    /// shards, that puts the batch's piece of the file in one run.
    leading: usize,
    bytes: Vec<u8>,
    /// Where the first shard starts, so that the kernels' loads are aligned.
    start: usize,
    /// One shard's cells as they are stored, each before its checksum.
    frame: Vec<u8>,
    /// The checksums of each shard's cells, as last written or read.
    sums: Vec<u8>,
}

/// Groups strips into batches.
pub(crate) fn batches<I: Iterator<Item = Strip>>(
    geometry: &Geometry,
    strips: I,
) -> impl Iterator<Item = Vec<Strip>> + use<I> {
    let capacity = capacity(geometry);
    strips.peekable().batching(move |strips| {
        let width = strips.peek()?.width;
        let alike = strips.peeking_take_while(|strip| strip.width == width);
        Some(alike.take(capacity).collect())
    })
}

fn capacity(geometry: &Geometry) -> usize {
    let bytes = SHARD_BYTES.min(BATCH_BYTES / geometry.shape.shards);
    (bytes / (geometry.width * geometry.shape.shard_slices())).clamp(1, MAX_STRIPS)
}

impl Batch {
    /// One for each core and a spare to cover waits, as far as memory and the work go. They take no
    /// memory until they are used.
    pub(crate) fn for_threads(geometry: &Geometry, codec: &Codec) -> Vec<Self> {
        let shape = geometry.shape;
        let stored = geometry.width * shape.shard_slices() + shape.sub_chunks * geometry.sum_len();
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let most = (cores + 1).min(MEMORY / ((shape.shards + 1) * stored * capacity(geometry)));
        let new = |_| Self {
            geometry: *geometry,
            strips: Vec::new(),
            leading: codec.data_shards().unwrap_or(shape.shards),
            bytes: Vec::new(),
            start: 0,
            frame: Vec::new(),
            sums: Vec::new(),
        };
        batches(geometry, geometry.all_strips()).take(most.max(1)).map(new).collect()
    }

    /// Makes room for one of the [`batches`]. Its bytes are whatever was there before.
    pub(crate) fn begin(&mut self, strips: Vec<Strip>) {
        self.strips = strips;
        let (coded, sums) = (self.strips.len() * self.unit(), self.shard_sums_len());
        let shards = self.geometry.shape.shards;
        for (buffer, len) in [
            (&mut self.bytes, shards * coded + CACHE_LINE),
            (&mut self.frame, coded + sums),
            (&mut self.sums, shards * sums),
        ] {
            if buffer.len() < len {
                *buffer = vec![0; len];
            }
        }
        self.start = self.bytes.as_ptr().addr().wrapping_neg() % CACHE_LINE;
    }

    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        (0..self.strips.len()).map(Slot)
    }

    pub(crate) fn strip(&self, slot: Slot) -> Strip {
        self.strips[slot.0]
    }

    /// How many of the file's bytes it holds.
    pub(crate) fn data_len(&self) -> usize {
        self.strips.iter().map(|&strip| self.geometry.data_len(strip) as usize).sum()
    }

    /// A strip as a stripe for the codec.
    pub(crate) fn shards(&mut self, slot: Slot) -> Vec<&mut [u8]> {
        let (unit, shards) = (self.unit(), 0..self.geometry.shape.shards);
        let starts = shards.map(|shard| self.offset(slot, shard));
        let ranges = starts.map(|start| start..start + unit).collect();
        self.pieces(ranges)
    }

    /// One cell, by its position among the strip's.
    pub(crate) fn cell(&mut self, slot: Slot, position: usize) -> &mut [u8] {
        let range = self.cell_range(slot, position);
        &mut self.bytes[range]
    }

    /// The pieces that hold its data and padding, in order.
    pub(crate) fn data(&mut self, codec: &Codec) -> Result<Vec<&mut [u8]>> {
        let (in_a_strip, mut ranges) = (codec.data_ranges(self.unit())?.collect_vec(), Vec::new());
        for (slot, ShardRange { shard, bytes }) in
            self.slots().flat_map(|slot| in_a_strip.iter().map(move |range| (slot, range)))
        {
            let start = self.offset(slot, *shard);
            push_joined(&mut ranges, start + bytes.start..start + bytes.end);
        }
        Ok(self.pieces(ranges))
    }

    /// The pieces of its data, each with its place in the file.
    pub(crate) fn placed_data(&mut self, codec: &Codec) -> Result<Vec<PlacedData<'_>>> {
        let (file_len, mut ranges) = (self.geometry.file_len(), Vec::new());
        for range in self.strips.iter().flat_map(|&strip| self.geometry.file_ranges(strip)) {
            push_joined(&mut ranges, range);
        }
        let (mut pieces, mut piece) = (self.data(codec)?.into_iter(), &mut [][..]);
        let mut placed = Vec::new();
        for mut range in ranges {
            while !range.is_empty() {
                if piece.is_empty() {
                    piece = pieces.next().expect("the data is as long as its ranges");
                }
                let len = (piece.len() as u64).min(range.end - range.start);
                let within = len.min(file_len.saturating_sub(range.start));
                let taken;
                (taken, piece) = piece.split_at_mut(len as usize);
                let (bytes, padding) = taken.split_at_mut(within as usize);
                placed.push((range.start, bytes, padding));
                range.start += len;
            }
        }
        Ok(placed)
    }

    /// The first `len` bytes of its data, in pieces.
    pub(crate) fn file_bytes(
        &mut self,
        codec: &Codec,
        mut len: usize,
    ) -> Result<impl Iterator<Item = &[u8]>> {
        Ok(self.data(codec)?.into_iter().map(move |piece| {
            let taken = piece.len().min(len);
            len -= taken;
            &piece[..taken]
        }))
    }

    /// A shard's checksums, strip by strip.
    pub(crate) fn sums(&self, shard: usize) -> &[u8] {
        &self.sums[shard * self.shard_sums_len()..][..self.shard_sums_len()]
    }

    /// All of a shard's cells.
    pub(crate) fn whole_shard(&self) -> Vec<CellRun> {
        self.slots().map(|slot| (slot, 0..self.geometry.shape.sub_chunks)).collect()
    }

    /// Gives a shard's cells their checksums, ready to be written.
    pub(crate) fn seal(&mut self, shard: usize) {
        let mut at = 0;
        for (slot, sub_chunk) in cells(&self.whole_shard()) {
            let position = shard * self.geometry.shape.sub_chunks + sub_chunk;
            let (seed, sum_range) = (self.seed(slot, position), self.sum_range(slot, position));
            let cell = &self.bytes[self.cell_range(slot, position)];
            self.frame[at..][..cell.len()].copy_from_slice(cell);
            at += cell.len();
            if !sum_range.is_empty() {
                let sum = cell_sum(seed, cell);
                self.frame[at..][..SUM_LEN].copy_from_slice(&sum);
                self.sums[sum_range].copy_from_slice(&sum);
                at += SUM_LEN;
            }
        }
    }

    /// The shard that was last sealed: its pieces, and the offset of each in a shard file.
    pub(crate) fn sealed(&mut self) -> Vec<(u64, &mut [u8])> {
        self.frame_pieces(&self.whole_shard())
    }

    /// Reads some of a shard's cells, keeps the sound ones, and tells `found` of each whether it
    /// is. `read` fills a buffer from an offset, or says that it could not.
    pub(crate) fn load(
        &mut self,
        shard: usize,
        runs: &[CellRun],
        read: &impl Fn(u64, &mut [u8]) -> Result<bool>,
        found: &mut impl FnMut(Slot, usize, bool),
    ) -> Result<()> {
        let mut is_read = true;
        for (offset, piece) in self.frame_pieces(runs) {
            is_read = is_read && read(offset, piece)?;
        }
        if !is_read && cells(runs).nth(1).is_some() {
            // A bad sector or an early end need not cost the cells around it.
            return cells(runs).try_for_each(|(slot, sub_chunk)| {
                self.load(shard, &[(slot, sub_chunk..sub_chunk + 1)], read, found)
            });
        }
        let stored_len = self.cell_len() + self.geometry.sum_len();
        for (nth, (slot, sub_chunk)) in cells(runs).enumerate() {
            let position = shard * self.geometry.shape.sub_chunks + sub_chunk;
            let (range, sum_range) =
                (self.cell_range(slot, position), self.sum_range(slot, position));
            let (cell, sum) = self.frame[nth * stored_len..][..stored_len].split_at(range.len());
            let is_sound =
                is_read && (sum.is_empty() || sum == cell_sum(self.seed(slot, position), cell));
            match is_read {
                true => self.sums[sum_range].copy_from_slice(sum),
                false => self.sums[sum_range].fill(0),
            }
            if is_sound {
                self.bytes[range].copy_from_slice(cell);
            }
            found(slot, sub_chunk, is_sound);
        }
        Ok(())
    }

    /// Divides the frame among the ranges of a shard file in which some cells lie.
    fn frame_pieces(&mut self, runs: &[CellRun]) -> Vec<(u64, &mut [u8])> {
        let mut ranges = Vec::new();
        for (slot, run) in runs {
            let own = self.geometry.cell_ranges(self.strip(*slot), run.clone());
            own.for_each(|range| push_joined(&mut ranges, range));
        }
        let mut rest = &mut self.frame[..];
        let piece = |range: Range<u64>| {
            let piece = rest.split_off_mut(..(range.end - range.start) as usize);
            (range.start, piece.expect("the frame has room for a whole shard"))
        };
        ranges.into_iter().map(piece).collect()
    }

    /// Borrows ascending ranges of the bytes.
    fn pieces(&mut self, ranges: Vec<Range<usize>>) -> Vec<&mut [u8]> {
        let (mut rest, mut at) = (&mut self.bytes[..], 0);
        let cut = |range: Range<usize>| {
            let piece;
            (piece, rest) = std::mem::take(&mut rest)[range.start - at..].split_at_mut(range.len());
            at = range.end;
            piece
        };
        ranges.into_iter().map(cut).collect()
    }

    fn offset(&self, Slot(slot): Slot, shard: usize) -> usize {
        let (leading, others) = (self.leading, self.geometry.shape.shards - self.leading);
        let nth = match shard.checked_sub(leading) {
            None => slot * leading + shard,
            Some(other) => self.strips.len() * leading + slot * others + other,
        };
        self.start + nth * self.unit()
    }

    fn cell_range(&self, slot: Slot, position: usize) -> Range<usize> {
        let (sub_chunks, len) = (self.geometry.shape.sub_chunks, self.cell_len());
        let start = self.offset(slot, position / sub_chunks) + position % sub_chunks * len;
        start..start + len
    }

    fn sum_range(&self, Slot(slot): Slot, position: usize) -> Range<usize> {
        let (sub_chunks, len) = (self.geometry.shape.sub_chunks, self.geometry.sum_len());
        let within = (slot * sub_chunks + position % sub_chunks) * len;
        let start = position / sub_chunks * self.shard_sums_len() + within;
        start..start + len
    }

    fn seed(&self, slot: Slot, position: usize) -> u64 {
        self.geometry.cell_number(self.strip(slot), position)
    }

    fn shard_sums_len(&self) -> usize {
        self.strips.len() * self.geometry.shape.sub_chunks * self.geometry.sum_len()
    }

    fn cell_len(&self) -> usize {
        self.strips[0].width * self.geometry.shape.slices
    }

    /// One shard's bytes in one strip.
    fn unit(&self) -> usize {
        self.cell_len() * self.geometry.shape.sub_chunks
    }
}

/// The strip and sub-chunk of each cell in some runs.
fn cells(runs: &[CellRun]) -> impl Iterator<Item = (Slot, usize)> {
    runs.iter().flat_map(|(slot, run)| run.clone().map(|sub_chunk| (*slot, sub_chunk)))
}
