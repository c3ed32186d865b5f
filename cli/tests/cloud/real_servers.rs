//! SeaweedFS and Azurite, which `.ci/with-servers` starts, with rclone as a second client.
//!
//! It is a test program of its own, which `.ci/run object_stores` runs.

#[path = "../common/mod.rs"]
mod common;
mod environment;
#[allow(dead_code, reason = "the tests beside it use the rest")]
mod relay;

use std::env;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::common::{Ran, Sandbox};
use crate::environment::use_s3;
use crate::relay::{BUSY, Relay, Reply, is_completion, is_for_cells, is_put};

/// A new bucket on each server, which the sandbox's commands reach through relays.
struct Servers {
    sandbox: Sandbox,
    bucket: String,
    s3: Relay,
    azure: Relay,
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("{name} is not set: run this under .ci/with-servers"))
}

impl Servers {
    fn with_file(len: usize) -> Self {
        static BUCKETS: AtomicUsize = AtomicUsize::new(0);
        let bucket = format!("test-{}-{}", std::process::id(), BUCKETS.fetch_add(1, Relaxed));
        let [s3, azure] = ["TEST_S3_ADDRESS", "TEST_AZURE_ADDRESS"]
            .map(|name| Relay::to(variable(name).parse().unwrap()));
        let (mut sandbox, account) =
            (Sandbox::with_file(len), variable("AZURE_STORAGE_ACCOUNT_NAME"));
        use_s3(&mut sandbox, &s3.endpoint);
        sandbox.environment.extend([
            ("AZURE_STORAGE_ENDPOINT", format!("{}/{account}", azure.endpoint)),
            ("AZURE_STORAGE_ACCOUNT_NAME", account),
            ("AZURE_STORAGE_ACCOUNT_KEY", variable("AZURE_STORAGE_ACCOUNT_KEY")),
            ("AZURE_ALLOW_HTTP", "true".into()),
        ]);
        let servers = Self { sandbox, bucket, s3, azure };
        for scheme in ["s3", "az"] {
            servers.rclone(&["mkdir", &format!("{scheme}:{}", servers.bucket)]);
        }
        servers
    }

    /// Each server's relay, and a place there as the command and as rclone spell it.
    fn each(&self) -> [(&Relay, String, String); 2] {
        [(&self.s3, "s3"), (&self.azure, "az")].map(|(relay, scheme)| {
            (relay, format!("{scheme}://{}/x", self.bucket), format!("{scheme}:{}/x", self.bucket))
        })
    }

    fn rclone(&self, arguments: &[&str]) {
        let mut rclone = std::process::Command::new("rclone");
        rclone.current_dir(self.sandbox.path("")).args(arguments);
        Ran(rclone.output().unwrap()).exits(0);
    }
}

#[test]
fn they_hold_the_shards_that_a_folder_would() {
    for (len, how) in [(0, "--raw --unit 4K"), (0, ""), (23 << 20, "--unit 8M")] {
        let servers = Servers::with_file(len);
        let (sandbox, how) = (&servers.sandbox, format!("rs-2-1 {how} --name SlowDown#1%+é"));
        sandbox.run(&format!("encode {how} f -o local")).exits(0);
        for (_, place, remote) in servers.each() {
            sandbox.pipe(&sandbox.read("f"), &format!("encode {how} - -o {place}")).exits(0);
            servers.rclone(&["copy", &remote, "copy"]);
            assert_eq!(sandbox.contents("copy"), sandbox.contents("local"));
            sandbox.remove("copy");
        }
    }
}

#[test]
fn either_provider_restores_the_other() {
    let servers = Servers::with_file(1 << 20);
    let (sandbox, [(_, s3, on_s3), (_, azure, on_azure)]) = (&servers.sandbox, servers.each());
    sandbox.run(&format!("encode rs-6-3 f -o {s3} -o {azure}")).exits(0);
    sandbox.run(&format!("encode clay-2-2 f -o {s3} -o {azure} --force")).exits(0);
    sandbox.run("encode rs-2-1 f --name other -o local").exits(0);
    for (remote, shard) in [(on_s3, "f.000.shard"), (on_azure, "f.001.shard")] {
        servers.rclone(&["delete", &remote]);
        servers.rclone(&["copyto", "local/other.000.shard", &format!("{remote}/{shard}")]);
        sandbox.restores(&format!("{s3} {azure} --name f"));
        sandbox.run(&format!("repair {s3} {azure} --name f")).exits(0).says("displaced-1");
        sandbox.run(&format!("verify {s3} {azure} --name f")).exits(0);
    }
}

#[test]
fn each_provider_takes_a_profile() {
    let Servers { mut sandbox, bucket, s3: _s3, azure: _azure } = Servers::with_file(1000);
    for (name, value) in std::mem::take(&mut sandbox.environment) {
        let profile = if name.ends_with("PROXY") { "" } else { "SHARDKILN_MINE_" };
        sandbox.environment.insert(format!("{profile}{name}").leak(), value);
    }
    let [s3, azure] = ["s3", "az"].map(|scheme| format!("{scheme}://mine@{bucket}"));
    sandbox.run(&format!("encode rs-2-2 f -o {s3} -o {azure}")).exits(0).says("any 1 whole place");
    sandbox.restores(&s3);
    sandbox.restores(&azure);
}

#[test]
fn odd_neighbours_outages_and_lost_answers_cost_nothing() {
    let servers = Servers::with_file(500_000);
    let sandbox = &servers.sandbox;
    for (relay, place, remote) in servers.each() {
        // rclone spells a carriage return and a tab with these symbols.
        for name in ["Icon␍", "a␉b", "odd␉/deeper"] {
            servers.rclone(&["copyto", "f", &format!("{remote}/{name}")]);
        }
        relay.have_outage(BUSY, is_put);
        sandbox.run(&format!("encode rs-4-2 f -o {place}")).exits(0);
        relay.reply_times(3, Reply::LoseAnswer, is_completion);
        sandbox.run(&format!("encode rs-2-1 f -o {place} --force")).exits(0);
        relay.reply(Reply::CutAfter(100_000), is_for_cells);
        sandbox.restores(&place);
        relay.reply(Reply::Stop, is_for_cells);
        sandbox.run(&format!("verify {place} --timeout 2")).exits(4);
    }
}

#[test]
fn a_certificate_is_trusted_only_when_told() {
    let Servers { mut sandbox, bucket, s3: _s3, .. } = Servers::with_file(1000);
    let encode = format!("encode rs-4-2 f -o s3://{bucket}");
    let endpoint = |name| ("AWS_ENDPOINT_URL", format!("https://{}", variable(name)));
    sandbox.environment.extend([endpoint("TEST_S3_ADDRESS")]);
    sandbox.run(&encode).exits(4).says("TLS failed");
    sandbox.environment.extend([endpoint("TEST_S3_TLS_ADDRESS")]);
    sandbox.run(&encode).exits(4).says("certificate is not trusted").says("SSL_CERT_FILE");
    sandbox.environment.insert("SSL_CERT_FILE", variable("TEST_S3_CERTIFICATE"));
    sandbox.run(&encode).exits(0);
    sandbox.restores(&format!("s3://{bucket}"));
}
