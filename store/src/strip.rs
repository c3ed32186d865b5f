//! One strip in memory, and its way to and from a shard.

use std::num::NonZero;
use std::ops::Range;

use shardkiln_runtime::{Codec, ShardRange};

use crate::error::Result;
use crate::format::checksum::{SUM_LEN, cell_sum};
use crate::format::layout::{Layout, Strip};
use crate::storage;

/// What the buffers of all threads may take together.
const MEMORY: usize = 72 << 20;

const CACHE_LINE: usize = 64;

type PlacedData<'a> = (u64, &'a mut [u8], &'a mut [u8]);

/// The shards of one strip, end to end.
pub(crate) struct StripBuffer {
    layout: Layout,
    bytes: Vec<u8>,
    /// Where the first shard starts, so that the kernels' loads are aligned.
    start: usize,
    /// Cells as they are stored, each before its checksum.
    frame: Vec<u8>,
    /// The checksums of each shard's cells, as last written or read.
    sums: Vec<u8>,
}

impl StripBuffer {
    /// One for each core and a spare to cover waits, as far as memory and the work go.
    pub(crate) fn for_threads(layout: &Layout) -> Vec<Self> {
        let shape = layout.shape;
        let width = layout.strips(0..layout.stripes()).next().map_or(0, |first| first.width);
        let (unit, sums) = (width * shape.granule(), shape.sub_chunks * layout.sum_len());
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let most = (cores + 1).min(MEMORY / ((shape.shards + 1) * (unit + sums)).max(1));
        let new = |_| {
            let bytes = vec![0; shape.shards * unit + CACHE_LINE];
            let start = bytes.as_ptr().addr().wrapping_neg() % CACHE_LINE;
            let (frame, sums) = (vec![0; unit + sums], vec![0; shape.shards * sums]);
            Self { layout: *layout, bytes, start, frame, sums }
        };
        layout.strips(0..layout.stripes()).take(most.max(1)).map(new).collect()
    }

    /// The strip as a stripe for the codec.
    pub(crate) fn shards(&mut self, strip: Strip) -> Vec<&mut [u8]> {
        let (unit, shards) = (self.unit(strip), self.layout.shape.shards);
        self.bytes[self.start..].chunks_mut(unit).take(shards).collect()
    }

    /// The pieces of a strip of this width that hold its data, in order.
    pub(crate) fn data(&mut self, codec: &Codec, width: usize) -> Result<Vec<&mut [u8]>> {
        let unit = width * codec.granule();
        let mut ranges = Vec::new();
        for ShardRange { shard, bytes } in codec.data_ranges(unit)? {
            push_joined(&mut ranges, shard * unit + bytes.start..shard * unit + bytes.end);
        }
        let (mut rest, mut at) = (&mut self.bytes[self.start..], 0);
        let cut = |range: Range<usize>| {
            let piece;
            (piece, rest) = std::mem::take(&mut rest)[range.start - at..].split_at_mut(range.len());
            at = range.end;
            piece
        };
        Ok(ranges.into_iter().map(cut).collect())
    }

