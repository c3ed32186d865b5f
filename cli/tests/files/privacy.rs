//! Nothing is more open than what it was made from.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown};

use crate::common::{Sandbox, shard};

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    fs::metadata(sandbox.path(name)).unwrap().mode() & 0o777
}

#[test]
fn shards_and_copies_are_as_private_as_the_file() {
    for (source, expected) in [("600", 0o600), ("640", 0o640), ("400", 0o600), ("777", 0o644)] {
        let sandbox = Sandbox::with_file(1000);
        let script = format!(
            "set -e; umask 022; chmod {source} f; \"$KILN\" encode rs-4-2 f -o s; rm s/f.000.shard
             \"$KILN\" encode rs-4-2 - -o piped < f; \"$KILN\" encode --raw rs-4-2 f -o raw
             \"$KILN\" decode s -o out; umask 077; \"$KILN\" repair s"
        );
        sandbox.shell(&script).exits(0);
        for name in [&shard(0), &shard(1), "piped/stdin.000.shard", "raw/f.0", "out"] {
            assert_eq!(mode(&sandbox, name), expected, "{name} from {source}");
        }
    }
}

#[test]
fn a_repaired_shard_has_its_siblings_owner() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    // Only root can give files away. For anyone else, the siblings' owner is their own.
    (0..6).for_each(|index| _ = chown(sandbox.path(&shard(index)), Some(1234), Some(5678)));
    sandbox.remove(&shard(0));
    sandbox.flip(&shard(1), 0);
    sandbox.run("repair s").exits(0);
    let owner =
        |index| fs::metadata(sandbox.path(&shard(index))).map(|it| (it.uid(), it.gid())).unwrap();
    assert_eq!([owner(0), owner(1)], [owner(2); 2]);
}
