//! What every operation shares: who is watching, how long to wait, and what has been read.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::error::{Error, Result};

/// A pass over the file or its shards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    /// Making shards from the file.
    Encoding,
    /// Making the file from shards.
    Decoding,
    /// Checking shards.
    Checking,
    /// Making shards from other shards.
    Rebuilding,
    /// Sending shards to an object store.
    Uploading,
}

/// Follows an operation, from any of its threads.
pub trait Observer: Sync {
    /// A pass begins, over so many bytes if that is known.
    fn begin(&self, _task: Task, _bytes: Option<u64>) {}

    /// The pass has dealt with so many more bytes.
    fn advance(&self, _bytes: u64) {}

    /// Whether to clean up and fail with [`Error::Interrupted`].
    fn wants_to_stop(&self) -> bool {
        false
    }
}

/// The observer that takes no notice.
pub struct Unobserved;

impl Observer for Unobserved {}

/// What has been read from places.
#[derive(Debug, Default)]
pub struct Traffic {
    bytes: AtomicU64,
    requests: AtomicU64,
}

impl Traffic {
    /// The bytes read from shards, headers and checksums included.
    pub fn bytes(&self) -> u64 {
        self.bytes.load(Relaxed)
    }

    /// The listings and ranged reads asked of places.
    pub fn requests(&self) -> u64 {
        self.requests.load(Relaxed)
    }

    pub(super) fn add_bytes(&self, bytes: usize) {
        self.bytes.fetch_add(bytes as u64, Relaxed);
    }

    pub(super) fn add_request(&self) {
        self.requests.fetch_add(1, Relaxed);
    }
}

/// The surroundings of an operation.
pub struct Context<'a> {
    /// Who follows it.
    pub observer: &'a dyn Observer,
    /// How long an object store may stall before it counts as down.
    pub timeout: Duration,
    /// What it has read so far.
    pub traffic: Traffic,
}

impl<'a> Context<'a> {
    /// The default for `timeout`, in seconds.
    pub const TIMEOUT_SECONDS: u64 = 20;

    /// A context that has read nothing yet.
    pub fn new(observer: &'a dyn Observer) -> Self {
        let timeout = Duration::from_secs(Self::TIMEOUT_SECONDS);
        Self { observer, timeout, traffic: Traffic::default() }
    }

    pub(super) fn carry_on(&self) -> Result<()> {
        if self.observer.wants_to_stop() { Err(Error::Interrupted) } else { Ok(()) }
    }
}
