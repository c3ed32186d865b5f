//! URLs, endpoints, credentials and profiles.

use crate::common::{Ran, Sandbox};
use crate::environment::{KEY_ID, SECRET, TOKEN};
use crate::relay::{DENY, Relay};
use crate::server::{Server, TO_BUCKETS, with_file};

const OTHER_SECRET: &str = "another-made-up-secret";

/// Sets up a place, and stops before any request whether or not that is refused.
fn set_up(sandbox: &Sandbox, place: &str) -> Ran {
    sandbox.run(&format!("encode rs-4-2 absent -o {place}"))
}

/// Deals shards to buckets of one name on two servers, of which the profile `far-away` is for one.
fn use_both(sandbox: &Sandbox, other: &Server) {
    // The first server's token must not reach it.
    other.reply(DENY, |request| request.headers().contains_key("x-amz-security-token"));
    let ran = sandbox.run("encode rs-2-2 f -o s3://one/x -o s3://far-away@one/x").exits(0);
    assert!(!ran.says("any 1 whole place").text().contains("warning"));
    assert_eq!([sandbox.contents("s3/one/x").len(), sandbox.contents("other/one/x").len()], [2, 2]);
    sandbox.restores("s3://far-away@one/x");
}

#[test]
fn a_profile_in_variables_has_its_own_server_and_credentials() {
    let (mut sandbox, _server) = with_file(1000);
    let other = Server::start(&sandbox, "other", OTHER_SECRET);
    sandbox.environment.extend([
        ("SHARDKILN_FAR_AWAY_AWS_ENDPOINT_URL", other.endpoint.clone()),
        ("SHARDKILN_FAR_AWAY_AWS_ACCESS_KEY_ID", KEY_ID.into()),
        ("SHARDKILN_FAR_AWAY_AWS_SECRET_ACCESS_KEY", OTHER_SECRET.into()),
    ]);
    set_up(&sandbox, "s3://far-away@one").exits(2).says("SHARDKILN_FAR_AWAY_AWS_ALLOW_HTTP=true");
    sandbox.environment.insert("SHARDKILN_FAR_AWAY_AWS_ALLOW_HTTP", "true".into());
    use_both(&sandbox, &other);
}

#[test]
fn a_profile_of_the_aws_tools_does_too() {
    let endpoints = [
        "endpoint_url = URL\r\ns3 =\n  max_concurrent_requests = 3",
        "services = mine\n[services mine]\ns3 =\n  endpoint_url = URL\nsqs =\n  endpoint_url = no",
    ];
    for endpoint in endpoints {
        let (mut sandbox, _server) = with_file(1000);
        let other = Server::start(&sandbox, "other", OTHER_SECRET);
        let endpoint = endpoint.replace("URL", &other.endpoint);
        let config = format!("[profile far-away]\n# region = no no\nregion=eu-west-9\n{endpoint}");
        let keys = format!(
            "[far-away]\naws_access_key_id = {KEY_ID}\naws_secret_access_key = {OTHER_SECRET}\n\
             [default]\naws_secret_access_key = no"
        );
        sandbox.write(".aws/config", config.as_bytes());
        sandbox.write("keys", keys.as_bytes());
        sandbox.environment.extend([
            ("HOME", sandbox.path("").display().to_string()),
            ("AWS_SHARED_CREDENTIALS_FILE", "keys".into()),
        ]);
        use_both(&sandbox, &other);
    }
}

#[test]
fn a_profile_borrows_no_credentials() {
    let (mut sandbox, server) = with_file(0);
    for scheme in ["s3", "gs", "az"] {
        set_up(&sandbox, &format!("{scheme}://mine@one")).exits(2).says("not defined");
    }
    sandbox.environment.insert("SHARDKILN_MINE_AWS_ENDPOINT_URL", server.endpoint.clone());
    sandbox.environment.extend([
        ("SHARDKILN_MINE_AWS_WEB_IDENTITY_TOKEN_FILE", "token".into()),
        ("SHARDKILN_MINE_GOOGLE_BASE_URL", server.endpoint.clone()),
        ("SHARDKILN_MINE_AZURE_STORAGE_ENDPOINT", server.endpoint.clone()),
    ]);
    for scheme in ["s3", "gs", "az"] {
        let ran = set_up(&sandbox, &format!("{scheme}://mine@one"));
        ran.exits(2).says("the profile mine has no credentials");
    }
}

#[test]
fn replacing_a_file_keeps_its_shards_when_two_endpoints_are_one_server() {
    let (mut sandbox, server) = with_file(1000);
    let alias = Relay::to(server.endpoint["http://".len()..].parse().unwrap());
    sandbox.environment.extend([
        ("SHARDKILN_ALIAS_AWS_ENDPOINT_URL", alias.endpoint.clone()),
        ("SHARDKILN_ALIAS_AWS_ALLOW_HTTP", "true".into()),
        ("SHARDKILN_ALIAS_AWS_ACCESS_KEY_ID", KEY_ID.into()),
        ("SHARDKILN_ALIAS_AWS_SECRET_ACCESS_KEY", SECRET.into()),
    ]);
    let encode =
        |how| sandbox.run(&format!("encode {how} f -o s3://one -o s3://alias@one --force"));
    for how in ["rs-4-2", "rs-4-2", "clay-4-2"] {
        encode(how).exits(0);
        sandbox.run("verify s3://one").exits(0);
    }
    encode("--raw rs-4-2").exits(0);
    encode("--raw rs-4-2").exits(2).says("may be the same object");
    assert_eq!(sandbox.contents("s3/one").len(), 12);
}

