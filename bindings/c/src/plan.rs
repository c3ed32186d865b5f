//! Repair from byte ranges of shards that are elsewhere.

use std::ptr;

use shardkiln_runtime::{Loss, ShardRange};

use crate::arguments::{Buffers, Name, expect_count, handle, indices, pointers, results};
use crate::codec::Codec;
use crate::status::{Failure, Status, guard};

/// What to read for one loss, and how to rebuild from it. It serves every stripe and shard length.
pub struct Plan {
    inner: shardkiln_runtime::Plan,
    granule: usize,
    read_count: usize,
    /// For each shard, the bytes that are read of it when it is one granule long.
    read_per_granule: Vec<usize>,
}

impl Plan {
    fn new(codec: &shardkiln_runtime::Codec, loss: &Loss) -> Result<Self, Failure> {
        let (inner, granule) = (codec.plan(loss)?, codec.granule());
        let (mut read_count, mut read_per_granule) = (0, vec![0; codec.shards()]);
        for read in inner.reads(granule)? {
            read_count += 1;
            read_per_granule[read.shard] += read.bytes.len();
        }
        Ok(Self { inner, granule, read_count, read_per_granule })
    }
}

/// Some bytes of one shard.
#[repr(C)]
pub struct Range {
    /// The shard's index.
    pub shard: usize,
    /// Where they start in the shard.
    pub offset: usize,
    /// How many there are.
    pub len: usize,
}

/// Plans to rebuild the shards in `lost`. Those in `avoided`, such as shards on a slow machine, are
/// neither read nor rebuilt. shardkiln_plan_free() frees the plan. After a failure `*plan` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_plan_new(
    codec: *const Codec,
    lost: *const usize,
    lost_count: usize,
    avoided: *const usize,
    avoided_count: usize,
    plan: *mut *mut Plan,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let result = results("plan", plan, 1)?;
        result.write(ptr::null_mut());
        let codec = Codec::borrow(codec)?;
        let lost = indices("lost", lost, lost_count, codec.shards())?;
        let avoided = indices("avoided", avoided, avoided_count, codec.shards())?;
        let loss = Loss::shards(&[lost, avoided].concat()).wanting(lost);
        result.write(Box::into_raw(Box::new(Plan::new(codec, &loss)?)));
        Ok(())
    })
}

/// Frees a plan, unless it is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_plan_free(plan: *mut Plan) {
    if !plan.is_null() {
        // SAFETY: by the contract, it is a live box from `shardkiln_plan_new`.
        drop(unsafe { Box::from_raw(plan) });
    }
}

/// Gives the number of ranges that a plan reads, which is the same at every shard length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_plan_read_count(plan: *const Plan, count: *mut usize) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let plan = handle("plan", plan)?;
        results("count", count, 1)?.write(plan.read_count);
        Ok(())
    })
}

/// Gives the ranges that a plan reads, by shard and then by offset, with neighbours merged. `count`
/// must be what shardkiln_plan_read_count() gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_plan_reads(
    plan: *const Plan,
    shard_len: usize,
    ranges: *mut Range,
    count: usize,
) -> Status {
    // SAFETY: by the contract, and no more than `count` ranges are written.
    guard(|| unsafe {
        let plan = handle("plan", plan)?;
        expect_count("ranges", count, plan.read_count)?;
        let ranges = results("ranges", ranges, count)?;
        for (at, ShardRange { shard, bytes }) in (0..count).zip(plan.inner.reads(shard_len)?) {
            ranges.add(at).write(Range { shard, offset: bytes.start, len: bytes.len() });
        }
        Ok(())
    })
}

/// Rebuilds the lost shards from fetched bytes alone.
///
/// Both arrays have `count` entries, one for each shard of the code. `fetched[i]` holds the ranges
/// that are read of shard i, end to end. `rebuilt[i]` receives all of lost shard i. Other entries
/// are ignored, and may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_plan_run(
    plan: *const Plan,
    fetched: *const *const u8,
    rebuilt: *const *mut u8,
    count: usize,
    shard_len: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (plan, mut buffers) = (handle("plan", plan)?, Buffers::default());
        let fetched = pointers("fetched", fetched, count, plan.read_per_granule.len())?;
        let rebuilt = pointers("rebuilt", rebuilt, count, plan.read_per_granule.len())?;
        // This refuses a length that is not whole granules.
        drop(plan.inner.reads(shard_len)?);
        for &helper in plan.inner.helpers() {
            let len = shard_len / plan.granule * plan.read_per_granule[helper];
            buffers.input(Name("fetched", Some(helper)), fetched[helper], len)?;
        }
        for &target in plan.inner.targets() {
            buffers.output(Name("rebuilt", Some(target)), rebuilt[target], shard_len)?;
        }
        let (fetched, mut rebuilt) = buffers.slices()?;
        Ok(plan.inner.run(&fetched, &mut rebuilt)?)
    })
}
