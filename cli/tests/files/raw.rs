//! Raw shards, laid out as Ceph and ISA-L lay them out.

use shardkiln::catalogue;

use crate::common::{Sandbox, noise};

/// Pads the file to whole stripes, and encodes each alone.
fn reference(spec: &str, file: &[u8], unit: usize) -> Vec<Vec<u8>> {
    let codec = catalogue::codec(&catalogue::find(spec).unwrap());
    let mut shards = vec![Vec::new(); codec.shards()];
    for data in file.chunks(codec.data_len(unit).unwrap()) {
        let mut stripe = vec![0; unit * codec.shards()];
        codec.encode(data, &mut stripe.chunks_mut(unit).collect::<Vec<_>>()).unwrap();
        shards.iter_mut().zip(stripe.chunks(unit)).for_each(|(shard, piece)| shard.extend(piece));
    }
    shards
}

fn shards_in(sandbox: &Sandbox, folder: &str) -> Vec<Vec<u8>> {
    let count = sandbox.contents(folder).len();
    (0..count).map(|index| sandbox.read(&format!("{folder}/f.{index}"))).collect()
}

#[test]
fn stripes_are_encoded_alone_and_padded_whole() {
    for (spec, unit, len) in [
        ("rs-4-2", 37, 1000),
        ("rs-4-2", 37, 0),
        ("clay-4-2", 256, 2500),
        ("rs-bitsliced-10-4", 64, 1281),
        ("clay-xor-10-4", 32 << 10, 400_000),
        // These are too large to code whole.
        ("clay-4-2", 3 << 20, 13 << 20),
        ("rs-bitsliced-10-4", 1300 << 10, 7 << 20),
        ("rs-xor-10-4", (1300 << 10) + 128, 7 << 20),
    ] {
        let sandbox = Sandbox::encoded(&format!("--raw {spec} --unit {unit}"), len);
        let expected = reference(spec, &noise(len), unit);
        sandbox
            .pipe(&noise(len), &format!("encode --raw {spec} --unit {unit} - --name f -o p"))
            .exits(0);
        assert!(shards_in(&sandbox, "s") == expected && shards_in(&sandbox, "p") == expected);

        let shards = format!("s --raw --spec {spec} --unit {unit}");
        sandbox.run(&format!("verify {shards}")).exits(0);
        for flag in ["", "--missing"] {
            sandbox.remove("s/f.1");
            sandbox.remove("s/f.4");
            sandbox.restores(&format!("{shards} --length {len}"));
            let piped = sandbox.run(&format!("decode {shards} --length {len} -o -")).exits(0);
            assert!(piped.0.stdout == noise(len));
            sandbox.run(&format!("repair {shards} {flag}")).exits(0);
            assert!(shards_in(&sandbox, "s") == expected, "{spec}, unit {unit}");
        }
    }
}

#[test]
fn without_a_unit_the_file_is_one_stripe_of_cephs_size() {
    let sandbox = Sandbox::encoded("--raw clay-4-2", 2500);
    assert_eq!(shards_in(&sandbox, "s"), reference("clay-4-2", &noise(2500), 768));
    sandbox.remove("s/f.0");
    sandbox.restores("s --raw --spec clay-4-2 --unit 768 --length 2500");
    let repaired =
        sandbox.run("repair s --raw --spec clay-4-2 --unit 768 --missing --json").exits(0);
    assert_eq!(repaired.number("bytes_read"), 5 * 768 / 2);
}