#[test]
fn requests_go_by_way_of_a_proxy() {
    let (mut sandbox, _proxy) = with_file(1000);
    let other = Server::start(&sandbox, "other", SECRET);
    let by_name = other.endpoint.replace("127.0.0.1", "localhost");
    sandbox.environment.insert("AWS_ENDPOINT_URL", by_name);
    sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
    assert_eq!((sandbox.contents("s3/one").len(), other.take_counts().requests), (6, 0));
}

#[test]
fn places_that_share_storage_are_warned_of() {
    let (mut sandbox, server) = with_file(1000);
    let ran = sandbox.run("encode rs-4-2 f -o s3://one/a -o a -o s3://one/b -o b -o s3://two");
    let ran = ran.exits(0).says("warning: s3://one/a, s3://one/b share one bucket");
    assert_eq!(ran.text().contains("warning: a, b share one file system"), cfg!(unix));
    for command in ["verify", "repair"] {
        let line = format!("{command} s3://one/a a s3://one/b b s3://two");
        sandbox.run(&line).exits(0).says("s3://one/a, s3://one/b share one bucket");
    }

    // In this style the endpoint is the bucket, whatever the URLs say.
    sandbox.environment.extend([
        ("AWS_VIRTUAL_HOSTED_STYLE_REQUEST", "true".into()),
        ("AWS_ENDPOINT_URL", format!("{}/three", server.endpoint)),
    ]);
    sandbox.run(&format!("encode rs-4-2 f {TO_BUCKETS}")).exits(2).says("given twice");
    sandbox.run("encode rs-4-2 f -o s3://one/a -o s3://two/b").exits(0).says("share one bucket");
}

#[test]
fn settings_are_trimmed() {
    let (mut sandbox, _server) = with_file(1000);
    for (_, value) in sandbox.environment.iter_mut().filter(|(name, _)| name.starts_with("AWS_")) {
        *value = format!(" {value} \r");
    }
    sandbox.run("encode rs-4-2 f -o s3://one").exits(0);
}

#[test]
fn a_bad_setting_is_named() {
    let (mut sandbox, server) = with_file(0);
    let (good, address) = (sandbox.environment.clone(), &server.endpoint["http://".len()..]);
    for (variable, value) in [
        ("AWS_ENDPOINT_URL", address.into()),
        ("AWS_ENDPOINT_URL", format!("http:///{address}")),
        ("AWS_ENDPOINT_URL", format!("http://{address}/a b")),
        ("AWS_ENDPOINT_URL", format!("http://{address}/<bucket>")),
        ("AWS_ENDPOINT_URL_S3", format!("http://{address}00000")),
        ("AWS_ACCESS_KEY_ID", "MADE\nUP".into()),
        ("AWS_SESSION_TOKEN", "“made-up”".into()),
        ("AWS_REGION", "us east".into()),
        ("AWS_ALLOW_HTTP", "false".into()),
    ] {
        sandbox.environment = good.clone();
        sandbox.environment.insert(variable, value);
        set_up(&sandbox, "s3://one").exits(2).says(variable);
    }
    sandbox.environment = good;
    sandbox.environment.remove("AWS_ENDPOINT_URL");
    sandbox.environment.insert("AWS_REGION", "us-east-1:".into());
    set_up(&sandbox, "s3://one").exits(2).says("AWS_REGION");
}

#[test]
fn a_mistyped_url_is_not_taken_for_a_folder() {
    let (sandbox, _server) = with_file(1000);
    for place in ["s3:/one/x", "s3:one", "az:/one"] {
        set_up(&sandbox, place).exits(2).says("both its slashes");
    }
    // A folder of that name can still be made, and read by either spelling.
    sandbox.run("encode rs-4-2 f -o ./s3:/one/x").exits(0);
    sandbox.restores("s3:/one/x");
}

#[test]
fn credentials_reach_no_message_and_no_shard() {
    let (mut sandbox, server) = with_file(1000);
    let mut seen = sandbox.run("encode rs-4-2 f -o s3://one --json").exits(0).text();
    seen += &String::from_utf8_lossy(&sandbox.read("s3/one/f.000.shard"));
    seen +=
        &set_up(&sandbox, &format!("s3://{KEY_ID}:{SECRET}@one")).exits(2).says("no more").text();
    seen += &set_up(&sandbox, &format!("s3://{KEY_ID}@one")).exits(2).says("not defined").text();
    seen += &sandbox.run(&format!("verify s3://one/x?token={TOKEN}")).exits(2).text();

    sandbox.environment.insert("AWS_SECRET_ACCESS_KEY", format!("{SECRET}-but-wrong"));
    seen += &sandbox.run("verify s3://one").exits(4).says("403 (SignatureDoesNotMatch)").text();
    server.behave(|_| DENY);
    for line in ["verify s3://one --json", "encode rs-4-2 f -o s3://two"] {
        seen += &sandbox.run(line).exits(4).says("403 (AccessDenied)").text();
    }
    sandbox.environment.insert("AWS_UNSIGNED_PAYLOAD", TOKEN.into());
    seen += &sandbox.run("verify s3://one").exits(2).says("cannot set up").text();
    assert!([KEY_ID, SECRET, TOKEN].iter().all(|secret| !seen.contains(secret)), "{seen}");
}
