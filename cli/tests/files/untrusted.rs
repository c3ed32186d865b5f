//! Headers that pass their checksums, but that no encoder wrote.

use shardkiln_store::__private::{Header, Manifest};

use crate::common::{Sandbox, noise, shard};

/// Shards whose headers have all been changed alike, and given new checksums.
fn forged(name: &str, change: impl Fn(&mut [u8])) -> Sandbox {
    let sandbox = Sandbox::with_file(1000);
    sandbox.run(&format!("encode rs-4-2 f -o s --name {name}")).exits(0);
    for index in 0..6 {
        sandbox.rename(&format!("s/{name}.{index:03}.shard"), &shard(index));
        forge(&sandbox, index, &change);
    }
    sandbox
}

fn forge(sandbox: &Sandbox, index: usize, change: impl Fn(&mut [u8])) {
    sandbox.edit(&shard(index), |bytes| {
        let len = Header::announced_len(bytes).unwrap();
        let (checked, sum) = bytes[..len].split_at_mut(len - 16);
        change(checked);
        sum.copy_from_slice(&blake3::hash(checked).as_bytes()[..16]);
    });
}

/// Overwrites the first `old` with `new`, padded with spaces.
fn replace(header: &mut [u8], old: &str, new: &str) {
    let at = header.windows(old.len()).position(|text| text == old.as_bytes()).unwrap();
    header[at..][..old.len()].fill(b' ');
    header[at..][..new.len()].copy_from_slice(new.as_bytes());
}

#[test]
fn absurd_sizes_are_refused() {
    let fields: [(usize, &[u8], &str); 6] = [
        (16, &u64::MAX.to_le_bytes(), "too long"),
        (16, &(1u64 << 55).to_le_bytes(), "truncated"),
        (24, &u64::MAX.to_le_bytes(), "too large"),
        (32, &u32::MAX.to_le_bytes(), "strip width"),
        (36, &u32::MAX.to_le_bytes(), "beyond the limits"),
        (52, &u32::MAX.to_le_bytes(), "the limit is"),
    ];
    for (at, value, words) in fields {
        let sandbox = forged("f", |header| header[at..][..value.len()].copy_from_slice(value));
        for line in ["verify s", "repair s", "decode s -o out"] {
            sandbox.run(line).exits(3).says(words);
        }
    }
}

#[test]
fn a_stored_name_chooses_no_path_and_steers_no_terminal() {
    let name = "../\u{1b}[2J\u{9b}\u{202e}\n";
    let sandbox = forged("0123456789abcdef", |header| replace(header, "0123456789abcdef", name));
    let Manifest { name: stored, .. } = Header::parse(&sandbox.read(&shard(0))).unwrap().manifest;
    assert!(stored.starts_with(name));
    sandbox.remove(&shard(0));
    (1..6).for_each(|index| sandbox.rename(&shard(index), &format!("s/{index}")));
    sandbox.pipe(&noise(9), "encode rs-4-2 - -o other").exits(0);
    for line in
        ["verify s", "verify s --json", "repair s", "verify s other", "verify s other --all"]
    {
        let text = sandbox.run(line).says("../").text();
        assert!(!text.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{line}: {text:?}");
    }
    assert_eq!((sandbox.contents("s").len(), sandbox.contents(".").len()), (6, 1));
}

#[test]
fn a_spec_must_give_the_code_that_wrote_the_shards() {
    let other_code = forged("f", |header| replace(header, "IsalCauchy", "Backblaze"));
    other_code.run("decode s -o out").exits(2).says("fingerprints differ");
    let nonsense = forged("f", |header| replace(header, "IsalCauchy", "\u{1b}[2J"));
    let ran = nonsense.run("decode s -o out").exits(2).says("cannot be used");
    assert!(!ran.text().contains('\u{1b}'));
}

#[test]
fn the_whole_file_is_checked_against_its_hash() {
    let sandbox = forged("f", |header| header[60] ^= 1);
    sandbox.run("decode s -o out").exits(3).says("file's hash");
    assert_eq!(sandbox.contents(".").len(), 1);
}

#[test]
fn a_later_format_is_named() {
    forged("f", |header| header[8] = 3).run("verify s").exits(3).says("needs a newer shardkiln");
}

#[test]
fn too_few_shards_show_without_the_code_being_built() {
    let sandbox = forged("f", |header| replace(header, "IsalCauchy", "nonsense"));
    (1..6).for_each(|index| sandbox.remove(&shard(index)));
    sandbox.run("verify s").exits(3).says("every stripe is missing shards 1-5");
}

#[test]
fn reading_does_not_verify_the_promise_again() {
    let sandbox = Sandbox::with_file(1000);
    sandbox.write("xor.ron", b"Matrix(rows: [[1, 1], [1, 1]], promise: AnyShards(1))");
    sandbox.run("encode xor.ron f -o s").exits(0);
    (0..4)
        .for_each(|index| forge(&sandbox, index, |it| replace(it, "AnyShards(1)", "AnyShards(2)")));
    sandbox.remove(&shard(0));
    sandbox.restores("s");
    sandbox.remove(&shard(1));
    sandbox.run("decode s -o out").exits(3);
}
