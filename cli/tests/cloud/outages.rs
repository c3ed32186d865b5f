//! Places that fail for good are planned around, and are never called lost.

use std::sync::mpsc;

use serde_json::json;

use crate::common::Ran;
use crate::relay::{BUSY, DENY, Reply, is_completion, is_for, is_for_cells, is_put};
use crate::server::{BUCKETS, Server, TO_BUCKETS, open_uploads, with_file};

#[test]
fn a_slow_short_damaged_or_refusing_place_is_planned_around() {
    let (sandbox, server) = with_file(200_000);
    sandbox.run(&format!("encode clay-8-4 f {TO_BUCKETS} -o local")).exits(0);
    let lost = sandbox.read("local/f.003.shard");
    for (reply, words) in [
        (Reply::Hang, "too slow"),
        (Reply::Halve, "wrong length"),
        (Reply::Garble, "is damaged"),
        (DENY, "403 (AccessDenied)"),
    ] {
        server.behave(
            move |it| if is_for(it, "/two/") && is_for_cells(it) { reply } else { Reply::Serve },
        );
        sandbox.remove("local/f.003.shard");
        let places = format!("{BUCKETS} local --timeout 2");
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
    for reply in [Reply::Hang, DENY] {
        let (sandbox, server) = with_file(1000);
        sandbox.run("encode rs-4-2 f -o a -o s3://one -o b").exits(0);
        server.behave(move |request| if is_for(request, ".shard") { reply } else { Reply::Serve });
        sandbox.run("repair a s3://one b --timeout 2").exits(0).says("2 shards rebuilt");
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
    sandbox.restores("s3://one a b --timeout 2").says("cannot be read");
    sandbox.run("verify s3://one a b --timeout 2").exits(1).says("s3://one is down");
    sandbox.run("decode s3://one a -o out --timeout 2").exits(4);
    sandbox.run("verify s3://one --timeout 2").exits(4).says("cannot be reached");
}

#[test]
fn a_server_that_stops_in_a_repair_is_planned_around() {
    let (sandbox, server) = with_file(200_000);
    sandbox.run("encode clay-8-4 f -o s3://one -o a -o b -o c").exits(0);
    let whole = sandbox.contents("c");
    sandbox.remove("c/f.011.shard");
    stop_after(&server, 5);
    let report = sandbox.run("repair s3://one a b c --missing --json --timeout 2").exits(0).json();
    assert_eq!((&report["unreadable"], sandbox.contents("c")), (&json!([0, 4, 8]), whole));
}

#[test]
fn a_server_that_stops_in_an_encode_fails_it() {
    let (sandbox, server) = with_file(1000);
    server.behave(|request| if is_put(request) { Reply::Stop } else { Reply::Serve });
    let ran = sandbox.run("encode rs-4-2 f -o a -o s3://one -o b --timeout 2").exits(4);
    ran.says("2 shards could not be stored").says("shard 1 (s3://one/f.001.shard)").says("shard 4");
    assert!(["a", "b", "s3/one"].iter().all(|place| sandbox.contents(place).is_empty()));
}

#[test]
fn a_failed_encode_aborts_every_upload_and_keeps_the_old_version() {
    let (sandbox, server) = with_file(1000);
    sandbox.run(&format!("encode rs-4-2 f {TO_BUCKETS}")).exits(0);
    server.behave(|request| match is_put(request) && is_for(request, "f.004") {
        true => DENY,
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
    server.behave(move |request| match is_put(request) {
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
fn shards_out_of_reach_give_status_4() {
    for reply in [Reply::Stop, Reply::Hang, BUSY, DENY, Reply::Fail(404, "NoSuchBucket")] {
        let (sandbox, server) = with_file(200_000);
        sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
        server.reply(reply, is_for_cells);
        for line in ["decode s3://one -o out", "verify s3://one"] {
            let report = sandbox.run(&format!("{line} --timeout 1 --json")).exits(4).json();
            assert_eq!(report["status"], "failed");
            assert!(report["damaged"].as_array().is_none_or(Vec::is_empty), "{report}");
        }
    }
}

#[test]
fn a_shard_that_cannot_be_read_is_left_alone_and_costs_no_other() {
    let (sandbox, server) = with_file(1000);
    sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
    server.reply(BUSY, |request| is_for(request, "f.001"));
    server.take_counts();
    let report = sandbox.run("repair s3://one --timeout 2 --json").exits(4).json();
    assert_eq!((&report["unreadable"], &report["damaged"]), (&json!([1]), &json!([])));
    assert_eq!((server.take_counts().uploaded, sandbox.contents("s3/one").len()), (0, 6));
    sandbox.restores("s3://one --timeout 2");
}

#[test]
fn an_answer_that_is_no_listing_is_not_an_empty_place() {
    let (sandbox, server) = with_file(0);
    server.behave(|_| Reply::Fail(200, "SignInFirst"));
    sandbox.run("verify s3://one").exits(4).says("not a bucket's listing");
}

#[test]
fn a_damaged_shard_is_not_taken_for_a_replacement_that_failed() {
    let (sandbox, server) = with_file(100_000);
    sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
    sandbox.flip("s3/one/f.002.shard", 20_000);
    server.reply(Reply::Fail(404, "NoSuchUpload"), is_completion);
    sandbox.run("repair s3://one").exits(4).says("NoSuchUpload");
}
