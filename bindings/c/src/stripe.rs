//! The calls that work on a stripe in memory.

use shardkiln_runtime::{Error, Loss};

use crate::arguments::{Buffers, Name, PerBuffer, indices, pointers};
use crate::codec::Codec;
use crate::status::{Failure, Status, guard};

/// Fills a stripe of `count` shards: copies in the data, pads it with zeros and computes the parity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_encode(
    codec: *const Codec,
    data: *const u8,
    data_len: usize,
    shards: *const *mut u8,
    count: usize,
    shard_len: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (codec, mut buffers) = (Codec::borrow(codec)?, Buffers::default());
        buffers.input(Name("data", None), data, data_len)?;
        buffers.outputs("shards", pointers("shards", shards, count, codec.shards())?, shard_len)?;
        let (data, mut shards) = buffers.slices()?;
        Ok(codec.encode(data[0], &mut shards)?)
    })
}

/// Computes the parity shards from the data shards, with no copy. The code must have whole data
/// shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_encode_parity(
    codec: *const Codec,
    data: *const *const u8,
    data_count: usize,
    parity: *const *mut u8,
    parity_count: usize,
    shard_len: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (codec, mut buffers) = (Codec::borrow(codec)?, Buffers::default());
        let k = codec.data_shards().ok_or(Error::NoDataShards)?;
        let m = codec.shards() - k;
        buffers.inputs("data", pointers("data", data, data_count, k)?, shard_len)?;
        buffers.outputs("parity", pointers("parity", parity, parity_count, m)?, shard_len)?;
        let (data, mut parity) = buffers.slices()?;
        Ok(codec.encode_parity(&data, &mut parity)?)
    })
}

/// Reads the first `data_len` bytes of a stripe's data from the shards that are not NULL. It is
/// fastest with all that shardkiln_data_len() gives, which includes the padding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_decode(
    codec: *const Codec,
    shards: *const *const u8,
    count: usize,
    shard_len: usize,
    data: *mut u8,
    data_len: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (codec, mut buffers) = (Codec::borrow(codec)?, Buffers::default());
        let starts = PerBuffer::from_slice(pointers("shards", shards, count, codec.shards())?);
        let present = || (0..count).filter(|&shard| !starts[shard].is_null() || shard_len == 0);
        for shard in present() {
            buffers.input(Name("shards", Some(shard)), starts[shard], shard_len)?;
        }
        buffers.output(Name("data", None), data, data_len)?;
        let (inputs, mut data) = buffers.slices()?;
        let mut shards = PerBuffer::from_elem(None, count);
        present().zip(inputs).for_each(|(shard, bytes)| shards[shard] = Some(bytes));
        Ok(codec.decode_start(&shards, data[0])?)
    })
}

/// Rebuilds the shards whose indices are in `lost`, whatever they held. It changes no other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_reconstruct(
    codec: *const Codec,
    shards: *const *mut u8,
    count: usize,
    shard_len: usize,
    lost: *const usize,
    lost_count: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (codec, mut buffers) = (Codec::borrow(codec)?, Buffers::default());
        let lost = indices("lost", lost, lost_count, codec.shards())?;
        let loss = Loss::shards(lost);
        let starts = PerBuffer::from_slice(pointers("shards", shards, count, codec.shards())?);
        let is_lost: PerBuffer<_> = (0..count).map(|shard| lost.contains(&shard)).collect();
        // Other threads may be reading the survivors, so those are only inputs.
        for (shard, &start) in starts.iter().enumerate() {
            match is_lost[shard] {
                true => buffers.output(Name("shards", Some(shard)), start, shard_len)?,
                false => buffers.input(Name("shards", Some(shard)), start, shard_len)?,
            }
        }
        let (inputs, mut rebuilt) = buffers.slices()?;
        let mut inputs = inputs.into_iter();
        let shards: PerBuffer<_> =
            is_lost.iter().map(|&is| if is { None } else { inputs.next() }).collect();
        Ok(codec.plan(&loss)?.run_apart(&shards, &mut rebuilt)?)
    })
}

/// Succeeds if a stripe's parity matches its data, and gives SHARDKILN_STATUS_MISMATCH if not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_verify(
    codec: *const Codec,
    shards: *const *const u8,
    count: usize,
    shard_len: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (codec, mut buffers) = (Codec::borrow(codec)?, Buffers::default());
        buffers.inputs("shards", pointers("shards", shards, count, codec.shards())?, shard_len)?;
        match codec.verify(&buffers.slices()?.0)? {
            true => Ok(()),
            false => Err(Failure::new(Status::Mismatch, "the parity does not match the data")),
        }
    })
}

/// Overwrites `len` bytes of a stripe's data from `offset` on, and updates its parity to match.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_update(
    codec: *const Codec,
    offset: usize,
    new_bytes: *const u8,
    len: usize,
    shards: *const *mut u8,
    count: usize,
    shard_len: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (codec, mut buffers) = (Codec::borrow(codec)?, Buffers::default());
        buffers.input(Name("new_bytes", None), new_bytes, len)?;
        buffers.outputs("shards", pointers("shards", shards, count, codec.shards())?, shard_len)?;
        let (new, mut shards) = buffers.slices()?;
        Ok(codec.update(offset, new[0], &mut shards)?)
    })
}

/// Updates the parity shards after `len` bytes of one data shard, from `offset` on, have changed.
/// It needs no other data shard. The code must have whole data shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_update_parity(
    codec: *const Codec,
    shard: usize,
    offset: usize,
    old_bytes: *const u8,
    new_bytes: *const u8,
    len: usize,
    parity: *const *mut u8,
    parity_count: usize,
    shard_len: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (codec, mut buffers) = (Codec::borrow(codec)?, Buffers::default());
        let m = codec.shards() - codec.data_shards().ok_or(Error::NoDataShards)?;
        buffers.input(Name("old_bytes", None), old_bytes, len)?;
        buffers.input(Name("new_bytes", None), new_bytes, len)?;
        buffers.outputs("parity", pointers("parity", parity, parity_count, m)?, shard_len)?;
        let (change, mut parity) = buffers.slices()?;
        Ok(codec.update_parity(shard, offset, change[0], change[1], &mut parity)?)
    })
}
