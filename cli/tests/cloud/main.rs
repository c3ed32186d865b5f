//! The commands on an S3 server. Run with `--features cloud-tests`.

#![cfg(feature = "cloud-tests")]

#[path = "../common/mod.rs"]
mod common;
mod server;

use std::sync::mpsc;

use hyper::header::RANGE;
use hyper::{Method, Request};
use serde_json::json;

use common::{Ran, Sandbox, noise};
use server::{KEY_ID, Reply, SECRET, Server, TOKEN};

const BUCKETS: &str = "s3://one/x s3://two/x s3://three/x";
const TO_BUCKETS: &str = "-o s3://one/x -o s3://two/x -o s3://three/x";

fn with_file(len: usize) -> (Sandbox, Server) {
    let mut sandbox = Sandbox::with_file(len);
    let server = Server::start(&mut sandbox);
    (sandbox, server)
}

fn is_for<B>(request: &Request<B>, words: &str) -> bool {
    request.uri().path().contains(words)
}

/// Whether it fetches something other than a header.
fn is_for_cells<B>(request: &Request<B>) -> bool {
    request.headers().get(RANGE).is_some_and(|range| !range.as_bytes().starts_with(b"bytes=0-"))
}

/// The server keeps the parts of open uploads beside its buckets.
fn open_uploads(sandbox: &Sandbox) -> usize {
    sandbox
        .contents("s3")
        .keys()
        .filter(|name| name.to_string_lossy().starts_with(".upload"))
        .count()
}

#[test]
fn folders_and_buckets_mix() {
    for len in [0, 1, 100_000] {
        let (sandbox, _server) = with_file(len);
        let places = "s3://two local s3://one/deep/фото";
        let encode = "encode clay-4-2 f --name 写真#1% -o s3://one/deep/фото -o local -o s3://two";
        sandbox.run(encode).exits(0).says("any 1 whole place");
        sandbox.run(encode).exits(2).says("--force");
        sandbox.run(&format!("verify {places}")).exits(0);
        sandbox.restores("s3://one/deep/фото/ s3://two");

        let whole = sandbox.contents("s3/two");
        sandbox.remove("s3/two/写真#1%.002.shard");
        sandbox.edit("s3/two/写真#1%.005.shard", |bytes| *bytes.last_mut().unwrap() ^= 1);
        sandbox.run(&format!("verify {places}")).exits(1).says("s3://two/写真#1%.005.shard");
        sandbox.run(&format!("repair {places}")).exits(0);
        assert_eq!(sandbox.contents("s3/two"), whole);

        sandbox.remove("s3/two");
        sandbox.run(&format!("repair {places} --missing --to s3://three")).exits(0).says("is down");
        assert_eq!(sandbox.contents("s3/three"), whole);
    }
}

#[test]
fn large_shards_go_up_in_parts_and_equal_local_ones() {
    let (sandbox, _server) = with_file(9 << 20);
    sandbox.write("mirror.ron", b"(code: ReedSolomon(k: 1, m: 1))");
    sandbox
        .pipe(&noise(9 << 20), "encode mirror.ron - --name f -o s3://one")
        .exits(0)
        .says("warning");
    sandbox.run("encode mirror.ron f -o local").exits(0);
    assert_eq!(sandbox.contents("s3/one"), sandbox.contents("local"));
    // Its stripes are one range.
    assert_eq!(sandbox.restores("s3://one --json").number("requests"), 1 + 2 + 1);
}

#[test]
fn many_stripes_bare_shards_and_displaced_files_work_as_in_folders() {
    let (sandbox, _server) = with_file(100_000);
    sandbox.run("encode rs-6-3 f -o s3://one").exits(0);
    sandbox.run("encode rs-4-2 f --unit 8 -o s3://one --force").exits(0);
    assert_eq!(sandbox.contents("s3/one").len(), 6);
    sandbox.rename("s3/one/f.001.shard", "s3/one/f.000.shard");
    sandbox.run("repair s3://one --missing").exits(0).says("displaced-1");
    sandbox.run("verify s3://one").exits(0);
    sandbox.restores("s3://one");

    sandbox.run("encode --raw clay-4-2 f --unit 4K -o s3://two").exits(0);
    sandbox.remove("s3/two/f.0");
    sandbox.restores("s3://two --raw --spec clay-4-2 --unit 4K --length 100000");
}

