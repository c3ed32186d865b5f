//! Buffers for a stripe, placed where the kernels run fastest.

use alloc::{vec, vec::Vec};
use core::fmt;

use crate::tuning;

/// Zeroed shards of one length, each aligned to at least 64 bytes.
///
/// Any buffers give the same bytes. Unaligned ones are slower, since their vectors straddle cache
/// lines.
///
/// # Examples
/// ```
/// shardkiln_macros::code!(CODE = (code: ReedSolomon(k: 4, m: 2)));
///
/// let mut stripe = shardkiln_runtime::Stripe::new(CODE.shards(), 1000);
/// CODE.encode(b"some data", &mut stripe.shards_mut())?;
/// assert!(CODE.verify(&stripe.shards())?);
/// # Ok::<(), shardkiln_runtime::Error>(())
/// ```
pub struct Stripe {
    bytes: Vec<u8>,
    /// Where the first shard starts. The last one's stride ends with the bytes.
    start: usize,
    stride: usize,
    shard_len: usize,
}

impl Stripe {
    /// Allocates so many shards.
    ///
    /// # Panics
    /// As a `Vec` does, if they are more than `isize::MAX` bytes in all.
    pub fn new(shards: usize, shard_len: usize) -> Self {
        let alignment = tuning::shard_alignment(shard_len);
        let stride = shard_len.max(1).checked_next_multiple_of(alignment).unwrap_or(usize::MAX);
        let len = stride.saturating_mul(shards);
        let mut bytes = vec![0_u8; len.saturating_add(alignment)];
        let start = bytes.as_ptr().addr().wrapping_neg() % alignment;
        bytes.truncate(start + len);
        Self { bytes, start, stride, shard_len }
    }

    /// The shards, in order.
    pub fn shards(&self) -> Vec<&[u8]> {
        self.bytes[self.start..].chunks(self.stride).map(|it| &it[..self.shard_len]).collect()
    }

    /// The shards, in order, to write to.
    pub fn shards_mut(&mut self) -> Vec<&mut [u8]> {
        let strides = self.bytes[self.start..].chunks_mut(self.stride);
        strides.map(|it| &mut it[..self.shard_len]).collect()
    }
}

impl fmt::Debug for Stripe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Stripe of {} shards of {} bytes", self.shards().len(), self.shard_len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_are_aligned_and_apart() {
        for (count, len) in [(0, 5), (3, 0), (1, 1), (5, 64), (14, 1000), (3, 4096), (2, 70_001)] {
            let mut stripe = Stripe::new(count, len);
            for (shard, fill) in stripe.shards_mut().into_iter().zip(1..) {
                assert!(shard.as_ptr().addr() % 64 == 0 && *shard == *vec![0; len]);
                shard.fill(fill);
            }
            let expected: Vec<_> = (1..).map(|fill| vec![fill; len]).take(count).collect();
            assert_eq!(stripe.shards(), expected);
        }
    }
}
