//! The sizes of a code, and every rule for how finely its sub-chunks are cut.

use shardkiln_runtime::Codec;

/// The most bytes in a strip, over all its shards.
const MAX_STRIP: usize = 16 << 20;

/// The most sub-chunks in a stripe.
const MAX_CELLS: usize = 1 << 18;

/// The most bytes in a block: 64 packets of 4 KiB.
const MAX_BLOCK: usize = 256 << 10;

/// A *wide* code has more sub-chunks in a stripe than this. It gets larger strips, or its cells
/// would be so small that their checksums added an eighth to every shard.
const MAX_NARROW_CELLS: usize = 1 << 16;
const MAX_WIDE_STRIP: usize = 64 << 20;

/// The most bytes in a cell by default. A flipped bit costs a whole cell.
const DEFAULT_CELL: usize = 4096;

/// The default unit in object stores, for a code with sub-chunks.
const REMOTE_UNIT: u64 = 128 << 20;

/// The sizes of a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// Shards in a stripe.
    pub shards: usize,
    /// Sub-chunks in a shard.
    pub sub_chunks: usize,
    /// Slices in a sub-chunk.
    pub slices: usize,
    /// Slices are cut only at multiples of this. It is 1 unless the code has packets.
    pub block_len: usize,
    /// Sub-chunks in a stripe that hold data.
    pub data_sub_chunks: usize,
}

impl Shape {
    /// The sizes of a codec.
    pub fn of(codec: &Codec) -> Self {
        Self {
            shards: codec.shards(),
            sub_chunks: codec.sub_chunks(),
            slices: codec.granule() / (codec.sub_chunks() * codec.block_len()),
            block_len: codec.block_len(),
            data_sub_chunks: codec.data_sub_chunks(),
        }
    }

    /// Slices in a shard.
    pub fn shard_slices(self) -> usize {
        self.sub_chunks * self.slices
    }

    /// Units are multiples of this.
    pub fn granule(self) -> usize {
        self.shard_slices() * self.block_len
    }

    /// Slices in a stripe that hold data.
    pub fn data_slices(self) -> usize {
        self.data_sub_chunks * self.slices
    }

    /// The fewest shards that are as large as the data.
    pub(crate) fn fewest_shards(self) -> usize {
        self.data_sub_chunks.div_ceil(self.sub_chunks)
    }

    /// The default unit for folders, at which a stripe is one strip.
    pub fn local_unit(self) -> u64 {
        (self.default_width() * self.shard_slices()) as u64
    }

    /// The default unit for object stores, where a repair pays for each of a stripe's ranges.
    /// Without sub-chunks the ranges of successive stripes join up, so any unit will do.
    pub fn remote_unit(self) -> u64 {
        match self.sub_chunks {
            1 => self.local_unit(),
            _ => REMOTE_UNIT.next_multiple_of(self.granule() as u64),
        }
    }

    /// The unit at which Ceph puts a whole file in one stripe.
    pub fn ceph_unit(self, file_len: u64) -> u64 {
        let slice_len = file_len.div_ceil(self.data_slices() as u64).max(1).next_multiple_of(32);
        slice_len.next_multiple_of(self.block_len as u64) * self.shard_slices() as u64
    }

    /// The width of a strip at the default units.
    pub(crate) fn default_width(self) -> usize {
        self.width_near(DEFAULT_CELL / self.slices)
    }

    /// The width of a strip at a unit that the user chose. It is in the shards' bytes, and the same
    /// unit must always give the same bytes, so this rule cannot change.
    pub(crate) fn width_for(self, slice_len: u64) -> usize {
        match slice_len <= self.widest() as u64 {
            true => slice_len as usize,
            false => self.width_near(((64 << 10) / self.shard_slices()).max(4096 / self.slices)),
        }
    }

    /// The widest strip that the format allows. It is 0 if even one block is too wide.
    pub(crate) fn widest(self) -> usize {
        let strip = if self.is_wide() { MAX_WIDE_STRIP } else { MAX_STRIP };
        strip / self.shards / self.shard_slices() / self.block_len * self.block_len
    }

    fn is_wide(self) -> bool {
        self.shards * self.sub_chunks > MAX_NARROW_CELLS
    }

    /// Refuses sizes that the format cannot hold.
    pub(crate) fn check(self) -> Result<(), String> {
        if !self.is_within_limits() {
            return Err("the code's sizes are beyond the limits".into());
        }
        if self.widest() == 0 {
            return Err("the code's packets are too large for shard files".into());
        }
        Ok(())
    }

    fn is_within_limits(self) -> bool {
        (1..=1024).contains(&self.shards)
            && (1..=MAX_CELLS / self.shards).contains(&self.sub_chunks)
            && (1..=64).contains(&self.slices)
            && (1..=MAX_BLOCK).contains(&self.block_len)
            && (1..=self.shards * self.sub_chunks).contains(&self.data_sub_chunks)
    }

    /// At most a wanted width: whole vectors or blocks, in a strip small enough for many cores to
    /// have one unless the code is wide.
    fn width_near(self, wanted: usize) -> usize {
        let width = wanted.min(if self.is_wide() { self.widest() } else { self.widest() / 2 });
        let step = if self.block_len == 1 && width >= 64 { 64 } else { self.block_len };
        (width / step).max(1) * step
    }
}
