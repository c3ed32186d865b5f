//! `search`, and the shares of losses that `inspect` shows.

mod common;

use common::Sandbox;
use serde_json::json;

#[test]
fn a_searched_spec_is_narrower_and_protects_a_file() {
    let sandbox = Sandbox::with_file(10_000);
    sandbox.write("wide.ron", b"(code: Local(k: 6, r: 3, h: 3, delta: 2))");
    assert_eq!(sandbox.run("inspect wide.ron --json").number("field_bits"), 16);

    let found = sandbox.run("search wide.ron --seed 3").exits(0).says("Coefficients");
    sandbox.write("narrow.ron", &found.0.stdout);
    assert_eq!(sandbox.run("inspect narrow.ron --json").number("field_bits"), 8);
    sandbox.run("encode narrow.ron f -o s").exits(0);
    (0..5).for_each(|index| sandbox.remove(&common::shard(index)));
    sandbox.restores("s");
}

#[test]
fn a_failed_search_prints_no_spec() {
    for (line, words) in [("local-9-4-3-2 --rounds 0", "minors singular"), ("rs-4-2", "`Local`")] {
        let ran = Sandbox::new().run(&format!("search {line}")).exits(2).says(words);
        assert!(ran.0.stdout.is_empty());
    }
}

#[test]
fn inspect_shows_groups_and_the_share_of_losses_survived() {
    let sandbox = Sandbox::new();
    (sandbox.run("inspect lrc-12-2-2"))
        .says("group 1: shards 6-11, 13")
        .says("of 1-3 shards: survives all")
        .says("of 4 shards: survives 86.15% (1568 of 1820)")
        .says("of 5 shards: survives none");
    sandbox.run("inspect hierarchical-9-4-3-3-2-1").says("(sampled: ");
    assert_eq!(
        sandbox.run("inspect rs-4-2 --json").json()["survival"][2],
        json!({"lost": 3, "method": "exact", "share": 0.0, "survived": 0, "losses": 20})
    );
}
