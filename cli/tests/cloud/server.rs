//! A real S3 server on loopback, which counts what it serves and misbehaves on demand.

use std::convert::Infallible;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::{fs, future, thread};

use futures_util::TryStreamExt;
use hyper::body::Incoming;
use hyper::header::CONTENT_LENGTH;
use hyper::server::conn::http1;
use hyper::{Method, Request, Response};
use hyper_util::rt::TokioIo;
use s3s::Body;
use s3s::auth::SimpleAuth;
use s3s::service::{S3Service, S3ServiceBuilder};
use tokio::net::TcpListener;
use tokio::sync::Notify;

use crate::common::Sandbox;

pub const KEY_ID: &str = "MADEUPKEYID";
pub const SECRET: &str = "made-up-secret";
pub const TOKEN: &str = "made-up-token";

/// What to do with a request.
#[derive(Clone, Copy)]
pub enum Reply {
    Serve,
    /// Close every connection and the port.
    Stop,
    Hang,
    /// Refuse, and quote the credentials as real servers do.
    Deny,
    /// Send the first half of the bytes, as if that were all.
    Halve,
    /// Change a byte.
    Garble,
}

type Rule = Box<dyn FnMut(&Request<Incoming>) -> Reply + Send>;

pub struct Server {
    shared: Arc<Shared>,
    thread: Option<thread::JoinHandle<()>>,
}

struct Shared {
    service: S3Service,
    rule: Mutex<Rule>,
    stop: Notify,
    requests: AtomicU64,
    object_bytes: AtomicU64,
}

impl Server {
    /// Serves the sandbox's folder `s3`, with the buckets `one`, `two` and `three`, and points the
    /// sandbox's commands at it.
    pub fn start(sandbox: &mut Sandbox) -> Self {
        for bucket in ["one", "two", "three"] {
            fs::create_dir_all(sandbox.path("s3").join(bucket)).unwrap();
        }
        let mut builder =
            S3ServiceBuilder::new(s3s_fs::FileSystem::new(sandbox.path("s3")).unwrap());
        builder.set_auth(SimpleAuth::from_single(KEY_ID, SECRET));
        let shared = Arc::new(Shared {
            service: builder.build(),
            rule: Mutex::new(Box::new(|_| Reply::Serve)),
            stop: Notify::new(),
            requests: AtomicU64::new(0),
            object_bytes: AtomicU64::new(0),
        });

        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        sandbox.environment.extend([
            ("AWS_ENDPOINT_URL", format!("http://{}", listener.local_addr().unwrap())),
            ("AWS_ALLOW_HTTP", "true".into()),
            ("AWS_REGION", "us-east-1".into()),
            ("AWS_ACCESS_KEY_ID", KEY_ID.into()),
            ("AWS_SECRET_ACCESS_KEY", SECRET.into()),
            ("AWS_SESSION_TOKEN", TOKEN.into()),
        ]);
        runtime.spawn(Arc::clone(&shared).accept(listener));
        let served = Arc::clone(&shared);
        let thread = thread::spawn(move || runtime.block_on(served.stop.notified()));
        Self { shared, thread: Some(thread) }
    }

    pub fn behave(&self, rule: impl FnMut(&Request<Incoming>) -> Reply + Send + 'static) {
        *self.shared.rule.lock().unwrap() = Box::new(rule);
    }

    /// The requests, and the bytes of objects sent, since it was last asked.
    pub fn take_counts(&self) -> (u64, u64) {
        (self.shared.requests.swap(0, SeqCst), self.shared.object_bytes.swap(0, SeqCst))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.stop.notify_one();
        let _ = self.thread.take().map(thread::JoinHandle::join);
    }
}

impl Shared {
    async fn accept(self: Arc<Self>, listener: TcpListener) {
        while let Ok((socket, _)) = listener.accept().await {
            socket.set_nodelay(true).unwrap();
            let shared = Arc::clone(&self);
            let service = hyper::service::service_fn(move |it| Arc::clone(&shared).answer(it));
            tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(socket), service));
        }
    }

    async fn answer(
        self: Arc<Self>,
        request: Request<Incoming>,
    ) -> Result<Response<Body>, Infallible> {
        self.requests.fetch_add(1, SeqCst);
        let reply = self.rule.lock().unwrap()(&request);
        match reply {
            Reply::Stop => {
                self.stop.notify_one();
                return future::pending().await;
            }
            Reply::Hang => return future::pending().await,
            Reply::Deny => {
                let body = format!("<Error><Code>AccessDenied</Code>{KEY_ID} {TOKEN}</Error>");
                return Ok(Response::builder().status(403).body(body.into()).unwrap());
            }
            Reply::Serve | Reply::Halve | Reply::Garble => {}
        }
        let is_download = request.method() == Method::GET && request.uri().query().is_none();
        let mut response = self.service.call(request.map(Body::from)).await.unwrap();
        if !is_download || !response.status().is_success() {
            return Ok(response);
        }
        if let Reply::Halve | Reply::Garble = reply {
            let mut bytes = Vec::new();
            while let Some(piece) = response.body_mut().try_next().await.unwrap() {
                bytes.extend_from_slice(&piece);
            }
            match reply {
                Reply::Halve => bytes.truncate(bytes.len() / 2),
                _ => bytes[0] ^= 1,
            }
            response.headers_mut().insert(CONTENT_LENGTH, bytes.len().into());
            *response.body_mut() = bytes.into();
        }
        let len = response.headers()[CONTENT_LENGTH].to_str().unwrap();
        self.object_bytes.fetch_add(len.parse().unwrap(), SeqCst);
        Ok(response)
    }
}
