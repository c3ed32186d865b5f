//! Gets data into and out of a stripe, wherever the code keeps it.

use alloc::vec::Vec;

use super::Codec;
use crate::Stripe;
use crate::error::Error;
use crate::plan::{Loss, ShardRange, expect_count, expect_len, slice_len, slice_len_of};

impl Codec {
    /// The shortest shard length at which a stripe holds so many bytes of data.
    pub fn shard_len(&self, data_len: usize) -> usize {
        let graph = self.graph();
        data_len
            .div_ceil(graph.data.len() * graph.packing.slice_multiple())
            .saturating_mul(self.granule())
    }

    /// How many bytes of data a stripe holds.
    ///
    /// # Errors
    /// [`Error::Granule`] unless `shard_len` is a multiple of the granule.
    pub fn data_len(&self, shard_len: usize) -> Result<usize, Error> {
        Ok(self.slice_len(shard_len)?.saturating_mul(self.graph().data.len()))
    }

    /// Where a stripe's data lies, unchanged: it is these ranges, end to end.
    ///
    /// # Errors
    /// [`Error::Granule`] unless `shard_len` is a multiple of the granule.
    pub fn data_ranges(&self, shard_len: usize) -> Result<impl Iterator<Item = ShardRange>, Error> {
        Ok(self.state().data.ranges(self.slice_len(shard_len)?))
    }

    /// Fills a stripe: copies in the data, pads it with zeros, and computes the parity.
    ///
    /// # Errors
    /// [`Error::OutOfBounds`] if the data does not fit. Also if the stripe is
    /// [misshapen](Error#misshapen-buffers).
    pub fn encode(&self, mut data: &[u8], shards: &mut [&mut [u8]]) -> Result<(), Error> {
        let encoder = self.encoding_plan()?;
        let slice_len = slice_len_of(self.graph(), shards)?;
        self.expect_room(data.len(), slice_len)?;
        for ShardRange { shard, bytes } in self.state().data.ranges(slice_len) {
            let (part, rest) = data.split_at(data.len().min(bytes.len()));
            let (filled, padding) = shards[shard][bytes].split_at_mut(part.len());
            filled.copy_from_slice(part);
            padding.fill(0);
            data = rest;
        }
        encoder.run_in_place(shards)
    }

    /// Reads a stripe's data, padding and all, from the shards that are present.
    ///
    /// # Errors
    /// [`Error::DataLength`] unless `data` is [`data_len`](Self::data_len) bytes long, and
    /// those of [`plan`](Self::plan) if too few shards are present. Also if the
    /// stripe is [misshapen](Error#misshapen-buffers).
    ///
    /// # Examples
    /// ```
    /// shardkiln_macros::code!(CODE = (code: ReedSolomon(k: 2, m: 1, matrix: IsalVandermonde)));
    ///
    /// let mut data = [0; 4];
    /// CODE.decode(&[None, Some(&[4, 8]), Some(&[1 ^ 4, 2 ^ 8])], &mut data)?;
    /// assert_eq!(data, [1, 2, 4, 8]);
    /// # Ok::<(), shardkiln_runtime::Error>(())
    /// ```
    pub fn decode(&self, shards: &[Option<&[u8]>], data: &mut [u8]) -> Result<(), Error> {
        expect_count(self.shards(), shards.len())?;
        let shard_len = shards.iter().flatten().next().ok_or(Error::TooMuchLost)?.len();
        let slice_len = self.slice_len(shard_len)?;
        let mut loss = Loss::default().wanting_data();
        for (shard, bytes) in shards.iter().enumerate() {
            match bytes {
                Some(bytes) => expect_len(shard, shard_len, bytes.len())?,
                None => loss.add_shard(shard),
            }
        }
        let expected = self.data_len(shard_len)?;
        if data.len() != expected {
            return Err(Error::DataLength { expected, found: data.len() });
        }
        let layout = &self.state().data;
        self.plan(&loss)?.run_into(shards, layout, data, slice_len)?;
        let mut start = 0;
        for ShardRange { shard, bytes } in layout.ranges(slice_len) {
            let part = &mut data[start..][..bytes.len()];
            start += part.len();
            if let Some(present) = shards[shard] {
                part.copy_from_slice(&present[bytes]);
            }
        }
        Ok(())
    }

    /// As [`decode`](Self::decode), for bindings whose callers have no room for the padding: it reads
    /// only as much as `data` holds. Short of the whole, it allocates the lost shards.
    #[doc(hidden)]
    pub fn decode_start(&self, shards: &[Option<&[u8]>], mut data: &mut [u8]) -> Result<(), Error> {
        expect_count(self.shards(), shards.len())?;
        let shard_len = shards.iter().flatten().next().ok_or(Error::TooMuchLost)?.len();
        if data.len() == self.data_len(shard_len)? {
            return self.decode(shards, data);
        }
        self.expect_room(data.len(), self.slice_len(shard_len)?)?;
        let lost: Vec<_> = (0..shards.len()).filter(|&shard| shards[shard].is_none()).collect();
        let plan = self.plan(&Loss::shards(&lost).wanting_data())?;
        let mut rebuilt = Stripe::new(plan.targets().len(), shard_len);
        plan.run_apart(shards, &mut rebuilt.shards_mut())?;
        let mut shards = shards.to_vec();
        for (&target, bytes) in plan.targets().iter().zip(rebuilt.shards()) {
            shards[target] = Some(bytes);
        }
        for ShardRange { shard, bytes } in self.data_ranges(shard_len)? {
            let source = &shards[shard].ok_or(Error::TooMuchLost)?[bytes];
            let (part, rest) = data.split_at_mut(source.len().min(data.len()));
            part.copy_from_slice(&source[..part.len()]);
            data = rest;
        }
        Ok(())
    }

    pub(super) fn slice_len(&self, shard_len: usize) -> Result<usize, Error> {
        slice_len(shard_len, self.graph().shard_slices(), self.graph().packing)
    }

    pub(super) fn expect_room(&self, end: usize, slice_len: usize) -> Result<(), Error> {
        let len = slice_len.saturating_mul(self.graph().data.len());
        if end <= len { Ok(()) } else { Err(Error::OutOfBounds { end, len }) }
    }
}