    /// The pieces of a strip's data: the offset of each in the file, its bytes that lie within the
    /// file, and its padding.
    pub(crate) fn placed_data(
        &mut self,
        codec: &Codec,
        layout: &Layout,
        strip: Strip,
    ) -> Result<Vec<PlacedData<'_>>> {
        let (mut pieces, mut piece) = (self.data(codec, strip.width)?.into_iter(), &mut [][..]);
        let mut placed = Vec::new();
        for mut range in layout.file_ranges(strip) {
            while !range.is_empty() {
                if piece.is_empty() {
                    piece = pieces.next().expect("the data is as long as its ranges");
                }
                let len = (piece.len() as u64).min(range.end - range.start);
                let within = len.min(layout.file_len().saturating_sub(range.start));
                let taken;
                (taken, piece) = piece.split_at_mut(len as usize);
                let (bytes, padding) = taken.split_at_mut(within as usize);
                placed.push((range.start, bytes, padding));
                range.start += len;
            }
        }
        Ok(placed)
    }

    /// The first `len` bytes of a strip's data, in pieces.
    pub(crate) fn file_bytes(
        &mut self,
        codec: &Codec,
        strip: Strip,
        mut len: usize,
    ) -> Result<impl Iterator<Item = &[u8]>> {
        Ok(self.data(codec, strip.width)?.into_iter().map(move |piece| {
            let taken = piece.len().min(len);
            len -= taken;
            &piece[..taken]
        }))
    }

    pub(crate) fn sums(&self, shard: usize) -> &[u8] {
        let len = self.layout.shape.sub_chunks * self.layout.sum_len();
        &self.sums[shard * len..][..len]
    }

    /// Gives a shard's cells their checksums, ready to be written.
    pub(crate) fn seal(&mut self, strip: Strip, shard: usize) {
        let (cell_len, sub_chunks) = (self.cell_len(strip), self.layout.shape.sub_chunks);
        let frames = self.frame.chunks_mut(cell_len + self.layout.sum_len());
        for (position, frame) in (shard * sub_chunks..).zip(frames.take(sub_chunks)) {
            let (cell, sum) = frame.split_at_mut(cell_len);
            cell.copy_from_slice(&self.bytes[self.start + position * cell_len..][..cell_len]);
            if !sum.is_empty() {
                sum.copy_from_slice(&cell_sum(number(&self.layout, strip, position), cell));
                self.sums[position * SUM_LEN..][..SUM_LEN].copy_from_slice(sum);
            }
        }
    }

    /// Writes the shard that was last sealed.
    pub(crate) fn write_sealed(
        &mut self,
        strip: Strip,
        write: impl Fn(u64, &[u8]) -> storage::Result<()>,
    ) -> storage::Result<()> {
        let cells = 0..self.layout.shape.sub_chunks;
        self.transfer(strip, cells, |offset, bytes| write(offset, bytes))
    }

    /// Reads a run of a shard's cells, keeps the sound ones, and sets their flags in `is_sound`,
    /// which has one for each of the shard's cells.
    pub(crate) fn load(
        &mut self,
        strip: Strip,
        shard: usize,
        cells: Range<usize>,
        read: &impl Fn(u64, &mut [u8]) -> storage::Result<()>,
        is_sound: &mut [bool],
    ) {
        if self.transfer(strip, cells.clone(), read).is_err() {
            // A bad sector or an early end need not cost the cells around it.
            if cells.len() > 1 {
                cells.for_each(|cell| self.load(strip, shard, cell..cell + 1, read, is_sound));
            }
            return;
        }
        let cell_len = self.cell_len(strip);
        for (cell, frame) in cells.zip(self.frame.chunks(cell_len + self.layout.sum_len())) {
            let position = shard * self.layout.shape.sub_chunks + cell;
            let (bytes, sum) = frame.split_at(cell_len);
            self.sums[position * sum.len()..][..sum.len()].copy_from_slice(sum);
            if sum.is_empty() || sum == cell_sum(number(&self.layout, strip, position), bytes) {
                self.bytes[self.start + position * cell_len..][..cell_len].copy_from_slice(bytes);
                is_sound[cell] = true;
            }
        }
    }

    /// Pairs each piece of the frame with its offset in the shard.
    fn transfer(
        &mut self,
        strip: Strip,
        cells: Range<usize>,
        transfer: impl Fn(u64, &mut [u8]) -> storage::Result<()>,
    ) -> storage::Result<()> {
        let mut at = 0;
        self.layout.cell_ranges(strip, cells).try_for_each(|range| {
            let piece = &mut self.frame[at..][..(range.end - range.start) as usize];
            at += piece.len();
            transfer(range.start, piece)
        })
    }

    fn cell_len(&self, strip: Strip) -> usize {
        strip.width * self.layout.shape.slices
    }

    fn unit(&self, strip: Strip) -> usize {
        strip.width * self.layout.shape.granule()
    }
}

/// The number of a strip's cell among all the file's.
fn number(layout: &Layout, strip: Strip, position: usize) -> u64 {
    let cells = layout.shape.shards * layout.shape.sub_chunks;
    strip.number.wrapping_mul(cells as u64).wrapping_add(position as u64)
}

/// Adds a range, joining it to the last if they touch.
pub(crate) fn push_joined<T: PartialEq>(ranges: &mut Vec<Range<T>>, range: Range<T>) {
    match ranges.last_mut() {
        Some(last) if last.end == range.start => last.end = range.end,
        _ => ranges.push(range),
    }
}

/// The runs of positions that are flagged.
pub(crate) fn runs(flags: impl IntoIterator<Item = bool>) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    for (at, _) in flags.into_iter().enumerate().filter(|&(_, is_flagged)| is_flagged) {
        push_joined(&mut runs, at..at + 1);
    }
    runs
}
