//! Files come back exactly, whatever their length, name, code or unit.

use std::io::Read;

use shardkiln::catalogue;
use shardkiln_codegen::Code;
use shardkiln_store::__private::{Header, Shape};

use crate::common::{Ran, Sandbox, noise, shard};

#[test]
fn lengths_around_a_stripe_come_back_from_a_file_and_from_a_pipe() {
    for how in ["rs-4-2 --unit 64", "clay-4-2 --unit 64"] {
        for len in [0, 1, 255, 256, 257, 511, 512, 513] {
            let sandbox = Sandbox::encoded(how, len);
            sandbox.pipe(&noise(len), &format!("encode {how} - --name f -o piped")).exits(0);
            assert_eq!(sandbox.contents("piped"), sandbox.contents("s"), "{how}, {len} bytes");
            sandbox.run("verify s").exits(0);
            sandbox.remove(&shard(0));
            sandbox.remove(&shard(3));
            sandbox.restores("s");
            assert_eq!(sandbox.run("decode s -o -").exits(0).0.stdout, noise(len));
            sandbox.run("repair s").exits(0);
            assert_eq!(sandbox.contents("piped"), sandbox.contents("s"), "{how}, {len} bytes");
        }
    }
}

#[test]
fn zeros_at_the_end_are_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("f", &[noise(300), vec![0; 1000]].concat());
    sandbox.run("encode rs-4-2 f -o s --unit 64").exits(0);
    sandbox.restores("s");
}

#[test]
fn a_small_file_has_small_shards() {
    for (how, most) in [("rs-10-4", 500), ("clay-10-4", 3000), ("clay-10-4 --unit 1G", 3000)] {
        assert!(Sandbox::encoded(how, 100).read(&shard(0)).len() < most, "{how}");
    }
}

#[test]
fn padding_is_zero_even_in_a_buffer_that_has_been_used() {
    let sandbox = Sandbox::new();
    // The last stripe has 5 bytes: 2, 2, 1 and none in the four data shards.
    sandbox.write("f", &[0xff; 256 * 50 + 5]);
    sandbox.run("encode rs-4-2 f -o s --unit 64").exits(0);
    let last_cell = |index| sandbox.read(&shard(index)).last_chunk::<10>().unwrap()[..2].to_vec();
    assert_eq!([1, 2, 3].map(last_cell), [[0xff, 0xff], [0xff, 0], [0, 0]]);
}

#[test]
fn every_code_in_the_catalogue_restores_and_repairs() {
    for spec in shardkiln_specs::ALL {
        let codec = catalogue::codec(&catalogue::find(spec.name).unwrap());
        let unit = 3 * codec.granule();
        let len = codec.data_len(unit).unwrap() * 5 / 2;
        let sandbox = Sandbox::encoded(&format!("{} --unit {unit}", spec.name), len);
        let whole = sandbox.contents("s");

        sandbox.remove(&shard(codec.shards() - 1));
        sandbox.run("repair s --missing").exits(0);
        assert_eq!(sandbox.contents("s"), whole, "{}", spec.name);

        (1..codec.tolerance()).for_each(|index| sandbox.remove(&shard(index)));
        sandbox.flip(&shard(0), 0);
        sandbox.restores("s");
        sandbox.run("repair s").exits(0);
        assert_eq!(sandbox.contents("s"), whole, "{}", spec.name);

        let unit = Shape::of(&codec).local_unit();
        assert!(unit <= 4096 * codec.sub_chunks() as u64, "{} has large cells", spec.name);
        let strip = unit * codec.shards() as u64;
        assert!(strip <= 8 << 20, "{} has strips of {strip} bytes", spec.name);
    }
}

