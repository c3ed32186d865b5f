//! Shards spread over several folders.

use std::fs;

use serde_json::json;

use crate::common::Sandbox;

fn three_disks() -> Sandbox {
    let sandbox = Sandbox::with_file(5000);
    sandbox.run("encode rs-4-2 f -o a -o b -o c").exits(0).says("b: 1 4").says("any 1 whole place");
    sandbox
}

#[test]
fn shards_are_dealt_in_turn_and_it_says_how_many_places_may_go() {
    assert!(three_disks().contents("c").into_keys().eq(["f.002.shard", "f.005.shard"]));
    for (places, spare) in [(2, 0), (3, 0), (4, 1), (7, 2), (14, 4)] {
        let outputs: String = (0..places).map(|place| format!(" -o {place}")).collect();
        let ran =
            Sandbox::with_file(10).run(&format!("encode rs-10-4 f --json {outputs}")).exits(0);
        assert_eq!(ran.number("places_to_spare"), spare);
        assert_eq!(ran.text().contains("warning: no whole place may be lost"), spare == 0);
    }
}

#[test]
fn a_replaced_disk_gets_its_shards_back() {
    let sandbox = three_disks();
    let lost = sandbox.contents("b");
    for line in ["repair a b c", "repair c b a --missing", "repair b a ./a c"] {
        sandbox.remove("b");
        fs::create_dir(sandbox.path("b")).unwrap();
        sandbox.run(line).exits(0).says("any 1 whole place may be lost");
        assert_eq!(sandbox.contents("b"), lost, "{line}");
    }
}

#[test]
fn a_place_that_is_gone_is_a_loss_and_its_shards_can_go_to_a_new_one() {
    let sandbox = three_disks();
    let lost = sandbox.contents("b");
    sandbox.remove("b");
    sandbox.run("verify a b c").exits(1).says("b is down");
    sandbox.restores("c b a");
    let report = sandbox.run("repair a b c --missing --to d --json").exits(0).json();
    assert_eq!((&report["missing"], &report["places_to_spare"]), (&json!([1, 4]), &json!(1)));
    assert_eq!(sandbox.contents("d"), lost);
    sandbox.run("verify a c d").exits(0);

    sandbox.remove("d");
    sandbox.run("repair a b c").exits(0).says("warning: no whole place may be lost");
    assert!(!sandbox.path("b").exists(), "it may be where a disk should be mounted");
    sandbox.run("verify a c").exits(0);
}

#[test]
fn a_damaged_shard_can_be_rebuilt_away_from_its_failing_disk() {
    let sandbox = three_disks();
    let sound = sandbox.read("a/f.003.shard");
    sandbox.flip("a/f.003.shard", 9);
    let failing = sandbox.contents("a");
    sandbox.run("repair a b c --to d").exits(0).says("1 shard rebuilt");
    sandbox.run("repair a b c --to d").exits(0).says("0 shards rebuilt");
    assert_eq!((sandbox.read("d/f.003.shard"), sandbox.contents("a")), (sound, failing));
    sandbox.run("verify a b c d").exits(0).says("every shard has a sound copy");
}

#[test]
fn an_encode_that_cannot_store_every_shard_says_which_and_stores_none() {
    let sandbox = Sandbox::with_file(10);
    let ran = sandbox.run("encode rs-4-2 f -o a -o f/b -o c").exits(4);
    ran.says("2 shards could not be stored").says("shard 1 (f/b/f.001.shard)").says("shard 4");
    sandbox.run("encode rs-4-2 f -o a -o c/../a").exits(2).says("given twice");
    assert!(sandbox.contents("a").is_empty() && sandbox.contents("c").is_empty());
}

#[test]
fn a_file_is_no_place() {
    let sandbox = three_disks();
    sandbox.run("decode a/f.000.shard b/f.001.shard -o out").exits(4).says("name the folder");
    let report = sandbox.run("repair a b c --to f/d --json").exits(4).json();
    assert_eq!(report["status"], "failed");
}

#[test]
fn dealing_afresh_leaves_no_old_shards() {
    let sandbox = three_disks();
    sandbox.run("encode rs-4-2 f -o c -o a -o b --force").exits(0);
    assert_eq!(sandbox.run("verify a b c --json").exits(0).json()["findings"], json!([]));
}

#[cfg(not(feature = "cloud"))]
#[test]
fn a_url_names_the_feature_that_it_needs() {
    let sandbox = Sandbox::with_file(10);
    for line in
        ["encode rs-4-2 f -o s3://bucket/x", "verify gs://bucket", "repair . --to az://box/x"]
    {
        sandbox.run(line).exits(2).says("--features cloud");
    }
}

#[test]
fn rebalancing_spreads_shards_over_a_new_disk() {
    let sandbox = three_disks();
    let lost = sandbox.contents("b");
    sandbox.remove("b");
    sandbox.run("repair a c").exits(0);
    fs::create_dir(sandbox.path("b")).unwrap();
    sandbox.run("verify a b c").exits(0).says("no whole place may be lost");
    let report = sandbox.run("repair a b c --rebalance --json").exits(0).json();
    assert_eq!(
        (&report["places_to_spare"], report["moved"].as_array().unwrap().len()),
        (&json!(1), 2)
    );
    assert_eq!(sandbox.contents("b"), lost);
    let report = sandbox.run("verify a b c --json").exits(0).json();
    assert_eq!((&report["places_to_spare"], &report["findings"]), (&json!(1), &json!([])));

    assert_eq!(sandbox.run("repair c a b --rebalance --json").exits(0).json()["moved"], json!([]));
    sandbox
        .run("repair a b c --rebalance --to d --to e --to g")
        .exits(0)
        .says("any 2 whole places");
    sandbox.restores("a b d g");
}

#[test]
fn data_that_may_be_on_an_absent_disk_is_not_called_lost() {
    let sandbox = three_disks();
    sandbox.remove("b");
    sandbox.remove("c");
    for command in ["verify", "repair", "decode -o out"] {
        sandbox.run(&format!("{command} a b c")).exits(4).says("out of reach");
        sandbox.run(&format!("{command} a")).exits(3);
    }
}
