//! Several files in one folder, and their names.

use serde_json::json;

use crate::common::{Ran, Sandbox, noise, shard};

/// With `f`, `g` and `h` in `s`.
fn three_files() -> Sandbox {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    for name in ["g", "h"] {
        sandbox.pipe(name.as_bytes(), &format!("encode rs-4-2 - --name {name} -o s")).exits(0);
    }
    sandbox
}

#[test]
fn verify_does_not_succeed_beside_the_remains_of_another_file() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    sandbox.pipe(&noise(77), "encode rs-4-2 - --name g -o s").exits(0);
    (0..3).for_each(|index| sandbox.remove(&format!("s/g.{index:03}.shard")));
    sandbox.run("verify s").exits(2).says("\"g\" (77 bytes").says("--all");
    sandbox.restores("s").says("from the shards of \"f\"");
    sandbox.run("repair s").exits(0).says("f: 0 shards rebuilt");

    (3..6).for_each(|index| sandbox.write(&format!("s/g.{index:03}.shard"), b"ruined"));
    sandbox.run("verify s").exits(2).says("\"g\"");
    sandbox.run("verify s --all").exits(3).says("error: g: ");
    sandbox.run("verify s --name g").exits(3);
    sandbox.run("verify s --name f").exits(0);
}

#[test]
fn choosing_a_file_silences_the_others() {
    let sandbox = three_files();
    sandbox.edit("s/g.000.shard", |bytes| bytes[20] ^= 1);
    assert_eq!(sandbox.run("verify s --name f").exits(0).text().lines().count(), 1);
}

#[test]
fn all_takes_each_file_in_turn_and_exits_with_the_worst_status() {
    let sandbox = three_files();
    let whole = sandbox.contents("s");
    assert_eq!(sandbox.run("verify s --all").exits(0).text().lines().count(), 3);
    sandbox.remove("s/h.001.shard");
    sandbox.run("verify s --all").exits(1).says("1 of 3 files");
    let lost = [0, 1, 2].map(|index| sandbox.read(&shard(index)));
    (0..3).for_each(|index| sandbox.remove(&shard(index)));
    let report = sandbox.run("verify s --all --json").exits(3).json();
    let statuses: Vec<_> =
        report["files"].as_array().unwrap().iter().map(|it| &it["status"]).collect();
    assert_eq!(
        json!([report["status"], statuses]),
        json!(["lost", ["lost", "intact", "repairable"]])
    );

    sandbox.run("repair s --all").exits(3).says("h: 1 shard rebuilt");
    sandbox.write(&shard(0), &lost[0]);
    sandbox.run("repair s --all").exits(0);
    assert_eq!(sandbox.contents("s"), whole);
}

#[test]
fn names_of_any_length_work() {
    for (len, raw) in [245, 246, 255].into_iter().flat_map(|len| [(len, ""), (len, "--raw")]) {
        let (sandbox, name) = (Sandbox::with_file(1000), "é".repeat(120) + &"n".repeat(len - 240));
        let twin = format!("{}m", &name[..len - 1]);
        sandbox.pipe(b"twin", &format!("encode rs-4-2 - {raw} --name {twin} -o s")).exits(0);
        let line = format!("encode rs-4-2 f {raw} --unit 256 --name {name} -o s");
        let paths = sandbox.run(&format!("{line} --json")).exits(0).json()["paths"].clone();
        sandbox.run(&line).exits(2).says("--force");
        let sizes =
            if raw.is_empty() { "" } else { "--raw --spec rs-4-2 --unit 256 --length 1000" };
        sandbox.rename(paths[1].as_str().unwrap(), paths[0].as_str().unwrap());
        sandbox.edit(paths[0].as_str().unwrap(), |bytes| _ = bytes.pop());
        sandbox.restores(&format!("s --name {name} {sizes}"));
        sandbox.run(&format!("repair s --name {name} {sizes}")).exits(0).says("displaced-1");
        sandbox.run(&format!("verify s --name {name} {sizes}")).exits(0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn names_that_differ_only_in_invalid_bytes_are_two_files() {
    use std::os::unix::ffi::OsStrExt;

    let sandbox = Sandbox::with_file(1000);
    let run = |line: &str, name: &[u8]| {
        Ran(sandbox.command(line).arg(std::ffi::OsStr::from_bytes(name)).output().unwrap())
    };
    run("encode rs-4-2 f -o s --name", b"a\xff").exits(0).says(r"a\xff: ");
    run("encode rs-4-2 f -o s --name", b"a\xfe").exits(0);
    sandbox.run("verify s").exits(2).says(r#""a\xff""#).says(r#""a\xfe""#);
    assert_eq!(run("verify s --json --name", b"a\xfe").exits(0).json()["findings"], json!([]));
}
