//! An HTTP relay on loopback, which counts what passes and can slow, cut and fail requests.

use std::net::SocketAddr;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{future, io, thread};

use futures_util::{StreamExt, TryStreamExt, stream};
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, Full, StreamBody};
use hyper::body::{Bytes, Frame, Incoming};
use hyper::header::{CONTENT_LENGTH, RANGE, TRANSFER_ENCODING};
use hyper::service::service_fn;
use hyper::{Method, Response};
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Notify;
use tokio::time::sleep;

use crate::environment::{KEY_ID, TOKEN};

pub type Request = hyper::Request<Incoming>;
type Body = UnsyncBoxBody<Bytes, io::Error>;
type Rule = Box<dyn FnMut(&Request) -> Reply + Send>;

/// What to do with a request.
#[derive(Clone, Copy)]
pub enum Reply {
    Serve,
    Delay(Duration),
    /// Close every connection and the port.
    Stop,
    Hang,
    /// Answer with this status and error code, and quote the credentials as real servers do.
    Fail(u16, &'static str),
    /// Close the connection after so many bytes of the answer's body.
    CutAfter(usize),
    /// Let the server do it, but close the connection without an answer.
    LoseAnswer,
    /// Send the first half of the bytes, as if that were all.
    Halve,
    /// Change a byte.
    Garble,
}

pub const DENY: Reply = Reply::Fail(403, "AccessDenied");
pub const BUSY: Reply = Reply::Fail(503, "ServiceUnavailable");

/// What has passed.
#[derive(Default)]
pub struct Counts {
    pub requests: u64,
    /// The bytes of objects, in each direction.
    pub downloaded: u64,
    pub uploaded: u64,
}

pub struct Relay {
    pub endpoint: String,
    shared: Arc<Shared>,
    _listener: Listener,
}

struct Shared {
    server: SocketAddr,
    rule: Mutex<Rule>,
    stop: Arc<Notify>,
    counts: Mutex<Counts>,
    /// In bytes a second, or 0 for no limit.
    rate: AtomicU64,
    /// When the link will have carried all that it has been given.
    busy_until: Mutex<Instant>,
}

pub fn is_for(request: &Request, words: &str) -> bool {
    request.uri().path().contains(words)
}

/// Whether it fetches something other than a header.
pub fn is_for_cells(request: &Request) -> bool {
    request.headers().get(RANGE).is_some_and(|range| !range.as_bytes().starts_with(b"bytes=0-"))
}

pub fn is_put(request: &Request) -> bool {
    request.method() == Method::PUT
}

/// Whether it completes an upload, on S3 or on Azure.
pub fn is_completion(request: &Request) -> bool {
    let query = request.uri().query().unwrap_or_default();
    (request.method() == Method::POST && query.contains("uploadId")) || query.contains("blocklist")
}

impl Relay {
    pub fn to(server: SocketAddr) -> Self {
        assert!(server.ip().is_loopback());
        let shared = Arc::new(Shared {
            server,
            rule: Mutex::new(Box::new(|_| Reply::Serve)),
            stop: Arc::default(),
            counts: Mutex::default(),
            rate: AtomicU64::new(0),
            busy_until: Mutex::new(Instant::now()),
        });
        let served = Arc::clone(&shared);
        let listener = Listener::start(Arc::clone(&shared.stop), move |socket| {
            let shared = Arc::clone(&served);
            let service = service_fn(move |request| Arc::clone(&shared).answer(request));
            let connections = hyper::server::conn::http1::Builder::new();
            tokio::spawn(connections.serve_connection(socket, service));
        });
        Self { endpoint: format!("http://{}", listener.address), shared, _listener: listener }
    }

    pub fn behave(&self, rule: impl FnMut(&Request) -> Reply + Send + 'static) {
        *self.shared.rule.lock().unwrap() = Box::new(rule);
    }

    /// Gives some requests one reply, and serves the rest.
    pub fn reply(&self, reply: Reply, mut to: impl FnMut(&Request) -> bool + Send + 'static) {
        self.behave(move |request| if to(request) { reply } else { Reply::Serve });
    }

    /// The same, for only so many of them.
    pub fn reply_times(&self, times: usize, reply: Reply, to: fn(&Request) -> bool) {
        let mut turns = 0..times;
        self.reply(reply, move |request| to(request) && turns.next().is_some());
    }

    /// Gives every request one reply for three seconds, from the first of some kind.
    pub fn have_outage(&self, reply: Reply, from: fn(&Request) -> bool) {
        let mut start = None;
        self.reply(reply, move |request| {
            start = start.or_else(|| from(request).then(Instant::now));
            start.is_some_and(|start| start.elapsed() < Duration::from_secs(3))
        });
    }

    /// Makes all the bodies share a link of so many bytes a second.
    pub fn limit_rate(&self, rate: u64) {
        self.shared.rate.store(rate, SeqCst);
    }

