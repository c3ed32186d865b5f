//! The commands that look at a code: `drill`, `list`, `inspect`, `check`, `schedule` and `emit`.

mod common;

use serde_json::json;
use shardkiln_codegen::Code;
use shardkiln_runtime::Backend;

use common::Sandbox;

/// Every command that takes a spec, with `SPEC` in its place.
const WITH_SPEC: [&str; 5] =
    ["drill SPEC f", "inspect SPEC", "check SPEC", "schedule SPEC", "emit SPEC"];

fn with_spec(text: &str) -> Sandbox {
    let sandbox = Sandbox::with_file(10_000);
    sandbox.write("mine.ron", text.as_bytes());
    sandbox
}

#[test]
fn drill_reports_traffic_speed_and_backend() {
    let best = Backend::available().next().unwrap();
    (Sandbox::with_file(100_000).run("drill clay-10-4 f").exits(0))
        .says(&format!("backend  {best}, compiled kernels"))
        .says("repair   shard 0 from 3.25 shards' worth of reads")
        .says("rebuild  shards 0, 4, 8, 13 from 10.00 shards' worth of reads")
        .says("B/s")
        .says("\nok ");
}

#[test]
fn drill_takes_tiny_files_and_codes_that_survive_little() {
    for len in [0, 1] {
        Sandbox::with_file(len).run("drill clay-4-2 f").exits(0).says("\nok ");
    }
    for code in ["ReedSolomon(k: 1, m: 1)", "Matrix(rows: [[1, 0]], promise: AnyShards(0))"] {
        let sandbox = with_spec(&format!("(code: {code})"));
        sandbox.run("drill mine.ron f").exits(0).says("run-time plans").says("\nok ");
    }
}

#[test]
fn a_spec_file_that_matches_a_built_in_code_gets_its_kernels() {
    let sandbox = with_spec("(code: Clay(d: 5, m: 2, k: 4))");
    sandbox.run("drill mine.ron f").exits(0).says("compiled kernels");
}