#[test]
fn a_short_shard_is_left_out_and_shards_that_disagree_are_refused() {
    let sandbox = Sandbox::encoded("--raw clay-4-2 --unit 256", 2500);
    let shards = "s --raw --spec clay-4-2 --unit 256 --length 2500";
    let whole = sandbox.contents("s");
    sandbox.edit("s/f.2", |bytes| bytes.truncate(256));
    sandbox.run(&format!("verify {shards}")).exits(1).says("s/f.2) is truncated");
    sandbox.run(&format!("repair {shards}")).exits(0).says("moved s/f.2 to s/f.2.displaced-1");
    sandbox.remove("s/f.2.displaced-1");
    assert_eq!(sandbox.contents("s"), whole);

    sandbox.run("decode s --raw --spec clay-4-2 -o out").exits(2).says("--length");
    for (sizes, status, words) in [
        ("--length 2500", 2, "give --length, and --unit"),
        ("--unit 768 --length 2500", 3, "--unit is wrong"),
        ("--unit 256 --length 9999", 2, "check the spec, --unit and --length"),
    ] {
        sandbox
            .run(&format!("decode s --raw --spec clay-4-2 {sizes} -o out"))
            .exits(status)
            .says(words);
    }
    sandbox.run("decode s -o out").exits(3).says("--raw");
    sandbox.edit("s/f.2", |bytes| bytes[300] ^= 1);
    sandbox.remove("s/f.0");
    for command in ["decode -o out", "repair", "verify"] {
        sandbox.run(&format!("{command} {shards}")).exits(3).says("disagree in stripe 1");
    }
    assert!(!sandbox.path("out").exists() && !sandbox.path("s/f.0").exists());
}

#[test]
fn damage_to_half_the_spare_shards_of_each_stripe_is_found_and_mended() {
    for (spec, unit, absent, flips) in [
        ("rs-4-2", 256, None, &[(1, 3), (5, 300), (2, 600)][..]),
        ("clay-4-2", 256, None, &[(0, 700)]),
        ("rs-10-4", 64, None, &[(3, 70), (12, 70)]),
        ("less-10-4", 64, Some(0), &[(9, 0)]),
    ] {
        let sandbox = Sandbox::encoded(&format!("--raw {spec} --unit {unit}"), 2500);
        let (whole, shards) =
            (sandbox.contents("s"), format!("s --raw --spec {spec} --unit {unit} --length 2500"));
        absent.into_iter().for_each(|index| sandbox.remove(&format!("s/f.{index}")));
        flips.iter().for_each(|(index, offset)| sandbox.flip(&format!("s/f.{index}"), *offset));
        let damaged = sandbox.contents("s");

        let verified = sandbox.run(&format!("verify {shards}")).exits(1).text();
        assert_eq!(verified.matches("is damaged in").count(), flips.len(), "{verified}");
        for (index, offset) in flips {
            let finding = format!("s/f.{index}) is damaged in stripe {}", offset / unit);
            assert!(verified.contains(&finding), "{verified}");
        }
        sandbox.restores(&shards);
        assert!(sandbox.run(&format!("decode {shards} -o -")).exits(0).0.stdout == noise(2500));
        assert_eq!(sandbox.contents("s"), damaged);

        sandbox.run(&format!("repair {shards}")).exits(0);
        let kept = sandbox.contents("s").into_values().collect::<Vec<_>>();
        assert!(damaged.values().all(|old| kept.contains(old)), "{spec}");
        flips.iter().for_each(|(index, _)| sandbox.remove(&format!("s/f.{index}.displaced-1")));
        assert_eq!(sandbox.contents("s"), whole, "{spec}");
    }
}

#[test]
fn damage_to_every_shard_of_one_stripe_is_mended_if_it_lies_apart() {
    for (spec, shards) in [("rs-4-2", 6), ("clay-4-2", 6), ("rs-xor-10-4", 14)] {
        let sandbox = Sandbox::encoded(&format!("--raw {spec} --unit 64K"), 200_000);
        // Clay's columns are 512 bytes of each sub-chunk, and the others' are 4 KiB.
        (0..shards).for_each(|index| sandbox.flip(&format!("s/f.{index}"), index * (4096 + 512)));
        sandbox.restores(&format!("s --raw --spec {spec} --unit 64K --length 200000"));
    }
}

#[test]
fn one_long_shard_does_not_make_the_others_truncated() {
    let sandbox = Sandbox::encoded("--raw rs-4-2 --unit 64", 256);
    sandbox.edit("s/f.1", |bytes| bytes.push(0));
    sandbox.run("verify s --raw --spec rs-4-2").exits(4).says("length must be given");
    sandbox.restores("s --raw --spec rs-4-2 --unit 64 --length 256");
}

