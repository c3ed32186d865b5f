//! Every kind of damage is found, named, worked around and put right.

use std::ffi::OsStr;

use serde_json::json;

use crate::common::{Sandbox, noise, shard};

/// Ten stripes of `rs-4-2`, each 100 bytes and a checksum in every shard.
fn ten_stripes() -> Sandbox {
    Sandbox::encoded("rs-4-2 --unit 100", 4000)
}

const STRIPE: usize = 108;

/// Encodes into `other` a file `f` that differs from the real one only in its contents.
fn encode_other_version(sandbox: &Sandbox) {
    let other: Vec<u8> = noise(4000).iter().map(|byte| byte ^ 1).collect();
    sandbox.pipe(&other, "encode rs-4-2 --unit 100 - --name f -o other").exits(0);
}

/// Makes the end of a shard that of the other version.
fn splice(sandbox: &Sandbox, index: usize, tail: usize) {
    let other = sandbox.read(&format!("other/f.{index:03}.shard"));
    let at = other.len() - tail;
    sandbox.edit(&shard(index), |bytes| bytes[at..].copy_from_slice(&other[at..]));
}

#[track_caller]
fn is_named_and_mended(harm: impl FnOnce(&Sandbox), words: &str) {
    let sandbox = ten_stripes();
    let whole = sandbox.contents("s");
    harm(&sandbox);
    let harmed = sandbox.contents("s");
    sandbox.run("verify s").exits(1).says(words);
    sandbox.restores("s").says(words);
    assert_eq!(sandbox.contents("s"), harmed);
    sandbox.run("repair s").exits(0).says(words);
    assert_eq!(sandbox.contents("s"), whole);
    sandbox.run("verify s").exits(0);
}

#[test]
fn a_missing_shard() {
    is_named_and_mended(|it| it.remove(&shard(1)), "shard 1 is missing");
}

#[test]
fn a_shard_of_the_wrong_length() {
    let resized = |len| move |it: &Sandbox| it.edit(&shard(1), |bytes| bytes.resize(len, 0));
    is_named_and_mended(resized(700), "f.001.shard) is truncated");
    is_named_and_mended(resized(9000), "f.001.shard) is too long");
    is_named_and_mended(resized(50), "f.001.shard is left out: its header is damaged");
    is_named_and_mended(resized(0), "f.001.shard is left out: it has no shard header");
}

#[test]
fn a_flipped_bit_in_a_cell_a_checksum_or_a_header() {
    is_named_and_mended(|it| it.flip(&shard(2), 3 * STRIPE), "f.002.shard) is damaged in stripe 3");
    is_named_and_mended(|it| it.flip(&shard(2), STRIPE - 1), "f.002.shard) is damaged in stripe 0");
    is_named_and_mended(|it| it.edit(&shard(2), |bytes| bytes[17] ^= 1), "its header is damaged");
}

#[test]
fn sound_cells_in_the_wrong_order() {
    let swap = |bytes: &mut Vec<u8>| {
        let at = bytes.len() - 2 * STRIPE;
        bytes[at..].rotate_left(STRIPE);
    };
    is_named_and_mended(|it| it.edit(&shard(0), swap), "damaged in stripes 8, 9");
}

#[test]
fn a_shard_that_is_partly_another_version() {
    for (tail, words) in [(2 * STRIPE, "parts of another"), (2 * STRIPE + 50, "in stripe 7")] {
        let harm = |sandbox: &Sandbox| {
            encode_other_version(sandbox);
            splice(sandbox, 1, tail);
        };
        is_named_and_mended(harm, words);
    }
}

#[test]
fn stale_bytes_never_get_a_fresh_checksum() {
    let sandbox = ten_stripes();
    let whole = sandbox.contents("s");
    encode_other_version(&sandbox);
    splice(&sandbox, 1, STRIPE);
    sandbox.remove(&shard(0));
    sandbox.run("decode s -o -").exits(3).says("do not have the file's hash");
    sandbox.run("repair s --missing").exits(0);
    assert_eq!(sandbox.contents("s"), whole);

    // With nothing to spare, the only shards that could be made are wrong ones.
    splice(&sandbox, 1, STRIPE + 50);
    sandbox.remove(&shard(0));
    sandbox.remove(&shard(5));
    let harmed = sandbox.contents("s");
    for line in ["repair s --missing", "repair s", "verify s", "decode s -o s/out"] {
        sandbox.run(line).exits(3);
        assert_eq!(sandbox.contents("s"), harmed, "{line}");
    }
}

#[test]
fn damage_on_every_shard_is_repaired_stripe_by_stripe() {
    let harm = |sandbox: &Sandbox| {
        for index in 0..6 {
            sandbox.flip(&shard(index), index * STRIPE);
            sandbox.flip(&shard(index), (index + 1) * STRIPE);
        }
    };
    is_named_and_mended(harm, "f.000.shard) is damaged in stripes 0, 1");
}

