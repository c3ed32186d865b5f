//! Ranges, progress, and what the errors of a caller's own storage come to.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use shardkiln_store::storage::ErrorKind::{Damaged, Local, Unreachable};
use shardkiln_store::{
    Choice, EncodeOptions, Error, Health, Input, Observer, RawOptions, RepairOptions, StoredFile,
};

use crate::memory::Memory;
use crate::{code, noise};

const LEN: usize = 500_000;
const EVERYTHING: std::ops::Range<u64> = 0..u64::MAX;

fn stored(spec: &str) -> Memory {
    let memory = Memory::default();
    memory.encode(&code(spec), "f", None, &noise(0, LEN));
    memory
}

fn rs_4_2() -> Memory {
    stored("ReedSolomon(k: 4, m: 2)")
}

fn open(memory: &Memory) -> StoredFile {
    memory.store().open(&Choice::default()).unwrap()
}

#[test]
fn a_range_reads_only_the_cells_that_hold_it_or_rebuild_it() {
    const CELL: u64 = 4096 + 8;
    let cells_read = |memory: &Memory, start: usize, len: usize| {
        let file = open(memory);
        let before = file.traffic().bytes;
        let bytes = file.read_range(start as u64..(start + len) as u64).unwrap();
        assert!(bytes == noise(0, LEN)[start..start + len]);
        (file.traffic().bytes - before).div_ceil(CELL)
    };
    let memory = rs_4_2();
    assert_eq!([1, 4096, 4097].map(|len| cells_read(&memory, 16_384, len)), [1, 1, 2]);
    memory.lose(0);
    assert_eq!([16_384, 20_480].map(|start| cells_read(&memory, start, 10)), [4, 1]);
    memory.lose(4);
    memory.lose(5);
    assert_eq!(cells_read(&memory, 20_480, 10), 1, "what is left of a lost file can still be read");
    assert!(matches!(open(&memory).read_range(0..1), Err(Error::Lost(_))));

    let memory = stored("Local(k: 4, r: 2, h: 2, delta: 1)");
    memory.lose(0);
    assert_eq!(cells_read(&memory, 0, 10), 2);
}

#[test]
fn any_range_of_any_layout_is_right() {
    let (code, mut rng) = (code("Clay(k: 2, m: 2)"), fastrand::Rng::with_seed(1));
    for (raw, unit, len) in
        [(false, 64, 9000), (true, 64, 9000), (false, 5 << 20, 11 << 20), (true, 5 << 20, 11 << 20)]
    {
        let (memory, data, mut options) =
            (Memory::default(), noise(1, len), EncodeOptions::new("f"));
        (options.raw, options.unit) = (raw, Some(unit));
        memory.store().encode(&code, Input::reader(&data[..]), &options).unwrap();
        memory.files().pop_first();
        let mut sizes = RawOptions::default();
        (sizes.unit, sizes.file_len) = (Some(unit), Some(len as u64));
        let file =
            if raw { memory.store().open_raw(&code, &sizes).unwrap() } else { open(&memory) };
        for _ in 0..12 {
            let start = rng.usize(..len + 9);
            let end = start + rng.usize(..len / 4);
            assert!(
                file.read_range(start as u64..end as u64).unwrap()
                    == data[start.min(len)..end.min(len)]
            );
        }
        assert!(file.read_range(EVERYTHING).unwrap() == data);
    }
}

#[test]
fn a_shard_that_is_out_of_reach_is_not_called_damaged_or_lost_and_is_left_alone() {
    for bytes in [EVERYTHING, 50_000..50_001] {
        let memory = rs_4_2();
        let whole = memory.files().clone();
        memory.trouble(1, bytes.clone(), Unreachable);
        let file = open(&memory);
        assert!(matches!(file.verify(), Err(Error::Undetermined(_))));
        assert_eq!((file.unreadable(), file.damaged(), file.missing()), (vec![1], vec![], vec![]));
        memory.lose(5);
        let repaired = open(&memory).repair(&RepairOptions::default()).unwrap();
        assert_eq!((repaired.unreadable, repaired.rebuilt.len()), (vec![1], 1));
        assert!(*memory.files() == whole);

        memory.lose(4);
        memory.lose(5);
        assert!(matches!(open(&memory).decode(Vec::new()), Err(Error::Undetermined(_))));
        assert!(open(&memory).salvage(Vec::new()).unwrap().may_be_recoverable);
        memory.lose(3);
        assert!(matches!(open(&memory).decode(Vec::new()), Err(Error::Lost(_))), "even with it");
    }
}

#[test]
fn a_bad_sector_costs_its_cell_and_is_no_proof_of_loss() {
    let memory = rs_4_2();
    let whole = memory.files().clone();
    for shard in 0..6 {
        let start = 20_000 * shard as u64;
        memory.trouble(shard, start..start + 512, Damaged);
    }
    let file = open(&memory);
    assert_eq!(file.verify().unwrap(), Health::Repairable);
    assert_eq!(file.repair(&RepairOptions::default()).unwrap().rebuilt.len(), 6);
    assert!(file.verify().unwrap() == Health::Intact && *memory.files() == whole);

    (0..3).for_each(|shard| memory.trouble(shard, 9000..9001, Damaged));
    assert!(matches!(open(&memory).verify(), Err(Error::Undetermined(_))));
}

#[test]
fn a_local_failure_blames_no_shard() {
    let memory = rs_4_2();
    (0..6).for_each(|shard| memory.trouble(shard, 9000..9001, Local));
    let file = open(&memory);
    assert!(matches!(file.verify(), Err(Error::Io { .. })));
    assert_eq!(file.findings(), []);
}

#[test]
fn an_observer_sees_every_byte_and_can_stop_the_work() {
    struct Counter(AtomicU64, u64);
    impl Observer for Counter {
        fn advance(&self, bytes: u64) {
            self.0.fetch_add(bytes, SeqCst);
        }
        fn wants_to_stop(&self) -> bool {
            self.0.load(SeqCst) >= self.1
        }
    }
    let encode = |limit| {
        let (memory, counter) = (Memory::default(), Arc::new(Counter(AtomicU64::new(0), limit)));
        let store = memory.store().with_observer(counter.clone());
        let outcome = store.encode(
            &code("ReedSolomon(k: 4, m: 2)"),
            Input::reader(&noise(0, LEN)[..]),
            &EncodeOptions::new("f"),
        );
        (outcome, counter.0.load(SeqCst), memory.files().len())
    };
    assert!(matches!(encode(u64::MAX), (Ok(_), seen, 6) if seen == LEN as u64));
    assert!(matches!(encode(1), (Err(Error::Interrupted), _, 0)));
}

#[test]
fn files_that_were_found_together_follow_each_others_repairs() {
    let memory = rs_4_2();
    memory.encode(&code("ReedSolomon(k: 4, m: 2)"), "g", None, &noise(1, LEN));
    // Repairing `f` moves this damaged shard of `g` out of its way.
    let mut intruder = memory.files().remove(std::ffi::OsStr::new("g.000.shard")).unwrap();
    intruder[9000] ^= 1;
    memory.edit(0, |bytes| *bytes = intruder);
    let files: Vec<_> = memory.store().open_all().unwrap().map(|(_, file)| file.unwrap()).collect();
    for file in &files {
        assert_eq!(file.repair(&RepairOptions::default()).unwrap().rebuilt.len(), 1);
    }
    let healths =
        memory.store().open_all().unwrap().map(|(name, it)| (name, it.unwrap().verify().unwrap()));
    assert!(healths.eq(["f", "g"].map(|name| (name.to_owned(), Health::Intact))));
}