#[test]
fn likely_damage_is_named_and_mended_only_once_the_shards_are_moved_away() {
    let sandbox = Sandbox::encoded("--raw rs-10-4 --unit 64", 2500);
    let (whole, shards) = (sandbox.contents("s"), "s --raw --spec rs-10-4 --unit 64 --length 2500");
    let names = [2, 5, 11].map(|index| format!("s/f.{index}"));
    (64..).zip(&names).for_each(|(offset, name)| sandbox.flip(name, offset));
    let damaged = sandbox.contents("s");
    for command in ["decode -o out", "repair", "verify"] {
        (sandbox.run(&format!("{command} {shards}")).exits(3))
            .says("disagree in stripe 1, though the rest agree without shards 2, 5");
    }
    assert!(sandbox.contents("s") == damaged && !sandbox.path("out").exists());
    names.iter().for_each(|name| sandbox.remove(name));
    sandbox.run(&format!("repair {shards}")).exits(0);
    assert_eq!(sandbox.contents("s"), whole);
}

#[test]
fn a_wrong_unit_or_code_is_not_taken_for_damage() {
    // At the wrong unit only the diagonal parity fails. With the wrong code, zeros pass for parity.
    for (encoded, len, given) in [
        ("rdp-4-2 --unit 256", 2048, "rdp-4-2 --unit 512"),
        ("rs-10-4 --unit 64", 50, "rs-4-2 --unit 64"),
    ] {
        let sandbox = Sandbox::encoded(&format!("--raw {encoded}"), len);
        let before = sandbox.contents("s");
        for command in ["decode -o out", "repair", "verify"] {
            (sandbox.run(&format!("{command} s --raw --spec {given} --length {len}")).exits(3))
                .says("the spec or --unit is wrong");
        }
        assert!(sandbox.contents("s") == before && !sandbox.path("out").exists());
    }
}

#[test]
fn a_repair_with_the_wrong_sizes_destroys_nothing() {
    for (cut, kept, length) in [(0..4, 64, 256), (0..1, 0, 0)] {
        for flag in ["", "--missing"] {
            let sandbox = Sandbox::encoded("--raw rs-4-2 --unit 64", 1000);
            for index in cut.clone() {
                sandbox.edit(&format!("s/f.{index}"), |bytes| bytes.truncate(kept));
            }
            let before = sandbox.contents("s");
            sandbox
                .run(&format!("repair s --raw --spec rs-4-2 --unit 64 --length {length} {flag}"));
            let after: Vec<_> = sandbox.contents("s").into_values().collect();
            assert!(before.values().all(|old| after.contains(old)), "--length {length} {flag}");
        }
    }
}

#[test]
fn an_assumed_unit_is_checked_on_spare_shards_or_else_warned_of() {
    let repair = |spec: &str, unit: usize, lost: &[usize]| {
        let sandbox = Sandbox::encoded(&format!("--raw {spec} --unit {unit}"), 20_000);
        lost.iter().for_each(|index| sandbox.remove(&format!("s/f.{index}")));
        let ran = sandbox.run(&format!("repair s --raw --spec {spec} --missing --json"));
        let is_warned = ran.text().contains("\"assumed_unit\"");
        (ran.0.status.code().unwrap(), is_warned, sandbox.contents("s").len())
    };
    assert_eq!(repair("clay-4-2", 1024, &[0]), (3, false, 5));
    assert_eq!(repair("clay-4-2", 8192, &[0]), (0, false, 6));
    assert_eq!(repair("clay-4-2", 1024, &[0, 1]), (0, true, 6));
    // The spare shard is a plain sum of the data, which holds at any unit.
    assert_eq!(repair("rdp-4-2", 1024, &[5]), (0, true, 6));
    assert_eq!(repair("rs-4-2", 1024, &[0, 1]), (0, false, 6));
}