    /// The counts since it was last asked.
    pub fn take_counts(&self) -> Counts {
        std::mem::take(&mut self.shared.counts.lock().unwrap())
    }
}

impl Shared {
    async fn answer(self: Arc<Self>, request: Request) -> io::Result<Response<Body>> {
        self.counts.lock().unwrap().requests += 1;
        let reply = self.rule.lock().unwrap()(&request);
        match reply {
            Reply::Stop => {
                self.stop.notify_one();
                future::pending().await
            }
            Reply::Hang => future::pending().await,
            Reply::Delay(time) => sleep(time).await,
            _ => {}
        }
        let is_download = request.headers().contains_key(RANGE);
        let (head, body) = request.into_parts();
        let body = self.receive(body).await?;
        if let Reply::Fail(status, code) = reply {
            let text = format!("<Error><Code>{code}</Code>{KEY_ID} {TOKEN}</Error>");
            let body = self.send(text.into(), None);
            return Ok(Response::builder().status(status).body(body).unwrap());
        }

        let is_head = head.method == Method::HEAD;
        let response = self.forward(hyper::Request::from_parts(head, body.into())).await?;
        let (mut head, mut body) = response.into_parts();
        match reply {
            Reply::LoseAnswer => return Err(io::ErrorKind::ConnectionReset.into()),
            Reply::Halve => body.truncate(body.len() / 2),
            Reply::Garble => body[0] ^= 1,
            _ => {}
        }
        if is_download && head.status.is_success() {
            self.counts.lock().unwrap().downloaded += body.len() as u64;
        }
        if !is_head {
            head.headers.remove(TRANSFER_ENCODING);
            head.headers.insert(CONTENT_LENGTH, body.len().into());
        }
        let cut = if let Reply::CutAfter(len) = reply { Some(len) } else { None };
        Ok(Response::from_parts(head, self.send(body.into(), cut)))
    }

    async fn receive(&self, body: Incoming) -> io::Result<Vec<u8>> {
        let (mut pieces, mut bytes) = (body.into_data_stream(), Vec::new());
        while let Some(piece) = pieces.try_next().await.map_err(io::Error::other)? {
            self.carry(piece.len()).await;
            self.counts.lock().unwrap().uploaded += piece.len() as u64;
            bytes.extend_from_slice(&piece);
        }
        Ok(bytes)
    }

    async fn forward(&self, request: hyper::Request<Full<Bytes>>) -> io::Result<Response<Vec<u8>>> {
        let socket = TcpStream::connect(self.server).await?;
        socket.set_nodelay(true)?;
        let exchange = async {
            let (mut sender, connection) =
                hyper::client::conn::http1::handshake(TokioIo::new(socket)).await?;
            tokio::spawn(connection);
            let (head, body) = sender.send_request(request).await?.into_parts();
            hyper::Result::Ok(Response::from_parts(head, body.collect().await?.to_bytes().into()))
        };
        exchange.await.map_err(io::Error::other)
    }

    fn send(self: Arc<Self>, mut bytes: Bytes, cut: Option<usize>) -> Body {
        let cut = cut.filter(|&len| len < bytes.len());
        bytes.truncate(cut.unwrap_or(usize::MAX));
        let piece_len = if self.rate.load(SeqCst) == 0 { usize::MAX } else { 4096 };
        let pieces = std::iter::from_fn(move || {
            (!bytes.is_empty()).then(|| bytes.split_to(piece_len.min(bytes.len())))
        });
        let frames = stream::iter(pieces).then(move |piece| {
            let link = Arc::clone(&self);
            async move {
                link.carry(piece.len()).await;
                Ok(Frame::data(piece))
            }
        });
        // The pause lets what came before be flushed.
        let end = stream::iter(cut).then(|_| async {
            sleep(Duration::from_millis(20)).await;
            Err(io::ErrorKind::ConnectionReset.into())
        });
        StreamBody::new(frames.chain(end)).boxed_unsync()
    }

    /// Waits until the link has carried some bytes, after those that were there first.
    async fn carry(&self, len: usize) {
        let rate @ 1.. = self.rate.load(SeqCst) else { return };
        let done = {
            let mut busy_until = self.busy_until.lock().unwrap();
            let time = Duration::from_secs_f64(len as f64 / rate as f64);
            *busy_until = Instant::now().max(*busy_until) + time;
            *busy_until
        };
        tokio::time::sleep_until(done.into()).await;
    }
}

/// A port on loopback, served by a thread of its own until it is told to stop or is dropped.
pub struct Listener {
    pub address: SocketAddr,
    stop: Arc<Notify>,
    thread: Option<thread::JoinHandle<()>>,
}

impl Listener {
    pub fn start(stop: Arc<Notify>, serve: impl Fn(TokioIo<TcpStream>) + Send + 'static) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let address = listener.local_addr().unwrap();
        runtime.spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                let _ = socket.set_nodelay(true);
                serve(TokioIo::new(socket));
            }
        });
        let stopped = Arc::clone(&stop);
        let thread = thread::spawn(move || runtime.block_on(stopped.notified()));
        Self { address, stop, thread: Some(thread) }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.stop.notify_one();
        let _ = self.thread.take().map(thread::JoinHandle::join);
    }
}