#[test]
fn the_environment_forces_a_backend() {
    let drill = |backend: &str| {
        let mut sandbox = Sandbox::with_file(100);
        sandbox.environment.insert("SHARDKILN_BACKEND", backend.into());
        sandbox.run("drill rs-4-2 f")
    };
    drill("portable").exits(0).says("backend  portable,");
    drill("avx3").exits(2).says("unknown backend");
    drill(if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" })
        .exits(2)
        .says("not available");
}

#[test]
fn list_describes_every_spec() {
    let text = Sandbox::new().run("list").exits(0).text();
    assert_eq!(text.lines().count(), shardkiln_specs::ALL.len());
    for (line, spec) in text.lines().zip(shardkiln_specs::ALL) {
        let (name, about) = line.split_once(' ').unwrap();
        assert_eq!(name, spec.name);
        assert!(!about.trim().is_empty(), "{name} should start with a comment");
    }
}

#[test]
fn inspect_and_check_point_out_a_cheaper_code_which_has_no_cheaper_one() {
    for (code, change) in [
        (
            "SectorDisk(disks: 20, rows: 12, m: 2, s: 2)",
            "construction: Proposition26, field_bits: 8",
        ),
        ("Local(k: 12, r: 7, h: 2, delta: 1, field_bits: 16)", "field_bits: 8"),
        ("ReedSolomon(k: 10, m: 4, matrix: Zfec)", "matrix: Fft"),
        ("Clay(k: 8, m: 4)", "coupling: Symmetric(2)"),
    ] {
        let sandbox = with_spec(code);
        for command in ["check mine.ron", "inspect mine.ron"] {
            sandbox.run(command).exits(0).says(&format!("{change}` encodes with about"));
        }
        let report = || sandbox.run("inspect mine.ron --json").exits(0).json();
        let before = report();
        sandbox.write("mine.ron", before["cheaper_spec"].as_str().unwrap().as_bytes());
        let after = report();
        for key in ["shards", "sub_chunks", "data_sub_chunks", "promise", "repair_traffic"] {
            assert_eq!(before[key], after[key], "{code}: {key}");
        }
        assert_eq!(after["cheaper_spec"], json!(null), "{code}");
        assert!(!sandbox.run("check mine.ron").exits(0).text().contains("cheaper"), "{code}");
    }
}

#[test]
fn inspect_gives_shape_and_costs() {
    let sandbox = with_spec("(code: Matrix(rows: [[1, 1, 1]]))");
    (sandbox.run("inspect clay-4-2").exits(0))
        .says("shards    6, each of 8 sub-chunks over GF(2^8)")
        .says("storage   1.50 times the data")
        .says("repair    shards 0-5: 5 helpers send 20 sub-chunks, 2.50 shards' worth");

    let clay = sandbox.run("inspect clay-4-2 --json").exits(0);
    let shape = ["shards", "sub_chunks", "data_sub_chunks"].map(|key| clay.number(key));
    assert_eq!(shape, [6, 8, 32]);
    assert_eq!(clay.json()["repair_traffic"], json!([20, 20, 20, 20, 20, 20]));
    let method = clay.json()["verified"].clone();
    assert!(method == "exhaustive" || method == "reduced", "{method}");

    assert_eq!(sandbox.run("inspect mine.ron --json").exits(0).number("encode_xors"), 2);
    assert_eq!(sandbox.run("inspect rs-bitsliced-10-4 --json").exits(0).number("sub_chunks"), 1);
}

#[test]
fn inspect_shows_which_sub_chunks_hold_data() {
    let sandbox = with_spec("SectorDisk(disks: 4, rows: 3, m: 1, s: 2)");
    (sandbox.run("inspect mine.ron").exits(0))
        .says("data      shard 0: all\ndata      shards 1-2: sub-chunks 0-1\nrepair");
    let layout = &sandbox.run("inspect mine.ron --json").json()["data_layout"];
    assert_eq!(*layout, json!([[0, 1, 2], [0, 1], [0, 1], []]));
}

#[test]
fn one_of_anything_is_singular() {
    let sandbox = Sandbox::with_file(1);
    sandbox.write("mirror.ron", b"Matrix(rows: [[2]])");
    (sandbox.run("inspect mirror.ron").exits(0))
        .says("0 XORs, 1 multiplication\n")
        .says("shard 0: all")
        .says("1 helper sends 1 sub-chunk,");
    sandbox.run("schedule mirror.ron").exits(0).says("1 multiplication, 1 load, 1 store,");
    sandbox.run("emit mirror.ron").exits(0).says("1 multiplication, 1 load, 1 store,");
    sandbox.run("drill mirror.ron f").exits(0).says(" 1 byte, padded").says(" 1 helper)");
    sandbox.run("encode mirror.ron f -o s").exits(0).says("f: 1 byte in 2 shards");
    sandbox.run("decode s -o g").exits(0).says("g: 1 byte restored");
}

#[test]
fn check_says_how_the_promise_was_verified() {
    let sandbox = with_spec("(code: ReedSolomon(k: 6, m: 5, matrix: IsalVandermonde))");
    sandbox.run("check rs-10-4").exits(0).says("survives the loss of any 4 shards\nverified: ");
    sandbox.run("check clay-4-2 --exhaustive").exits(0).says("verified: exhaustive");
    sandbox.run("check mine.ron").exits(2).says("the loss of shards 0, 2, 5, 7, 8 defeats it");
}

#[test]
fn schedule_and_emit_print_what_the_library_gives() {
    let sandbox = with_spec("(code: Clay(k: 2, m: 2))");
    let code = Code::read(sandbox.path("mine.ron")).unwrap();
    assert_eq!(sandbox.run("schedule mine.ron").exits(0).text(), code.schedules());
    let emitted = sandbox.run("emit mine.ron").exits(0).says("pub static MINE:");
    assert_eq!(emitted.text(), code.to_rust());

    let one = sandbox.run("schedule mine.ron --repair 3").exits(0).says("repair 3: ").text();
    assert!(!one.contains("encode: ") && !one.contains("repair 2: "), "{one}");
    sandbox.run("schedule mine.ron --repair 4").exits(2).says("its shards are 0 to 3");
}

#[test]
fn a_bad_spec_exits_2_with_its_place_and_a_remedy() {
    let sandbox = with_spec("(\n    code: Clay(k: 4, m: 2, d: 9),\n)");
    for command in WITH_SPEC {
        let ran = sandbox.run(&command.replace("SPEC", "mine.ron")).exits(2);
        assert!(
            ran.says("mine.ron:2:31: ").says("help: choose `d` from 4 to 5").0.stdout.is_empty()
        );
        sandbox.run(&command.replace("SPEC", "no-such-code")).exits(2).says("no-such-code");
    }
}

#[test]
fn bad_usage_exits_2() {
    for line in ["", "bake", "drill rs-4-2", "inspect", "list --json", "schedule rs-4-2 --repair x"]
    {
        assert!(Sandbox::new().run(line).exits(2).0.stdout.is_empty(), "{line}");
    }
}

#[test]
fn a_file_that_cannot_be_read_exits_4() {
    let sandbox = Sandbox::new();
    sandbox.write("folder/f", b"");
    sandbox.run("drill rs-4-2 absent").exits(4).says("absent");
    sandbox.run("drill rs-4-2 folder").exits(4).says("folder");
    sandbox.run("check folder").exits(4).says("folder");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let sandbox = Sandbox::new();
    let output = sandbox.command("emit rs-4-2").stdout(writer).output().unwrap();
    assert_eq!(common::Ran(output).exits(0).text(), "");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_exits_4() {
    let (sandbox, full) = (Sandbox::new(), std::fs::File::create("/dev/full").unwrap());
    let output = sandbox.command("emit rs-4-2").stdout(full).output().unwrap();
    common::Ran(output).exits(4).says("cannot write the output");
}

#[test]
fn drill_loses_all_that_the_code_promises() {
    let sandbox = Sandbox::with_file(10_000);
    let text =
        sandbox.run("drill sd-7x5 f").exits(0).says(" and 3 sectors in ").says("\nok ").text();
    assert!(text.contains("promise  shards ") && !text.contains(" 0.0 "), "{text}");
}

#[cfg(unix)]
#[test]
fn drill_bounds_its_stripe() {
    let sandbox = Sandbox::with_file(16 << 20);
    sandbox.shell("ulimit -v 2000000; \"$KILN\" drill rs-1-255 f").exits(0).says("the first ");
}