/// Repairs shard 10, which takes Clay the most ranges, and gives the server's counts.
fn repair_costs(spec: &str, len: usize) -> (u64, u64) {
    let (sandbox, server) = with_file(len);
    let encoded =
        sandbox.run(&format!("encode {spec} f {TO_BUCKETS} --json --timeout 600")).exits(0);
    let lost = sandbox.read("s3/two/x/f.010.shard");
    sandbox.remove("s3/two/x/f.010.shard");
    server.take_counts();
    let repaired =
        sandbox.run(&format!("repair {BUCKETS} --missing --json --timeout 600")).exits(0);
    let (requests, bytes) = server.take_counts();
    assert!(sandbox.read("s3/two/x/f.010.shard") == lost);

    let upload = 2 + lost.len().div_ceil(8 << 20) as u64;
    assert_eq!(
        (repaired.number("requests") + upload, repaired.number("bytes_read")),
        (requests, bytes)
    );
    // The count of ranges is that of one stripe, so it holds for any file that one stripe holds.
    assert!(spec != "clay-10-4" || encoded.number("unit") * 10 >= 1 << 30);
    (requests, bytes)
}

fn compare_repairs(len: usize) {
    let [(requests, clay), (_, rs)] = ["clay-10-4", "rs-10-4"].map(|spec| repair_costs(spec, len));
    println!("clay-10-4: {clay} bytes in {requests} requests; rs-10-4: {rs} bytes");
    assert!((832..1500).contains(&requests) && clay * 100 <= rs * 35);
}

#[test]
fn clay_repairs_with_a_third_of_the_download() {
    compare_repairs(16 << 20);
}

#[test]
#[ignore = "takes minutes and several GiB of disk"]
fn clay_repairs_a_gibibyte_with_a_third_of_the_download() {
    compare_repairs(1 << 30);
}

#[test]
fn a_slow_short_damaged_or_refusing_place_is_planned_around() {
    let (sandbox, server) = with_file(200_000);
    sandbox.run(&format!("encode clay-8-4 f {TO_BUCKETS} -o local")).exits(0);
    let lost = sandbox.read("local/f.003.shard");
    for (reply, words) in [
        (Reply::Hang, "too slow"),
        (Reply::Halve, "wrong length"),
        (Reply::Garble, "is damaged"),
        (Reply::Deny, "403 (AccessDenied)"),
    ] {
        server.behave(
            move |it| if is_for(it, "/two/") && is_for_cells(it) { reply } else { Reply::Serve },
        );
        sandbox.remove("local/f.003.shard");
        let places = format!("{BUCKETS} local --timeout 5");
        sandbox.restores(&places).says(words);
        sandbox
            .run(&format!("repair {places} --missing"))
            .exits(0)
            .says("s3://two/x/f.001.shard")
            .says(words);
        assert_eq!(sandbox.read("local/f.003.shard"), lost);
    }
}

#[test]
fn a_place_that_lists_its_shards_but_gives_none_gets_no_rebuilt_ones() {
    for reply in [Reply::Hang, Reply::Deny] {
        let (sandbox, server) = with_file(1000);
        sandbox.run("encode rs-4-2 f -o a -o s3://one -o b").exits(0);
        server.behave(move |request| if is_for(request, ".shard") { reply } else { Reply::Serve });
        sandbox.run("repair a s3://one b --timeout 5").exits(0).says("2 shards rebuilt");
        sandbox.run("verify a b").exits(0);
    }
}

/// Stops the server once it has had so many requests for cells.
fn stop_after(server: &Server, requests: usize) {
    let mut seen = 0;
    server.behave(move |request| {
        seen += usize::from(is_for_cells(request));
        if seen > requests { Reply::Stop } else { Reply::Serve }
    });
}

#[test]
fn a_server_that_stops_in_a_decode_is_planned_around() {
    let (sandbox, server) = with_file(200_000);
    sandbox.run("encode clay-4-2 f -o s3://one -o a -o b").exits(0);
    stop_after(&server, 1);
    sandbox.restores("s3://one a b").says("cannot be read");
    sandbox.run("verify s3://one a b").exits(1).says("s3://one is down");
    sandbox.run("decode s3://one a -o out").exits(4);
    sandbox.run("verify s3://one").exits(4).says("cannot be reached");
}

