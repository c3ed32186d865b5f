//! Parts of a stripe, copied out so that they can be rebuilt and compared.

use alloc::{vec, vec::Vec};

use crate::codec::Codec;
use crate::error::Error;
use crate::plan::{Plan, expect_count, expect_len};

/// About how much of a stripe is copied at a time, so that the copy stays in cache.
const RUN_BYTES: usize = 256 << 10;

/// The fewest bytes of each slice to copy at a time, so that the kernels take whole vectors.
const MIN_RUN_LEN: usize = 64;

/// The blocks at one offset in every slice. They are a stripe of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Block(usize);

/// The caller's shards.
pub(super) struct Stripe<'a> {
    codec: &'a Codec,
    shards: &'a [Option<&'a [u8]>],
    /// How many blocks a slice has.
    blocks: usize,
}

impl<'a> Stripe<'a> {
    pub(super) fn new(codec: &'a Codec, shards: &'a [Option<&'a [u8]>]) -> Result<Self, Error> {
        expect_count(codec.shards(), shards.len())?;
        let shard_len = shards.iter().flatten().next().ok_or(Error::TooMuchLost)?.len();
        codec.data_len(shard_len)?;
        for (shard, bytes) in shards.iter().enumerate() {
            bytes.map_or(Ok(()), |bytes| expect_len(shard, shard_len, bytes.len()))?;
        }
        Ok(Self { codec, shards, blocks: shard_len / codec.granule() })
    }

    /// All the blocks, in runs.
    pub(super) fn runs(&self) -> impl Iterator<Item = Vec<Block>> + use<> {
        let Self { codec, blocks, .. } = *self;
        let shortest = MIN_RUN_LEN.div_ceil(codec.block_len());
        let step = (RUN_BYTES / (codec.shards() * codec.granule())).max(shortest);
        (0..blocks).step_by(step).map(move |at| (at..blocks.min(at + step)).map(Block).collect())
    }

    /// A copy of one or more blocks, with zeros for absent shards.
    pub(super) fn excerpt(&self, blocks: &[Block]) -> Excerpt<'a> {
        let block_len = self.codec.block_len();
        let runs: Vec<&[Block]> = blocks.chunk_by(|a, b| a.0 + 1 == b.0).collect();
        let shard_len = blocks.len() * self.codec.granule();
        let mut bytes = Vec::with_capacity(self.shards.len() * shard_len);
        for (shard, whole) in self.shards.iter().enumerate() {
            for slice in whole.unwrap_or_default().chunks(self.blocks * block_len) {
                for run in &runs {
                    bytes
                        .extend_from_slice(&slice[run[0].0 * block_len..][..run.len() * block_len]);
                }
            }
            bytes.resize((shard + 1) * shard_len, 0);
        }
        Excerpt { codec: self.codec, blocks: blocks.len(), bytes }
    }
}

/// A short stripe, with its shards end to end.
///
/// It is also a matrix whose columns are words of the code, or should be. A row is one slice, or in
/// a code that has packets, one bit plane of a slice.
pub(super) struct Excerpt<'a> {
    codec: &'a Codec,
    blocks: usize,
    bytes: Vec<u8>,
}

impl<'a> Excerpt<'a> {
    /// The identity matrix, with columns of zeros after it to fill the last block.
    pub(super) fn identity(codec: &'a Codec) -> Self {
        let blocks = height(codec).div_ceil(packet_len(codec));
        let mut this =
            Self { codec, blocks, bytes: vec![0; codec.shards() * codec.granule() * blocks] };
        for row in 0..height(codec) {
            let at = this.position(row, row);
            this.bytes[at] = 1;
        }
        this
    }

    /// Runs a plan, and gives the difference between the parity and that of the data. It is linear,
    /// and zero just where the shards that the plan does not rebuild agree.
    pub(super) fn syndromes(mut self, plan: &Plan) -> Result<Self, Error> {
        let shard_len = self.blocks * self.codec.granule();
        plan.run_in_place(&mut self.bytes.chunks_mut(shard_len).collect::<Vec<_>>())?;
        let mut encoded = self.bytes.clone();
        self.codec.encode_in_place(&mut encoded.chunks_mut(shard_len).collect::<Vec<_>>())?;
        self.bytes.iter_mut().zip(encoded).for_each(|(byte, expected)| *byte ^= expected);
        Ok(self)
    }

    pub(super) fn is_zero(&self) -> bool {
        self.bytes.iter().all(|&byte| byte == 0)
    }

    /// The positions of the blocks that are not zero in every slice.
    pub(super) fn nonzero_blocks(&self) -> impl Iterator<Item = usize> {
        let block_len = self.codec.block_len();
        let mut any = vec![0; self.blocks * block_len];
        for slice in self.bytes.chunks(any.len()) {
            any.iter_mut().zip(slice).for_each(|(any, byte)| *any |= byte);
        }
        (0..self.blocks)
            .filter(move |at| any[at * block_len..][..block_len].iter().any(|&it| it != 0))
    }

    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = u8> {
        (0..self.blocks * packet_len(self.codec))
            .map(move |col| self.bytes[self.position(row, col)])
    }

    fn position(&self, row: usize, col: usize) -> usize {
        let packet = packet_len(self.codec);
        let planes = self.codec.block_len() / packet;
        let block = row / planes * self.blocks + col / packet;
        (block * planes + row % planes) * packet + col % packet
    }
}

/// The rows of an excerpt.
pub(super) fn height(codec: &Codec) -> usize {
    codec.shards() * codec.granule() / packet_len(codec)
}

fn packet_len(codec: &Codec) -> usize {
    codec.graph().packing.packet
}
