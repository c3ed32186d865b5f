//! Makes requests of one place: retries them, throttles them, and decides when the place is down.
//!
//! A request that fails in a way that may pass is tried again, with growing pauses, for one timeout.
//! One that stalls may only have been crowded out, so it is tried again among fewer, for as long as
//! others are moving. A request that is given up on costs its shard alone, unless the place does
//! not answer a probe either.

use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use futures_util::TryFutureExt;
use object_store::path::Path;
use object_store::{ObjectStore, ObjectStoreExt};
use tokio::runtime::{Builder, Runtime};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::failure::Failure;
use super::throttle::Throttle;
use crate::context::Context;
use crate::parallel::lock;

/// The most requests under way to one place, not counting those of the `UPLINK`.
pub(super) const MOST_REQUESTS: usize = 16;

/// The most parts under way, and so in memory, over all places.
pub(super) const MOST_PARTS: usize = 8;

/// A download must bring this much within each timeout, so that a trickle counts as a stall.
const MIN_PROGRESS: u64 = 32 << 10;

/// How often in a row a request may stall on a busy link.
const MAX_STALLS: u32 = 6;

/// On a slow link, a request can spend a whole timeout waiting for its next turn.
const MIN_ATTEMPTS: u32 = 4;

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// All but the smallest parts share one limit, since all places share the uplink.
static UPLINK: Throttle = Throttle::new(2, MOST_PARTS);

/// The bytes moved to and from all places, which tells a busy link from a dead one.
static MOVED: AtomicU64 = AtomicU64::new(0);

pub(super) static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
    let threads = std::thread::available_parallelism().map_or(2, |it| it.get().clamp(2, 8));
    let mut builder = Builder::new_multi_thread();
    builder.worker_threads(threads).enable_all().build().expect("the system can start threads")
});

/// Waits on this thread for some requests.
pub(super) fn block_on<T>(requests: impl Future<Output = T>) -> T {
    RUNTIME.block_on(requests)
}

/// Drops some requests soon after the operation has stopped wanting them.
pub(super) async fn cancellable<T>(
    context: &Context,
    requests: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    let mut requests = pin!(requests);
    while !context.is_interrupted() && !context.is_abandoned() {
        if let Ok(outcome) = timeout(Duration::from_millis(50), &mut requests).await {
            return outcome;
        }
    }
    Err(Failure::Cancelled)
}

/// What a request asks of the server, which decides how long it may be silent.
#[derive(Clone, Copy)]
pub(super) enum Work<'a> {
    Brief,
    Download(&'a Progress),
    /// Sending so many bytes. Nothing shows how far they have got.
    Upload(u64),
    /// Work in proportion to the size of an object, such as joining its parts.
    Lengthy,
}

impl Work<'_> {
    fn time_limit(self, context: &Context) -> Duration {
        context.timeout().saturating_mul(match self {
            Self::Brief | Self::Download(_) => 1,
            Self::Upload(len) => 1 + (len >> 20) as u32,
            Self::Lengthy => 10,
        })
    }

    /// When it was last seen to advance, if that is after `start`.
    fn advanced_since(self, start: Instant) -> Option<Instant> {
        let Self::Download(progress) = self else { return None };
        lock(&progress.advanced).filter(|&when| when > start)
    }
}

/// How far a download has got, over all its attempts.
#[derive(Default)]
pub(super) struct Progress {
    bytes: AtomicU64,
    /// When it last passed a multiple of `MIN_PROGRESS`.
    advanced: Mutex<Option<Instant>>,
}

impl Progress {
    pub(super) fn bytes(&self) -> u64 {
        self.bytes.load(Relaxed)
    }

    pub(super) fn add(&self, bytes: u64) {
        MOVED.fetch_add(bytes, Relaxed);
        if self.bytes.fetch_add(bytes, Relaxed) % MIN_PROGRESS + bytes >= MIN_PROGRESS {
            *lock(&self.advanced) = Some(Instant::now());
        }
    }
}

/// One place's connection to its bucket.
pub(super) struct Client {
    pub(super) store: Arc<dyn ObjectStore>,
    /// A key to ask about, to see whether the server answers at all. It need not exist.
    probe: Path,
    throttle: Throttle,
    /// When a request first stalled, if none has succeeded since.
    first_stall: Mutex<Option<Instant>>,
    /// Why the place was given up on. Its other requests then fail without waiting.
    outage: Mutex<Option<Failure>>,
}