#[test]
fn a_server_that_stops_in_a_repair_is_planned_around() {
    let (sandbox, server) = with_file(200_000);
    sandbox.run("encode clay-8-4 f -o s3://one -o a -o b -o c").exits(0);
    let whole = sandbox.contents("c");
    sandbox.remove("c/f.011.shard");
    stop_after(&server, 5);
    let report = sandbox.run("repair s3://one a b c --missing --json").exits(0).json();
    assert_eq!((&report["unreadable"], sandbox.contents("c")), (&json!([0, 4, 8]), whole));
}

#[test]
fn a_server_that_stops_in_an_encode_fails_it() {
    let (sandbox, server) = with_file(1000);
    server
        .behave(|request| if request.method() == Method::PUT { Reply::Stop } else { Reply::Serve });
    let ran = sandbox.run("encode rs-4-2 f -o a -o s3://one -o b").exits(4);
    ran.says("2 shards could not be stored").says("shard 1 (s3://one/f.001.shard)").says("shard 4");
    assert!(["a", "b", "s3/one"].iter().all(|place| sandbox.contents(place).is_empty()));
}

#[test]
fn a_failed_encode_aborts_every_upload_and_keeps_the_old_version() {
    let (sandbox, server) = with_file(1000);
    sandbox.run(&format!("encode rs-4-2 f {TO_BUCKETS}")).exits(0);
    server.behave(|request| match request.method() == Method::PUT && is_for(request, "f.004") {
        true => Reply::Deny,
        false => Reply::Serve,
    });
    let ran = sandbox.pipe(b"new", &format!("encode rs-4-2 - --name f {TO_BUCKETS} --force"));
    ran.exits(4).says("1 shard could not be stored").says("shard 4 (s3://two/x/f.004.shard)");
    assert_eq!(open_uploads(&sandbox), 0);
    sandbox.run(&format!("verify {BUCKETS}")).exits(0);
    sandbox.restores(BUCKETS);
}

#[cfg(unix)]
#[test]
fn an_interrupted_encode_aborts_its_uploads() {
    let (sandbox, server) = with_file(1000);
    let (stalls, stalled) = mpsc::channel();
    server.behave(move |request| match request.method() == Method::PUT {
        true => stalls.send(()).map_or(Reply::Serve, |()| Reply::Hang),
        false => Reply::Serve,
    });
    let child = sandbox.command("encode rs-4-2 f -o s3://one").spawn().unwrap();
    (0..6).for_each(|_| stalled.recv_timeout(std::time::Duration::from_secs(60)).unwrap());
    assert_eq!(open_uploads(&sandbox), 6);
    sandbox.shell(&format!("kill -INT {}", child.id())).exits(0);
    assert_eq!(Ran(child.wait_with_output().unwrap()).0.status.code(), None);
    assert_eq!((open_uploads(&sandbox), sandbox.contents("s3/one").len()), (0, 0));
}

#[test]
fn credentials_reach_no_message_and_no_shard() {
    let (mut sandbox, server) = with_file(1000);
    let mut seen = sandbox.run("encode rs-4-2 f -o s3://one --json").exits(0).text();
    seen += &String::from_utf8_lossy(&sandbox.read("s3/one/f.000.shard"));
    seen += &sandbox.run(&format!("verify s3://{KEY_ID}:{SECRET}@one")).exits(2).text();
    seen += &sandbox.run(&format!("verify s3://one/x?token={TOKEN}")).exits(2).text();

    sandbox.environment.insert("AWS_SECRET_ACCESS_KEY", format!("{SECRET}-but-wrong"));
    seen += &sandbox.run("verify s3://one").exits(4).says("403 (SignatureDoesNotMatch)").text();
    server.behave(|_| Reply::Deny);
    for line in ["verify s3://one --json", "encode rs-4-2 f -o s3://two"] {
        seen += &sandbox.run(line).exits(4).says("403 (AccessDenied)").text();
    }
    sandbox.environment.insert("AWS_UNSIGNED_PAYLOAD", TOKEN.into());
    seen += &sandbox.run("verify s3://one").exits(2).says("cannot set up").text();
    assert!([KEY_ID, SECRET, TOKEN].iter().all(|secret| !seen.contains(secret)), "{seen}");
}
