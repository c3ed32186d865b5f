//! Where every byte of the file and of its shards lies.
//!
//! The file is cut into *stripes*, and each gives every shard one *unit*. A small stripe is coded
//! whole. A large one is cut into *strips*: the same few KiB of every slice, which is a valid
//! stripe by itself since bytes only combine at equal offsets. A *cell* is one sub-chunk of one
//! strip, and is what gets a checksum.
//!
//! A unit keeps all the cells of a sub-chunk together, so that a repair fetches few, long ranges:
//!
//! ```text
//! unit:  | sub-chunk 0                   | sub-chunk 1                   | ..
//!        | strip 0, sum | strip 1, sum |..| strip 0, sum | strip 1, sum |..|
//! ```
//!
//! Each strip holds a consecutive piece of the file, so the file streams in and out however large
//! the unit is. Raw shards have no such freedom: there a slice is consecutive in both the file
//! and the shard, and a strip takes a little from each.

use std::ops::Range;

use super::checksum::SUM_LEN;
use super::shape::Shape;

/// The longest file or unit, which keeps all offsets well within 63 bits.
const MAX_LEN: u64 = 1 << 56;

/// What surrounds the coded bytes in a shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    /// A header of this length, and a checksum after each cell. The last stripe is cut short.
    Described { header_len: usize },
    /// Nothing. The last stripe is padded to full size.
    Raw,
}

/// A piece of work: `width` bytes from every slice of a stripe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Strip {
    /// Its position among all the file's strips.
    pub(crate) number: u64,
    pub(crate) stripe: u64,
    pub(crate) width: usize,
    /// How far into the slices it starts.
    offset: u64,
    /// The length of its stripe's slices.
    slice_len: u64,
}

/// The geometry of one file's shards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    pub(crate) shape: Shape,
    pub(crate) framing: Framing,
    /// The length of a full stripe's slices.
    slice_len: u64,
    /// The width of a full strip.
    pub(crate) width: usize,
    file_len: u64,
}

impl Geometry {
    /// Checks sizes that may be anything. Without a `width`, it chooses one.
    pub(crate) fn new(
        shape: Shape,
        framing: Framing,
        unit: u64,
        width: Option<usize>,
        file_len: u64,
    ) -> Result<Self, String> {
        shape.check()?;
        let granule = shape.granule() as u64;
        if unit == 0 || !unit.is_multiple_of(granule) {
            return Err(format!(
                "the unit, {unit}, is not a positive multiple of the code's granule, {granule}"
            ));
        }
        if unit > MAX_LEN / shape.shards as u64 {
            return Err(format!("a unit of {unit} bytes is too large"));
        }
        let slice_len = unit / shape.shard_slices() as u64;
        let widest = slice_len.min(shape.widest() as u64) as usize;
        let width = width.unwrap_or(shape.width_for(slice_len));
        if !(1..=widest).contains(&width) {
            return Err(format!("a strip width of {width} bytes is not between 1 and {widest}"));
        }
        if !width.is_multiple_of(shape.block_len) {
            return Err(format!("a strip width of {width} bytes is not whole blocks"));
        }
        let geometry = Self { shape, framing, slice_len, width, file_len };
        if file_len > geometry.longest_file() {
            return Err(format!("a file of {file_len} bytes is too long"));
        }
        Ok(geometry)
    }

    /// The length of the file.
    pub fn file_len(&self) -> u64 {
        self.file_len
    }

    /// The coded bytes that a full stripe gives each shard.
    pub fn unit(&self) -> u64 {
        self.slice_len * self.shape.shard_slices() as u64
    }

    /// The number of stripes.
    pub fn stripes(&self) -> u64 {
        self.file_len.div_ceil(self.stripe_data())
    }

    /// The length of every shard file.
    pub fn shard_len(&self) -> u64 {
        match self.stripes().checked_sub(1) {
            Some(last) => self.sub_chunk_bytes(last, 0..self.shape.sub_chunks).end,
            None => self.header_len() as u64,
        }
    }

    /// The same, for a file of another length.
    pub(crate) fn with_file_len(self, file_len: u64) -> Self {
        Self { file_len: file_len.min(self.longest_file()), ..self }
    }

    pub(crate) fn header_len(&self) -> usize {
        match self.framing {
            Framing::Described { header_len } => header_len,
            Framing::Raw => 0,
        }
    }

    /// The length of the checksum after each cell.
    pub(crate) fn sum_len(&self) -> usize {
        if self.framing == Framing::Raw { 0 } else { SUM_LEN }
    }

    /// Whether stripes are cut into strips. If not, where a strip lies does not depend on how much
    /// of the file follows it.
    pub(crate) fn is_cut(&self) -> bool {
        self.slice_len > self.width as u64
    }

    /// Whether the strips hold consecutive pieces of the file.
    pub(crate) fn is_sequential(&self) -> bool {
        self.framing != Framing::Raw || !self.is_cut()
    }

    /// The strips of some stripes, in order.
    pub(crate) fn strips(self, stripes: Range<u64>) -> impl Iterator<Item = Strip> + Send {
        stripes.flat_map(move |stripe| {
            let count = self.slice_len_of(stripe).div_ceil(self.width as u64);
            (0..count).map(move |position| self.strip(stripe, position))
        })
    }

    pub(crate) fn all_strips(self) -> impl Iterator<Item = Strip> + Send {
        self.strips(0..self.stripes())
    }

    /// How many strips a full stripe is cut into.
    pub(crate) fn strips_in_a_stripe(&self) -> u64 {
        self.slice_len.div_ceil(self.width as u64)
    }