#[test]
fn huge_units_are_coded_in_strips() {
    // A full stripe of several strips, and then a short one.
    let len = (13 << 20) + 12_345;
    for spec in ["clay-4-2", "rs-4-2"] {
        let sandbox = Sandbox::encoded(&format!("{spec} --unit 3M"), len);
        let whole = sandbox.contents("s");
        sandbox.pipe(&noise(len), &format!("encode {spec} --unit 3M - --name f -o piped")).exits(0);
        assert_eq!(sandbox.contents("piped"), whole);
        // Every shard is hit, in one stripe and one sub-chunk, but in different strips.
        (1..6).for_each(|index| sandbox.flip(&shard(index), index * 70_000));
        sandbox.remove(&shard(0));
        assert!(sandbox.run("decode s -o -").exits(0).0.stdout == noise(len));
        sandbox.run("repair s").exits(0);
        assert_eq!(sandbox.contents("s"), whole);
    }
}

#[test]
fn a_wide_clay_code_restores_and_repairs() {
    let sandbox = Sandbox::with_file(300_000);
    sandbox.write("wide.ron", b"Clay(k: 20, m: 4)");
    sandbox.run("encode wide.ron f -o s").exits(0);
    let whole = sandbox.contents("s");
    [0, 7, 13, 22].into_iter().for_each(|index| sandbox.remove(&shard(index)));
    sandbox.restores("s");
    sandbox.run("repair s").exits(0);
    assert!(sandbox.contents("s") == whole);

    // Cells of 640 bytes, in strips of 60 MiB.
    let shape = Shape::of(&Code::parse("wide", "Clay(k: 20, m: 4)").unwrap().codec());
    assert_eq!(shape.local_unit(), 640 * 4096);
}

#[test]
fn packets_are_cut_only_between_blocks() {
    // A block has 192 bytes, which divides no power of two.
    let (spec, len) = (
        "(code: SectorDisk(disks: 4, rows: 2, m: 1, s: 1, field_bits: 12), layout: Packets(16))",
        20 << 20,
    );
    let sandbox = Sandbox::with_file(len + 1);
    sandbox.write("packets.ron", spec.as_bytes());
    for (folder, unit) in [("default", ""), ("huge", "--unit 6M")] {
        sandbox.run(&format!("encode packets.ron f -o {folder} {unit}")).exits(0);
        let whole = sandbox.contents(folder);
        sandbox.remove(&format!("{folder}/f.001.shard"));
        sandbox.restores(folder);
        sandbox.run(&format!("repair {folder}")).exits(0);
        assert!(sandbox.contents(folder) == whole);
    }

    sandbox.write("large.ron", b"(code: Clay(k: 10, m: 4), layout: Packets(4096))");
    sandbox.run("encode large.ron f -o s").exits(2).says("packets are too large");
}

#[test]
fn a_spec_file_is_not_needed_again() {
    let sandbox = Sandbox::with_file(5000);
    sandbox.write("mine.ron", b"(code: Clay(k: 3, m: 2))");
    sandbox.run("encode mine.ron f -o s").exits(0);
    sandbox.remove("mine.ron");
    let spec = Header::parse(&sandbox.read(&shard(0))).unwrap().manifest.spec;
    assert!(spec.contains("JerasureVandermonde"), "{spec}");
    sandbox.remove(&shard(0));
    sandbox.restores("s");
}

#[test]
fn names_may_have_spaces_and_be_in_any_script() {
    let (sandbox, name) = (Sandbox::new(), "мои 写真 2.tar.gz");
    sandbox.write(name, &noise(999));
    let run =
        |line, last: &[&str]| Ran(sandbox.command(line).args(last).output().unwrap()).exits(0);
    run("encode rs-4-2", &[name, "-o", "نسخة a"]).says(name);
    let whole = sandbox.contents("نسخة a");
    sandbox.remove(&format!("نسخة a/{name}.002.shard"));
    run("repair", &["نسخة a"]);
    assert_eq!(sandbox.contents("نسخة a"), whole);
    run("decode", &["نسخة a", "-o", "ή έξοδος"]);
    assert_eq!(sandbox.read("ή έξοδος"), noise(999));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let sandbox = Sandbox::encoded("rs-4-2", 3 << 20);
    let mut child = sandbox.command("decode s -o -").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    assert_eq!(Ran(child.wait_with_output().unwrap()).exits(0).text(), "");
}

