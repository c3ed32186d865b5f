//! A warm call allocates nothing, and memory stays bounded.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use itertools::Itertools;
use shardkiln_runtime::Loss;

use crate::support::{Buffers, Case, load, loaded_and_compiled, on_every_backend};

// Each thread counts for itself, since other tests run alongside.
thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static LIVE_BYTES: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: the system's allocator does the work, and the counters need no allocation.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        LIVE_BYTES.set(LIVE_BYTES.get() + layout.size() as isize);
        // SAFETY: the contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE_BYTES.set(LIVE_BYTES.get() - layout.size() as isize);
        // SAFETY: the contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn allocations_in(action: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    action();
    ALLOCATIONS.get() - before
}

#[test]
fn a_warm_call_allocates_nothing() {
    let codecs = ["rs-10-4", "clay-4-2", "clay-8-4"].map(loaded_and_compiled).concat();
    for codec in on_every_backend(&codecs) {
        let (shard_len, k) = (100 * codec.granule(), codec.data_shards().unwrap());
        let plan = codec.plan(&Loss::shards(&[1])).unwrap();
        let sent_len = |&helper: &usize| plan.condensed_len(helper, shard_len).unwrap();
        let fetched = Buffers::dirty(plan.helpers().iter().map(sent_len));
        let [stripe, mut other] = [(); 2].map(|()| Buffers::dirty(vec![shard_len; codec.shards()]));
        let (fetched, whole, mut shards) = (fetched.refs(), stripe.refs(), other.muts());
        let present =
            (0..).zip(&whole).map(|(at, &shard)| (at != 2).then_some(shard)).collect_vec();
        let mut data = vec![1; k * shard_len];

        let mut every_call = || {
            codec.encode(&data, &mut shards).unwrap();
            codec.encode_in_place(&mut shards).unwrap();
            codec.encode_parity(&whole[..k], &mut shards[k..]).unwrap();
            codec.verify(&whole).unwrap();
            codec.reconstruct(&mut shards, &[3]).unwrap();
            codec.reconstruct(&mut shards, &[4, 0]).unwrap();
            codec.decode(&present, &mut data).unwrap();
            codec.update(5, &data[..200], &mut shards).unwrap();
            codec.update_parity(1, 5, &[1; 90], &[2; 90], &mut shards[k..]).unwrap();
            let plan = codec.plan(&Loss::shards(&[1])).unwrap();
            assert!(plan.reads(shard_len).unwrap().count() >= k);
            plan.run(&fetched, &mut shards[..1]).unwrap();
            plan.accumulate(&fetched, &mut shards[..1]).unwrap();
            plan.run_condensed(&fetched, &mut shards[..1]).unwrap();
            plan.condense(0, fetched[0], &mut shards[0][..fetched[0].len()]).unwrap();
        };
        assert!(allocations_in(&mut every_call) > 0, "the counter should see a cold call");
        assert_eq!(allocations_in(&mut every_call), 0);
    }
}

#[test]
fn memory_stays_level_over_100_000_loss_patterns() {
    let codec = load("ReedSolomon(k: 38, m: 4)");
    let mut losses = (0..42).combinations(4);
    let mut peak_over = |count| {
        let live_after = |lost: Vec<usize>| {
            codec.plan(&Loss::shards(&lost)).unwrap();
            LIVE_BYTES.get()
        };
        losses.by_ref().take(count).map(live_after).max().unwrap()
    };
    let (early, late) = (peak_over(1000), peak_over(99_000));
    assert!(late <= early + early / 4, "from {early} bytes to {late}");
}

#[test]
fn scratch_is_bounded_whatever_the_shard_length() {
    let case = Case::catalogued("clay-8-4");
    let mut stripe = Buffers::dirty([4 << 20; 12]);
    let before = LIVE_BYTES.get();
    for codec in &case.codecs {
        codec.encode_in_place(&mut stripe.muts()).unwrap();
        codec.reconstruct(&mut stripe.muts(), &[0, 3, 6, 9]).unwrap();
        assert_eq!(codec.verify(&stripe.refs()), Ok(true));
    }
    let kept = LIVE_BYTES.get() - before;
    assert!(kept < 3 << 20, "{kept} bytes of plans and scratch");
}
