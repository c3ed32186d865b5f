//! Made-up credentials, and the variables that point the command at a relay.

use crate::common::Sandbox;

pub const KEY_ID: &str = "MADEUPKEYID";
pub const SECRET: &str = "made-up-secret";
pub const TOKEN: &str = "made-up-token";

/// The relay is also the proxy for every other host. So even if the command ignored an endpoint, no
/// request would go to a provider or to a metadata service.
pub fn use_s3(sandbox: &mut Sandbox, relay: &str) {
    sandbox.environment.extend([
        ("AWS_ENDPOINT_URL", relay.into()),
        ("AWS_ALLOW_HTTP", "true".into()),
        ("AWS_REGION", "us-east-1".into()),
        ("AWS_ACCESS_KEY_ID", KEY_ID.into()),
        ("AWS_SECRET_ACCESS_KEY", SECRET.into()),
        ("ALL_PROXY", relay.into()),
        ("NO_PROXY", "127.0.0.1".into()),
    ]);
}
