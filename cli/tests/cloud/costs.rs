//! Requests, bytes and temporary space.

use crate::common::{Ran, Sandbox};
use crate::relay::{Counts, DENY, Reply, is_for, is_put};
use crate::server::{BUCKETS, TO_BUCKETS, open_uploads, with_file};

/// Repairs shard 10, which takes Clay the most ranges, and gives the server's counts.
fn repair_costs(spec: &str) -> (u64, u64) {
    let (sandbox, server) = with_file(16 << 20);
    let encoded =
        sandbox.run(&format!("encode {spec} f {TO_BUCKETS} --json --timeout 600")).exits(0);
    let lost = sandbox.read("s3/two/x/f.010.shard");
    sandbox.remove("s3/two/x/f.010.shard");
    server.take_counts();
    let repaired =
        sandbox.run(&format!("repair {BUCKETS} --missing --json --timeout 600")).exits(0);
    let Counts { requests, downloaded: bytes, .. } = server.take_counts();
    assert!(sandbox.read("s3/two/x/f.010.shard") == lost);

    let upload = 2 + lost.len().div_ceil(5 << 20) as u64;
    assert_eq!(
        (repaired.number("requests") + upload, repaired.number("bytes_read")),
        (requests, bytes)
    );
    // The count of ranges is that of one stripe, so it holds for any file that one stripe holds.
    assert!(spec != "clay-10-4" || encoded.number("unit") * 10 >= 1 << 30);
    (requests, bytes)
}

#[test]
fn clay_repairs_with_a_third_of_the_download() {
    let [(requests, clay), (_, rs)] = ["clay-10-4", "rs-10-4"].map(repair_costs);
    assert!((832..1500).contains(&requests), "{requests} requests");
    assert!(clay * 100 <= rs * 35, "{clay} bytes against {rs}");
}

#[test]
fn a_named_file_is_found_without_reading_its_neighbours() {
    let (sandbox, server) = with_file(1000);
    sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
    (0..2000).for_each(|nth| sandbox.write(&format!("s3/one/other-{nth}"), b"not a shard"));
    server.take_counts();
    sandbox.restores("s3://one --name f");
    let (pages, headers, ranges) = (3, 6, 4);
    assert_eq!(server.take_counts().requests, pages + headers + ranges);
}

#[test]
fn a_place_that_refuses_stops_the_others() {
    let (sandbox, server) = with_file(12 << 20);
    let encode = format!("encode rs-2-1 f {TO_BUCKETS}");
    server.reply(DENY, |request| is_for(request, "/three/"));
    sandbox.run(&encode).exits(4).says("s3://three/x/f.002.shard").says("403");
    assert_eq!((server.take_counts().uploaded, open_uploads(&sandbox)), (0, 0));

    // Azure is asked nothing before the first part. The other parts never arrive, and are not
    // waited for.
    server.behave(|request| match is_put(request) {
        true if is_for(request, "/three/") => DENY,
        true => Reply::Hang,
        false => Reply::Serve,
    });
    let encode = format!("encode rs-2-1 - {TO_BUCKETS} --timeout 3600");
    sandbox.pipe(b"small", &encode).exits(4).says("1 shard could not be stored").says("403");
    assert_eq!(open_uploads(&sandbox), 0);
}

#[test]
fn with_no_temporary_folder_no_shard_is_blamed() {
    let (mut sandbox, _server) = with_file(1000);
    sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
    sandbox.environment.insert("TMPDIR", sandbox.path("absent").display().to_string());
    for line in ["verify s3://one", "repair s3://one", "encode rs-4-2 f -o s3://two"] {
        let text = sandbox.run(line).exits(4).says("temporary file").text();
        assert_eq!(text.lines().count(), 1, "{text}");
    }
    let report = sandbox.run("verify s3://one --json").exits(4).json();
    assert!(["damaged", "findings"].iter().all(|key| report[key] == serde_json::json!([])));
}

/// Runs a command with `f` as its input, and gives the most MiB seen in its temporary files.
#[cfg(target_os = "linux")]
fn peak_temporary_space(sandbox: &Sandbox, line: &str) -> u64 {
    use std::fs;

    let folder = sandbox.path("tmp");
    fs::create_dir_all(&folder).unwrap();
    let mut command = sandbox.command(line);
    command.env("TMPDIR", &folder).stdin(fs::File::open(sandbox.path("f")).unwrap());
    let (mut child, mut peak) = (command.spawn().unwrap(), 0);
    while child.try_wait().unwrap().is_none() {
        let files = fs::read_dir(format!("/proc/{}/fd", child.id())).into_iter().flatten();
        let paths = files.flatten().map(|file| file.path());
        let temporary =
            paths.filter(|it| fs::read_link(it).is_ok_and(|it| it.starts_with(&folder)));
        peak = peak.max(temporary.flat_map(fs::metadata).map(|it| it.len()).sum());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    Ran(child.wait_with_output().unwrap()).exits(0);
    peak >> 20
}

#[cfg(target_os = "linux")]
#[test]
fn temporary_space_is_less_than_a_shard() {
    let (sandbox, _server) = with_file(100 << 20);
    // At this unit stripes are cut, so a stripe of the input is held too.
    let encode = "encode rs-1-1 - --name f --unit 9M -o s3://one -o local --timeout 600";
    assert!((9..=70).contains(&peak_temporary_space(&sandbox, encode)));
    assert!((1..=20).contains(&peak_temporary_space(&sandbox, "decode s3://one -o out")));
    assert!(sandbox.read("out") == sandbox.read("f"));
}
