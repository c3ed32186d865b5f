//! Buckets hold what folders would, whatever the names and the neighbours.

use crate::common::noise;
use crate::relay::{Reply, is_put};
use crate::server::with_file;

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
fn many_stripes_raw_shards_and_displaced_files_work_as_in_folders() {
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

#[test]
fn a_name_that_a_server_might_change_is_refused_before_anything_is_sent() {
    let (sandbox, server) = with_file(1000);
    let long = format!("-o s3://one/{}", "x/".repeat(510));
    for (how, words) in [
        (r"--name a\b -o s3://one", "backslash"),
        (r"-o s3://one/a\b", "backslash"),
        ("--name a\u{1}b -o s3://one", "control characters"),
    ] {
        sandbox.run(&format!("encode rs-4-2 f {how}")).exits(2).says(words);
    }
    sandbox.run(&format!("encode rs-4-2 f {long}")).exits(2).says("1,024 bytes");
    sandbox.run(r"encode rs-4-2 f --name a\b -o local").exits(0);
    sandbox.remove(r"local/a\b.000.shard");
    sandbox.run("repair local --to s3://one").exits(2).says("backslash");
    assert_eq!(server.take_counts().uploaded, 0);
}

#[test]
fn neighbours_with_odd_keys_are_ignored() {
    let (sandbox, _server) = with_file(1000);
    for name in ["Icon\r", "a\tb", "odd\n/deeper"] {
        sandbox.write(&format!("s3/one/x/{name}"), b"not a shard");
    }
    sandbox.run("encode rs-4-2 f -o s3://one/x").exits(0);
    sandbox.run("verify s3://one/x").exits(0);
}

#[test]
fn a_name_that_looks_like_an_error_is_stored() {
    let (sandbox, server) = with_file(1000);
    for name in ["SlowDown", "InternalError"] {
        sandbox.run(&format!("encode rs-4-2 f --name {name} -o s3://one")).exits(0);
        assert_eq!(server.take_counts().downloaded, 0);
        sandbox.restores(&format!("s3://one --name {name}"));
        // This removes three old shards.
        sandbox.run(&format!("encode rs-2-1 f --name {name} -o s3://one --force")).exits(0);
        server.take_counts();
    }
}

#[test]
fn a_file_that_the_server_will_not_copy_is_displaced_by_way_of_this_machine() {
    let (sandbox, server) = with_file(1000);
    sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
    sandbox.run("encode rs-2-1 f --name other -o local").exits(0);
    let stranger = [sandbox.read("local/other.000.shard"), noise(6 << 20)].concat();
    sandbox.write("s3/one/f.000.shard", &stranger);
    server.reply(Reply::Fail(400, "InvalidRequest"), |request| {
        is_put(request) && request.headers().contains_key("x-amz-copy-source")
    });
    sandbox.run("repair s3://one --name f").exits(0).says("displaced-1");
    assert!(sandbox.read("s3/one/f.000.shard.displaced-1") == stranger);
    sandbox.run("verify s3://one --name f").exits(0);
}