/// `script` gives the command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn a_long_run_shows_its_progress_only_on_a_terminal() {
    let sandbox = Sandbox::with_file(4 << 20);
    let slowly = "(cat f; sleep 0.6; cat f) | \"$KILN\" encode rs-4-2 - -o s --force";
    assert!(sandbox.shell(slowly).exits(0).0.stderr.is_empty());
    sandbox.shell(&format!("script -qec '{slowly}' /dev/null")).exits(0).says("Encoding");
}

#[test]
fn bad_requests_get_a_reason_and_leave_nothing() {
    let sandbox = Sandbox::with_file(10);
    sandbox.run("encode clay-4-2 f -o s --unit 12").exits(2).says("granule, 8");
    sandbox.run("encode rs-4-2 f -o s --unit 0").exits(2);
    sandbox.run("encode rs-4-2 f -o s --unit 9000000T").exits(2).says("too large");
    sandbox.run("encode rs-4-2 f -o s --name ../f").exits(2).says("not a plain file name");
    sandbox.run("encode rs-4-2 . -o s").exits(2).says("is a folder");
    sandbox.run("encode rs-4-2 absent -o s").exits(4).says("cannot read absent");
    sandbox.run("encode rs-4-2 f -o -").exits(2).says("cannot be piped");
    sandbox.run("verify s").exits(4).says("s is down");
    sandbox.run("decode s -o - --json").exits(2);
    assert!(!sandbox.path("s").exists());
}

#[test]
fn help_has_examples_and_shells_get_completions() {
    let sandbox = Sandbox::new();
    for command in ["encode", "decode", "verify", "repair", "completions"] {
        sandbox.run(&format!("{command} --help")).exits(0).says("Examples:");
    }
    for shell in ["bash", "zsh", "fish"] {
        sandbox.run(&format!("completions {shell}")).exits(0).says("missing");
    }
}

#[test]
fn a_spec_may_be_spelt_out() {
    let sandbox = Sandbox::encoded("rs-8-3", 1000);
    sandbox.shell("\"$KILN\" encode 'ReedSolomon(k: 8, m: 3)' f -o text").exits(0);
    assert_eq!(
        (sandbox.contents("text"), sandbox.contents("s").len()),
        (sandbox.contents("s"), 11)
    );
    sandbox.run("encode clay-3-2 f -o clay-3-2").exits(0).says("5 shards");
    sandbox.run("check clay-3-2").exits(0);
    sandbox.run("check rs-0-3").exits(2).says("`k`");
    sandbox.write("rs-8-3", b"ReedSolomon(k: 2, m: 1)");
    sandbox.run("encode rs-8-3 f -o file").exits(0).says("3 shards");
}

#[test]
fn a_slip_is_told_what_was_meant() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    for (line, status, words) in [
        ("encode f -o t", 2, "the code is missing"),
        ("encode rs-4-2 -o t", 2, "the file to encode is missing"),
        ("encode f rs-4-2 -o t", 2, "shardkiln encode rs-4-2 f -o t"),
        ("inspect s/f.001.shard", 2, "it is shard 1 of \"f\""),
        ("check s", 4, "`shardkiln verify s`"),
        ("verify .", 2, "name the folders that have some: ./s"),
        ("encode rs-4-2 f -o t --unit 1.5M", 2, "a whole number of bytes"),
        ("encode rs-4-2 f -o f", 4, "not a folder"),
        ("decode s -o /dev/null", 2, "is a device or a FIFO: --force writes to it"),
        ("encode rs-4-2 f -o t", 0, "all are in one place"),
    ] {
        sandbox.run(line).exits(status).says(words);
    }
}

#[test]
fn verify_speaks_of_the_shards_and_compares_a_file_only_if_asked() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    assert_eq!(sandbox.run("verify s --against f --json").exits(0).json()["matches"], true);
    sandbox.edit("f", |bytes| bytes[100] ^= 1);
    sandbox.run("verify s").exits(0).says("the shards of \"f\" are intact");
    sandbox.run("verify s --against f").exits(1).says("f does not have the hash");
}