impl Client {
    pub(super) fn new(store: Arc<dyn ObjectStore>, prefix: &Path) -> Self {
        Self {
            store,
            probe: prefix.clone().join(".shardkiln-probe"),
            throttle: Throttle::new(MOST_REQUESTS / 2, MOST_REQUESTS),
            first_stall: Mutex::default(),
            outage: Mutex::default(),
        }
    }

    pub(super) fn outage(&self) -> Option<Failure> {
        lock(&self.outage).clone()
    }

    /// Gives a place that was down another chance.
    pub(super) fn forget_outage(&self) {
        (*lock(&self.outage), *lock(&self.first_stall)) = (None, None);
    }

    /// Makes attempts at a request until one succeeds or there is no more hope.
    pub(super) async fn request<T, E: Into<Failure>, F: Future<Output = Result<T, E>>>(
        &self,
        context: &Context,
        work: Work<'_>,
        attempt: impl Fn() -> F,
    ) -> Result<T, Failure> {
        let mut backoff = None;
        loop {
            let permit = self.throttle_for(work).admit().await;
            self.outage().map_or(Ok(()), Err)?;
            let (start, moved_before) = (Instant::now(), MOVED.load(Relaxed));
            let failure = match unless_stalled(context, work, attempt().map_err(Into::into)).await {
                Ok(answer) => {
                    self.note_success(work);
                    if start.elapsed() < work.time_limit(context) / 4 {
                        permit.raise_limit();
                    }
                    return Ok(answer);
                }
                Err(failure) if failure.may_pass() => failure,
                Err(failure) => return Err(failure),
            };
            permit.halve_limit();

            if work.advanced_since(start).is_some() {
                (backoff, *lock(&self.first_stall)) = (None, None);
            }
            let backoff = backoff.get_or_insert_with(Backoff::new);
            let (is_spent, is_suspicious) = if failure == Failure::Stalled {
                backoff.stalls += 1;
                let is_link_idle = MOVED.load(Relaxed) - moved_before < MIN_PROGRESS;
                let is_repeat = *lock(&self.first_stall).get_or_insert_with(Instant::now) <= start;
                (backoff.stalls == MAX_STALLS || (is_link_idle && is_repeat), is_link_idle)
            } else {
                backoff.failures += 1;
                let is_late = backoff.first_failure.elapsed() >= context.timeout();
                (is_late && backoff.failures >= MIN_ATTEMPTS, false)
            };
            if (is_spent || is_suspicious) && !self.answers_probe(context).await {
                return Err(lock(&self.outage).get_or_insert(failure).clone());
            } else if is_spent {
                return Err(failure);
            }
            backoff.pause(context).await;
        }
    }

    fn throttle_for(&self, work: Work) -> &Throttle {
        match work {
            Work::Upload(MIN_PROGRESS..) => &UPLINK,
            _ => &self.throttle,
        }
    }

    fn note_success(&self, work: Work) {
        *lock(&self.first_stall) = None;
        if let Work::Upload(len) = work {
            MOVED.fetch_add(len, Relaxed);
        }
    }

    async fn answers_probe(&self, context: &Context) -> bool {
        let answer = timeout(context.timeout() / 2, self.store.head(&self.probe)).await;
        answer.is_ok_and(|it| !it.is_err_and(|error| Failure::from(error).may_pass()))
    }
}

/// Waits for one attempt, for as long as it keeps advancing.
pub(super) async fn unless_stalled<T>(
    context: &Context,
    work: Work<'_>,
    attempt: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    let (mut attempt, mut since) = (pin!(attempt), Instant::now());
    loop {
        let Some(deadline) = since.checked_add(work.time_limit(context)) else {
            return attempt.await;
        };
        match timeout_at(deadline, &mut attempt).await {
            Ok(outcome) => return outcome,
            Err(_) => since = work.advanced_since(since).ok_or(Failure::Stalled)?,
        }
    }
}

/// A request's failures since it last advanced.
struct Backoff {
    first_failure: Instant,
    stalls: u32,
    /// Those other than stalls.
    failures: u32,
    next_pause: Duration,
}

impl Backoff {
    fn new() -> Self {
        Self { first_failure: Instant::now(), stalls: 0, failures: 0, next_pause: FIRST_PAUSE }
    }

    /// Its length is partly random, so that requests that failed together do not return together.
    async fn pause(&mut self, context: &Context) {
        sleep(self.next_pause.mul_f64(0.5 + fastrand::f64() / 2.0)).await;
        self.next_pause = (self.next_pause * 2).min(LONGEST_PAUSE).min(context.timeout() / 4);
    }
}
