//! What the surviving bytes determine is returned, and no more is claimed.

use serde_json::json;
use shardkiln_store::__private::Header;

use crate::common::{Sandbox, noise, shard};

fn header_len(sandbox: &Sandbox) -> usize {
    Header::announced_len(&sandbox.read(&shard(5))).unwrap()
}

#[track_caller]
fn recovers(sandbox: &Sandbox, harm: impl FnOnce()) {
    let whole = sandbox.contents("s");
    harm();
    sandbox.run("verify s").exits(1);
    sandbox.restores("s");
    assert!(sandbox.run("decode s -o -").exits(0).0.stdout == sandbox.read("f"));
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.contents("s"), whole);
}

#[test]
fn cells_are_used_under_a_siblings_header_whichever_bytes_are_bad() {
    let sandbox = Sandbox::encoded("rs-4-2", 100_000);
    let len = header_len(&sandbox);
    for bad in [0..4, 8..12, 12..16, 60..64, 200..204, len - 4..len, 0..len] {
        recovers(&sandbox, || {
            (0..5).for_each(|index| sandbox.edit(&shard(index), |it| it[bad.clone()].fill(b'X')));
        });
    }
    sandbox.edit(&shard(1), |bytes| bytes[200] ^= 1);
    let report = sandbox.run("verify s --json").exits(1).json();
    assert_eq!(
        (&report["damaged"], &report["findings"][0]["kind"]),
        (&json!([1]), &json!("bad_header"))
    );
}

#[test]
fn headers_that_are_all_damaged_outvote_each_others_faults() {
    let sandbox = Sandbox::encoded("rs-4-2", 100_000);
    recovers(&sandbox, || {
        (0..6).for_each(|it| sandbox.edit(&shard(it), |bytes| bytes[40 * it + 3] ^= 1))
    });
}

#[test]
fn damaged_headers_vote_under_other_names_and_beside_another_version() {
    let sandbox = Sandbox::encoded("rs-4-2", 100_000);
    let id = Header::parse(&sandbox.read(&shard(0))).unwrap().manifest.id();
    (0..6).for_each(|it| sandbox.edit(&shard(it), |bytes| bytes[20 * it + 20] ^= 1));
    (0..6).for_each(|it| sandbox.write(&format!("found/{it}.chk"), &sandbox.read(&shard(it))));
    sandbox.restores("found");

    sandbox.pipe(&noise(100_001)[1..], "encode rs-4-2 - --name f -o old").exits(0);
    sandbox.run("decode old s -o out").exits(2).says(&id);
    sandbox.rename("old/f.005.shard", &shard(5));
    sandbox.run("decode s -o out").exits(2).says(&id);
    sandbox.restores(&format!("s --id {id}"));
}

#[test]
fn another_versions_shard_does_not_pass_for_want_of_a_header() {
    let sandbox = Sandbox::encoded("rs-4-2", 100_000);
    sandbox.pipe(&noise(100_001)[1..], "encode rs-4-2 - --name f -o other").exits(0);
    let len = header_len(&sandbox);
    sandbox.rename("other/f.000.shard", &shard(0));
    (0..3).for_each(|index| sandbox.edit(&shard(index), |bytes| bytes[..len].fill(0)));
    sandbox.remove(&shard(3));
    sandbox.restores("s");
    sandbox.remove(&shard(4));
    sandbox.run("decode s -o out").exits(3);
    sandbox.run("decode s -o out --salvage").exits(3);
    assert!(sandbox.read("out")[..8192] == [&[0; 4096], &sandbox.read("f")[4096..8192]].concat());
}

