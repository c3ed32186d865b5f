//! Slow links and passing failures cost nothing but time.

use std::thread::sleep;
use std::time::Duration;

use serde_json::json;

use crate::relay::{BUSY, Reply, is_completion, is_for, is_for_cells, is_put};
use crate::server::{open_uploads, with_file};

#[test]
fn a_repair_finishes_on_a_link_too_slow_for_all_its_requests_at_once() {
    let (sandbox, server) = with_file(12 << 20);
    let places = || (0..14).map(|nth| format!("s3://one/{nth}"));
    let to = itertools::join(places(), " -o ");
    sandbox.run(&format!("encode clay-10-4 f -o {to} --timeout 600")).exits(0);
    let lost = sandbox.read("s3/one/10/f.010.shard");
    sandbox.remove("s3/one/10/f.010.shard");
    server.limit_rate(400_000);
    let line = format!("repair {} --missing --timeout 2 --json", itertools::join(places(), " "));
    assert_eq!(sandbox.run(&line).exits(0).json()["unreadable"], json!([]));
    assert!(sandbox.read("s3/one/10/f.010.shard") == lost);
}

#[test]
fn requests_that_crowd_each_other_out_are_tried_again_among_fewer() {
    let (sandbox, server) = with_file(600_000);
    sandbox.run("encode rs-12-1 f -o s3://one").exits(0);
    // Each of twelve requests gets 16 KB in a timeout, which is half of what it must.
    server.limit_rate(100_000);
    assert_eq!(sandbox.restores("s3://one --timeout 2 --json").json()["unreadable"], json!([]));
}

#[test]
fn uploads_to_several_places_take_turns_on_a_slow_link() {
    let (sandbox, server) = with_file(1_200_000);
    let to = itertools::join((0..14).map(|nth| format!("s3://one/{nth}")), " -o ");
    // Sent all at once, every shard would take twice the timeout.
    server.limit_rate(280_000);
    sandbox.run(&format!("encode rs-10-4 f -o {to} --timeout 3")).exits(0);
}

#[test]
fn an_outage_of_three_seconds_is_ridden_out() {
    for reply in [BUSY, Reply::Fail(429, "TooManyRequests"), Reply::LoseAnswer] {
        let (sandbox, server) = with_file(100_000);
        server.have_outage(reply, is_put);
        sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
        server.have_outage(reply, is_for_cells);
        sandbox.run("verify s3://one").exits(0);
    }
}

#[test]
fn a_request_that_fails_slowly_is_still_tried_four_times() {
    let (sandbox, server) = with_file(1000);
    sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
    // The listing's third failure comes more than a timeout after its first.
    let mut failures = (0..3).map(|_| sleep(Duration::from_secs(2)));
    server.reply(BUSY, move |_| failures.next().is_some());
    sandbox.restores("s3://one --timeout 3");
}

#[test]
fn failures_on_a_header_do_not_have_its_shard_rebuilt() {
    let (sandbox, server) = with_file(1000);
    sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
    server.reply_times(4, BUSY, |request| is_for(request, "f.001"));
    let report = sandbox.run("repair s3://one --json").exits(0).json();
    assert_eq!((&report["rebuilt"], &report["findings"]), (&json!([]), &json!([])));
}

#[test]
fn a_download_that_is_cut_goes_on_from_where_it_stopped() {
    let (sandbox, server) = with_file(400_000);
    sandbox.run("encode rs-2-1 f -o s3://one").exits(0);
    let whole = sandbox.restores("s3://one --json").number("bytes_read");
    server.behave(|_| Reply::CutAfter(50_000));
    assert_eq!(sandbox.restores("s3://one --json").number("bytes_read"), whole);
}

#[test]
fn a_connection_that_hangs_is_replaced() {
    let (sandbox, server) = with_file(1000);
    server.reply_times(1, Reply::Hang, is_put);
    sandbox.run("encode rs-4-2 f -o s3://one --timeout 3").exits(0);
    server.reply_times(1, Reply::Hang, is_for_cells);
    sandbox.run("verify s3://one --timeout 3").exits(0);
}

#[test]
fn an_upload_whose_completion_goes_unanswered_is_found_to_be_stored() {
    let (sandbox, server) = with_file(100_000);
    server.reply_times(1, Reply::LoseAnswer, is_completion);
    sandbox.run("encode rs-4-2 f -o s3://one --timeout 3").exits(0);
    sandbox.run("verify s3://one").exits(0);
    assert_eq!(open_uploads(&sandbox), 0);
}

#[test]
fn each_page_of_a_listing_has_its_own_timeout() {
    let (sandbox, server) = with_file(1000);
    sandbox.run("encode rs-4-2 f --name z -o s3://one").exits(0);
    (0..2000).for_each(|nth| sandbox.write(&format!("s3/one/other-{nth}"), b""));
    server.reply(Reply::Delay(Duration::from_secs(3)), |request| request.uri().query().is_some());
    sandbox.restores("s3://one --name z --timeout 8");
}
