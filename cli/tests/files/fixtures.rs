//! Shards that a release wrote. Every later version must read them, so they are never regenerated.

use std::fs;
use std::path::Path;

use crate::common::Sandbox;

/// Each folder in `fixtures`, and how it was made from `format-1/f`.
const SETS: [(&str, &str); 5] = [
    ("format-1/rs", "rs-4-2 --unit 64K"),
    ("format-1/rs-stripes", "rs-4-2 --unit 100"),
    ("format-1/clay", "clay-4-2 --unit 128"),
    ("format-1/bit-sliced", "rs-bitsliced-10-4 --unit 64"),
    ("format-2/packets", "rs-xor-10-4 --unit 128"),
];

/// No encode writes strips this narrow, but they are laid out as those of a huge unit are.
const NARROW_STRIPS: &str = "format-1/clay-strips";

fn copy_of(set: &str) -> Sandbox {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let sandbox = Sandbox::new();
    sandbox.write("f", &fs::read(fixtures.join("format-1/f")).unwrap());
    for entry in fs::read_dir(fixtures.join(set)).unwrap().map(Result::unwrap) {
        let name = format!("s/{}", entry.file_name().display());
        sandbox.write(&name, &fs::read(entry.path()).unwrap());
    }
    sandbox
}

#[test]
fn released_shards_are_read_and_repaired() {
    for set in SETS.map(|(set, _)| set).into_iter().chain([NARROW_STRIPS]) {
        let sandbox = copy_of(set);
        let whole = sandbox.contents("s");
        sandbox.run("verify s").exits(0);
        sandbox.remove("s/f.000.shard");
        sandbox.remove("s/f.005.shard");
        sandbox.restores("s");
        sandbox.run("repair s").exits(0);
        assert_eq!(sandbox.contents("s"), whole, "{set}");
    }
}

#[test]
fn the_same_file_still_gives_the_same_shards() {
    for (set, how) in SETS {
        let sandbox = copy_of(set);
        sandbox.run(&format!("encode {how} f -o again")).exits(0);
        assert_eq!(sandbox.contents("again"), sandbox.contents("s"), "{set}");
    }
}