#[test]
fn cells_are_found_after_bytes_are_cut_out_or_put_in() {
    let sandbox = Sandbox::encoded("rs-10-4", 1_000_000);
    recovers(&sandbox, || {
        (0..5).for_each(|it| sandbox.edit(&shard(it), |bytes| _ = bytes.remove(9000 * (it + 1))))
    });
    // Between two long cuts, a cell is far from both of its usual places.
    recovers(&sandbox, || {
        for index in 0..5 {
            sandbox.edit(&shard(index), |bytes| {
                bytes.drain(55_000 + 8000 * index..67_000 + 8000 * index);
                bytes.drain(2000 + 8000 * index..14_000 + 8000 * index);
            });
        }
    });
    // The length is as it was, so the shift shows nowhere.
    recovers(&sandbox, || {
        for index in 0..14 {
            sandbox.edit(&shard(index), |bytes| {
                bytes[1000 + 4104 * (index / 2)..60_000 + 4104 * (index / 2)].rotate_left(77)
            });
        }
    });
}

#[test]
fn stale_parts_of_many_shards_are_outvoted_stripe_by_stripe() {
    let sandbox = Sandbox::encoded("rs-4-2 --unit 100", 4000);
    sandbox.pipe(&noise(4001)[1..], "encode rs-4-2 --unit 100 - --name f -o other").exits(0);
    let (whole, len) = (sandbox.contents("s"), header_len(&sandbox));
    for index in 0..4 {
        let (other, cell) = (sandbox.read(&format!("other/f.{index:03}.shard")), len + 108 * index);
        sandbox.edit(&shard(index), |it| it[cell..][..108].copy_from_slice(&other[cell..][..108]));
    }
    sandbox.restores("s");
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.contents("s"), whole);
}

#[test]
fn thirty_flipped_bits_are_survived_since_cells_are_small() {
    let (sandbox, mut rng) = (Sandbox::encoded("rs-10-4", 5_000_000), fastrand::Rng::with_seed(1));
    assert_eq!(sandbox.run("verify s --json").number("unit"), 4096);
    recovers(&sandbox, || {
        for _ in 0..30 {
            sandbox.edit(&shard(rng.usize(..14)), |bytes| *rng.choice(bytes).unwrap() ^= 16);
        }
    });
}

#[test]
fn salvage_writes_all_that_is_determined_and_lists_the_rest() {
    let sandbox = Sandbox::encoded("rs-4-2", 100_000);
    assert_eq!(sandbox.restores("s --salvage --json").json()["gaps"], json!([]));
    sandbox.remove(&shard(4));
    sandbox.remove(&shard(5));
    sandbox.flip(&shard(0), 1000);
    sandbox.flip(&shard(2), 5000);
    sandbox.run("decode s -o out").exits(3).says("--salvage");
    let mut expected = sandbox.read("f");
    expected[..4096].fill(0);
    expected[24_576..28_672].fill(0);
    let report = sandbox.run("decode s -o out --salvage --json").exits(3).json();
    assert_eq!(
        report["gaps"],
        json!([{ "start": 0, "end": 4096 }, { "start": 24_576, "end": 28_672 }])
    );
    let piped = sandbox.run("decode s -o - --salvage").exits(3).says("bytes 24576..28672");
    assert!(sandbox.read("out") == expected && piped.0.stdout == expected);
}

#[test]
fn salvage_takes_raw_shards_too() {
    let sandbox = Sandbox::encoded("--raw rs-4-2 --unit 100", 750);
    [1, 4, 5].into_iter().for_each(|index| sandbox.remove(&format!("s/f.{index}")));
    let ran = sandbox.run("decode s --raw --spec rs-4-2 --unit 100 --length 750 -o - --salvage");
    let mut expected = noise(750);
    [100, 500].into_iter().for_each(|start| expected[start..][..100].fill(0));
    assert_eq!(ran.exits(3).0.stdout, expected);
}

#[test]
fn the_loss_of_too_many_shards_is_said_to_affect_every_stripe() {
    let sandbox = Sandbox::encoded("rs-4-2", 100_000);
    (0..3).for_each(|index| sandbox.remove(&shard(index)));
    sandbox.run("verify s").exits(3).says("every stripe is missing shards 0, 1, 2");
}
