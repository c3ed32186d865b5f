//! The checks on a cell, on a whole shard and on the code.

use shardkiln_runtime::Codec;
use twox_hash::XxHash3_64;

/// The length of a cell's checksum.
pub(crate) const SUM_LEN: usize = 8;

/// The first half of a BLAKE3 hash.
pub(crate) type Digest = [u8; 16];

/// The checksum of a cell. Its number among all the file's cells is the seed, so that a sound cell
/// in the wrong place fails. A CRC would not do: it is linear, like the codes, so that an error it
/// missed in a helper would also be missed in what was rebuilt from it.
pub(crate) fn cell_sum(number: u64, cell: &[u8]) -> [u8; SUM_LEN] {
    XxHash3_64::oneshot_with_seed(number, cell).to_le_bytes()
}

/// Whether some bytes are the cell of that number, and then its checksum.
pub(crate) fn is_sealed(number: u64, stored: &[u8]) -> bool {
    stored.split_last_chunk().is_some_and(|(cell, sum)| *sum == cell_sum(number, cell))
}

pub(crate) fn digest(bytes: &[u8]) -> Digest {
    halve(blake3::hash(bytes))
}

/// Hashes a shard's checksums, strip by strip. That ties its cells to one version of one file,
/// which their own checksums cannot, as they are written before the file's hash is known.
#[derive(Clone, Default)]
pub(crate) struct ShardHasher(blake3::Hasher);

impl ShardHasher {
    pub(crate) fn add(&mut self, sums: &[u8]) {
        self.0.update(sums);
    }

    pub(crate) fn digest(&self) -> Digest {
        halve(self.0.finalize())
    }
}

/// Identifies a code by what it does: the shards that it makes of fixed data.
pub(crate) fn fingerprint(codec: &Codec) -> Result<Digest, shardkiln_runtime::Error> {
    let shard_len = 8_usize.div_ceil(codec.block_len()) * codec.granule();
    let mut data = vec![0; codec.data_len(shard_len)?];
    blake3::Hasher::new().update(b"shardkiln fingerprint").finalize_xof().fill(&mut data);
    let mut stripe = vec![0; shard_len * codec.shards()];
    codec.encode(&data, &mut stripe.chunks_mut(shard_len).collect::<Vec<_>>())?;
    Ok(digest(&stripe))
}

fn halve(hash: blake3::Hash) -> Digest {
    std::array::from_fn(|at| hash.as_bytes()[at])
}
