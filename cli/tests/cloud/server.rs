//! An S3 server in this process, behind a relay.

use std::fs;
use std::ops::Deref;
use std::sync::Arc;

use hyper::server::conn::http1;
use s3s::auth::SimpleAuth;
use s3s::service::S3ServiceBuilder;

use crate::common::Sandbox;
use crate::environment::{KEY_ID, SECRET, TOKEN, use_s3};
use crate::relay::{Listener, Relay};

pub const BUCKETS: &str = "s3://one/x s3://two/x s3://three/x";
pub const TO_BUCKETS: &str = "-o s3://one/x -o s3://two/x -o s3://three/x";

pub struct Server {
    relay: Relay,
    _listener: Listener,
}

/// A sandbox with a file `f` of noise, whose commands use a server of its folder `s3`.
pub fn with_file(len: usize) -> (Sandbox, Server) {
    let mut sandbox = Sandbox::with_file(len);
    let server = Server::start(&sandbox, "s3", SECRET);
    use_s3(&mut sandbox, &server.endpoint);
    sandbox.environment.insert("AWS_SESSION_TOKEN", TOKEN.into());
    (sandbox, server)
}

/// The server keeps the parts of open uploads beside its buckets.
pub fn open_uploads(sandbox: &Sandbox) -> usize {
    let names = sandbox.contents("s3").into_keys();
    names.filter(|name| name.to_string_lossy().starts_with(".upload")).count()
}

impl Server {
    /// Serves a folder of the sandbox, with the buckets `one`, `two` and `three`.
    pub fn start(sandbox: &Sandbox, folder: &str, secret: &str) -> Self {
        for bucket in ["one", "two", "three"] {
            fs::create_dir_all(sandbox.path(folder).join(bucket)).unwrap();
        }
        let mut builder =
            S3ServiceBuilder::new(s3s_fs::FileSystem::new(sandbox.path(folder)).unwrap());
        builder.set_auth(SimpleAuth::from_single(KEY_ID, secret));
        let service = builder.build();
        let listener = Listener::start(Arc::default(), move |socket| {
            tokio::spawn(http1::Builder::new().serve_connection(socket, service.clone()));
        });
        Self { relay: Relay::to(listener.address), _listener: listener }
    }
}

impl Deref for Server {
    type Target = Relay;

    fn deref(&self) -> &Relay {
        &self.relay
    }
}