#[test]
fn damage_on_every_shard_of_one_stripe_is_repaired_sub_chunk_by_sub_chunk() {
    let sandbox = Sandbox::encoded("clay-4-2 --unit 800", 3200);
    let whole = sandbox.contents("s");
    (0..6).for_each(|index| sandbox.flip(&shard(index), index * STRIPE));
    assert_eq!(
        sandbox.run("verify s --json").exits(1).json()["damaged"],
        json!([0, 1, 2, 3, 4, 5])
    );
    sandbox.restores("s");
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.contents("s"), whole);
}

#[test]
fn random_damage_gives_the_right_bytes_or_none() {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut outcomes = [0; 4];
    for round in 0..40 {
        let sandbox = Sandbox::encoded(["rs-4-2 --unit 96", "clay-4-2 --unit 96"][round % 2], 1500);
        let whole = sandbox.contents("s");
        for _ in 0..rng.usize(1..8) {
            sandbox.edit(&shard(rng.usize(..6)), |bytes| {
                let (at, len) = (rng.usize(..=bytes.len()), rng.usize(1..40));
                match rng.u8(..5) {
                    0 => bytes.truncate(at),
                    _ => bytes.iter_mut().skip(at).take(len).for_each(|byte| *byte ^= rng.u8(1..)),
                }
            });
        }
        let harmed = sandbox.contents("s");
        let status = sandbox.run("verify s").0.status.code().unwrap();
        outcomes[status as usize] += 1;
        if status == 3 {
            sandbox.run("decode s -o s/out").exits(3);
            sandbox.run("repair s").exits(3);
            assert_eq!(sandbox.contents("s"), harmed);
        } else {
            sandbox.restores("s");
            sandbox.run("repair s").exits(0);
            assert_eq!(sandbox.contents("s"), whole);
        }
    }
    assert!(outcomes[1] > 5 && outcomes[3] > 5, "{outcomes:?}");
}

#[test]
fn with_too_much_lost_it_says_what_and_writes_nothing() {
    let harms: [fn(&Sandbox); 2] = [|it| it.remove(&shard(5)), |it| it.flip(&shard(5), 4 * STRIPE)];
    for harm in harms {
        let sandbox = ten_stripes();
        sandbox.remove(&shard(0));
        sandbox.remove(&shard(2));
        harm(&sandbox);
        let before = (sandbox.contents("."), sandbox.contents("s"));
        for line in [
            "decode s -o out",
            "decode s -o f --force",
            "verify s",
            "repair s",
            "repair s --missing",
        ] {
            sandbox.run(line).exits(3).says("shard 2 is missing").says("shards 0, 2, 5");
            assert_eq!((sandbox.contents("."), sandbox.contents("s")), before, "{line}");
        }
        assert_eq!(sandbox.run("verify s --json").exits(3).json()["status"], "lost");
    }
}

#[test]
fn shards_may_be_called_anything() {
    let sandbox = ten_stripes();
    let lost = sandbox.read(&shard(0));
    (0..6).for_each(|index| sandbox.rename(&shard(index), &format!("s/{}", 9 - index)));
    sandbox.write("s/notes.txt", b"not a shard");
    let verified = sandbox.run("verify s").exits(0).says("shard 1 (s/8) has been renamed");
    assert!(!verified.text().contains("notes"));
    sandbox.remove("s/9");
    sandbox.restores("s");
    let report = sandbox.run("repair s --json").exits(0).json();
    assert_eq!(sandbox.read(report["rebuilt"][0]["path"].as_str().unwrap()), lost);
}

#[test]
fn a_shard_under_a_missing_ones_name_is_not_overwritten() {
    let sandbox = ten_stripes();
    let whole = [2, 3].map(|index| sandbox.read(&shard(index)));
    sandbox.rename(&shard(2), &shard(3));
    sandbox.flip(&shard(3), 0);
    sandbox.run("repair s").exits(0).says("moved s/f.003.shard to s/f.003.shard.displaced-1");
    assert_eq!(["s/f.003.shard.displaced-1", &shard(3)].map(|name| sandbox.read(name)), whole);
    sandbox.run("verify s").exits(0);
}

#[test]
fn duplicates_count_once_but_fill_each_others_holes() {
    let sandbox = ten_stripes();
    sandbox.write("s/copy", &sandbox.read(&shard(0)));
    sandbox.run("verify s").exits(0).says("shard 0 (s/copy) is a duplicate");
    let whole = sandbox.contents("s");
    sandbox.remove(&shard(4));
    sandbox.remove(&shard(5));
    sandbox.flip(&shard(0), 0);
    sandbox.flip("s/copy", STRIPE);
    sandbox.restores("s");
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.contents("s"), whole);

    (3..6).for_each(|index| sandbox.remove(&shard(index)));
    sandbox.run("decode s -o out").exits(3);
}