    pub(crate) fn strip_numbered(&self, number: u64) -> Strip {
        self.strip(number / self.strips_in_a_stripe(), number % self.strips_in_a_stripe())
    }

    /// The number of a cell among all the file's, given its position among its strip's.
    pub(crate) fn cell_number(&self, strip: Strip, position: usize) -> u64 {
        let cells = self.shape.shards * self.shape.sub_chunks;
        strip.number.wrapping_mul(cells as u64).wrapping_add(position as u64)
    }

    pub(crate) fn last_strip(&self) -> Option<Strip> {
        let stripe = self.stripes().checked_sub(1)?;
        Some(self.strip(stripe, (self.slice_len_of(stripe) - 1) / self.width as u64))
    }

    /// Where a strip's data lies in the file. It is these ranges end to end, and whatever they
    /// have beyond the file's end is zeros.
    pub(crate) fn file_ranges(&self, strip: Strip) -> impl Iterator<Item = Range<u64>> + use<> {
        self.data_slice_ranges(strip, 0..self.shape.data_slices() as u64)
    }

    /// The bytes of the file that a strip's `nth` data cell holds. One that is all padding has none.
    pub(crate) fn data_cell_ranges(
        &self,
        strip: Strip,
        nth: usize,
    ) -> impl Iterator<Item = Range<u64>> + use<> {
        let (slices, nth, end) = (self.shape.slices as u64, nth as u64, self.file_len);
        let ranges = self.data_slice_ranges(strip, nth * slices..(nth + 1) * slices);
        ranges
            .filter(move |range| range.start < end)
            .map(move |range| range.start..range.end.min(end))
    }

    fn data_slice_ranges(
        &self,
        strip: Strip,
        slices: Range<u64>,
    ) -> impl Iterator<Item = Range<u64>> + use<> {
        let (all, width) = (self.shape.data_slices() as u64, strip.width as u64);
        let (start, count) = (strip.stripe * self.stripe_data(), slices.end - slices.start);
        match self.is_sequential() {
            true => spaced(start + strip.offset * all + slices.start * width, count * width, 0, 1),
            false => spaced(
                start + strip.offset + slices.start * strip.slice_len,
                width,
                strip.slice_len,
                count,
            ),
        }
    }

    /// How many of the file's bytes a strip holds.
    pub(crate) fn data_len(&self, strip: Strip) -> u64 {
        let within = |bytes: Range<u64>| bytes.end.min(self.file_len).saturating_sub(bytes.start);
        self.file_ranges(strip).map(within).sum()
    }

    /// Where a run of a strip's cells lies in a shard: with their checksums, they are these ranges
    /// end to end.
    pub(crate) fn cell_ranges(
        &self,
        strip: Strip,
        cells: Range<usize>,
    ) -> impl Iterator<Item = Range<u64>> + use<> {
        let extent = self.extent(strip.slice_len);
        let start = self.stripe_start(strip.stripe) + cells.start as u64 * extent;
        let (count, width) = (cells.len() as u64, strip.width as u64);
        if width == strip.slice_len {
            spaced(start, count * extent, 0, 1)
        } else if self.framing == Framing::Raw {
            spaced(start + strip.offset, width, strip.slice_len, count * self.shape.slices as u64)
        } else {
            spaced(start + self.extent(strip.offset), self.extent(width), extent, count)
        }
    }

    /// Where a run of a stripe's sub-chunks lies in a shard, with all their strips and checksums.
    pub(crate) fn sub_chunk_bytes(&self, stripe: u64, sub_chunks: Range<usize>) -> Range<u64> {
        let (start, extent) = (self.stripe_start(stripe), self.extent(self.slice_len_of(stripe)));
        start + sub_chunks.start as u64 * extent..start + sub_chunks.end as u64 * extent
    }

    fn strip(&self, stripe: u64, position: u64) -> Strip {
        let (slice_len, width) = (self.slice_len_of(stripe), self.width as u64);
        let offset = position * width;
        let number = stripe * self.strips_in_a_stripe() + position;
        Strip { number, stripe, width: width.min(slice_len - offset) as usize, offset, slice_len }
    }

    fn slice_len_of(&self, stripe: u64) -> u64 {
        let remaining = self.file_len - stripe * self.stripe_data();
        let needed = remaining.div_ceil(self.shape.data_slices() as u64);
        match self.framing {
            Framing::Raw => self.slice_len,
            _ => self.slice_len.min(needed.next_multiple_of(self.shape.block_len as u64)),
        }
    }

    /// The room that so many bytes of each slice of a sub-chunk take.
    fn extent(&self, slice_len: u64) -> u64 {
        let sums = slice_len.div_ceil(self.width as u64) * self.sum_len() as u64;
        slice_len * self.shape.slices as u64 + sums
    }

    fn stripe_start(&self, stripe: u64) -> u64 {
        let stripe_len = self.extent(self.slice_len) * self.shape.sub_chunks as u64;
        self.header_len() as u64 + stripe * stripe_len
    }

    pub(crate) fn stripe_data(&self) -> u64 {
        self.slice_len * self.shape.data_slices() as u64
    }

    /// A code with less data than a shard has room for makes shards longer than the file.
    fn longest_file(&self) -> u64 {
        MAX_LEN / self.shape.sub_chunks.div_ceil(self.shape.data_sub_chunks) as u64
    }
}

/// `count` ranges of one length, `stride` apart.
fn spaced(start: u64, len: u64, stride: u64, count: u64) -> impl Iterator<Item = Range<u64>> {
    (0..count).map(move |at| start + at * stride..start + at * stride + len)
}