#[test]
fn shards_of_other_files_and_versions_are_left_out_and_kept() {
    let sandbox = ten_stripes();
    let whole = sandbox.contents("s");
    encode_other_version(&sandbox);
    sandbox.pipe(&noise(77), "encode rs-4-2 - --name g -o other").exits(0);
    let intruder = sandbox.read("other/f.000.shard");
    sandbox.rename("other/f.000.shard", &shard(0));
    sandbox.rename("other/g.001.shard", &shard(1));
    sandbox
        .run("verify s")
        .exits(1)
        .says("s/f.000.shard is left out: it belongs to another version of \"f\"")
        .says("s/f.001.shard is left out: it belongs to another file, \"g\"");
    sandbox.restores("s");
    sandbox.run("repair s").exits(0);
    let mut after = sandbox.contents("s");
    assert_eq!(after.remove(OsStr::new("f.000.shard.displaced-1")), Some(blake3::hash(&intruder)));
    after.remove(OsStr::new("f.001.shard.displaced-1")).unwrap();
    assert_eq!(after, whole);
}

#[test]
fn it_does_not_guess_between_whole_files() {
    let sandbox = ten_stripes();
    let id = sandbox.run("verify s --json").json()["id"].as_str().unwrap().to_owned();
    sandbox.pipe(&noise(77), "encode rs-6-3 - --name g -o s").exits(0);
    sandbox.run("decode s -o out").exits(2).says("--name").says(&id);
    sandbox.run("decode s -o out --name h").exits(2).says("no file has that name");
    sandbox.restores("s --name f");
    encode_other_version(&sandbox);
    sandbox.run("decode s other -o out --name f").exits(2);
    sandbox.restores(&format!("s other --id {}", &id[..6]));
}

#[test]
fn it_does_not_take_the_larger_of_two_sets_for_the_one_that_is_meant() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    sandbox.remove(&shard(5));
    for spec in ["rs-10-4", "rs-4-2"] {
        sandbox.pipe(b"older", &format!("encode {spec} - --name f -o {spec}")).exits(0);
        for command in ["decode -o out", "repair"] {
            sandbox.run(&format!("{command} s {spec}")).exits(2).says("--id");
        }
    }
}

#[test]
fn a_stale_copy_among_mirrors_is_outvoted() {
    let sandbox = Sandbox::with_file(1000);
    sandbox.write("mirror.ron", b"(code: ReedSolomon(k: 1, m: 2))");
    sandbox.run("encode mirror.ron f -o s").exits(0);
    sandbox.pipe(b"older", "encode mirror.ron - --name f -o other").exits(0);
    sandbox.rename("other/f.000.shard", &shard(0));
    sandbox.restores("s").says("another version");
    sandbox.run("repair s").exits(0);
    sandbox.run("verify s").exits(0);
}

#[test]
fn repairing_a_missing_clay_shard_reads_a_third() {
    let sandbox = Sandbox::encoded("clay-10-4", 8 << 20);
    let (whole, shard_len) = (sandbox.contents("s"), sandbox.read(&shard(0)).len() as f64);
    for index in 0..14 {
        sandbox.remove(&shard(index));
        let read = sandbox.run("repair s --missing --json").exits(0).number("bytes_read");
        assert!((3.24..3.3).contains(&(read as f64 / shard_len)), "shard {index}: {read} bytes");
    }
    assert_eq!(sandbox.contents("s"), whole);
}

#[test]
fn a_code_whose_helpers_would_compute_is_repaired_by_decoding() {
    let sandbox = Sandbox::encoded("product-matrix-10-5", 1 << 20);
    let (whole, shard_len) = (sandbox.contents("s"), sandbox.read(&shard(0)).len() as f64);
    // The point of shard 0 is zero, so its helpers send a sub-chunk as they store it.
    for (index, shards_read) in [(0, 2.0), (1, 5.0), (9, 5.0)] {
        sandbox.remove(&shard(index));
        sandbox.restores("s");
        let read = sandbox.run("repair s --missing --json").exits(0).number("bytes_read");
        assert!((read as f64 / shard_len - shards_read).abs() < 0.1, "shard {index}: {read} bytes");
    }
    assert!(sandbox.contents("s") == whole);
}

/// The kernel adds a child's reads to its parent's count.
#[cfg(target_os = "linux")]
#[test]
fn the_bytes_reported_are_the_bytes_read() {
    let sandbox = Sandbox::encoded("clay-4-2", 8 << 20);
    sandbox.remove(&shard(1));
    let ran =
        sandbox.shell("\"$KILN\" repair s --missing --json; read _ n < /proc/$$/io; echo $n >&2");
    // Some kernels are built without the counts.
    if let Ok(counted) = String::from_utf8_lossy(&ran.0.stderr).trim().parse::<u64>() {
        let reported = ran.number("bytes_read");
        assert!((reported..reported + 100_000).contains(&counted), "{reported} and {counted}");
    }
}

#[test]
fn a_damaged_helper_is_planned_around_and_left_for_a_full_repair() {
    let sandbox = Sandbox::encoded("clay-4-2 --unit 800", 32_000);
    let lost = sandbox.read(&shard(0));
    sandbox.remove(&shard(0));
    sandbox.flip(&shard(1), 0);
    let report = sandbox.run("repair s --missing --json").exits(0).json();
    assert_eq!(report["damaged"], json!([1]));
    assert_eq!(report["rebuilt"], json!([{ "shard": 0, "path": shard(0) }]));
    assert_eq!(sandbox.read(&shard(0)), lost);
    sandbox.run("verify s").exits(1);
}
