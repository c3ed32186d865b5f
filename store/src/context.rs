//! What every operation shares: who is watching, how long to wait, and what has been read.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crate::error::{Error, Result};

/// A pass over the file or its shards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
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
pub trait Observer: Send + Sync {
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
pub(crate) struct Unobserved;

impl Observer for Unobserved {}

/// What has been read from places.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The bytes read from shards, headers and checksums included.
    pub bytes: u64,
    /// The listings and ranged reads asked of places.
    pub requests: u64,
}

/// The operation on whose behalf a [`Storage`](crate::storage::Storage) is called. Clones share
/// its counts.
#[derive(Clone)]
pub struct Context {
    pub(crate) observer: Arc<dyn Observer>,
    timeout: Duration,
    bytes: Arc<AtomicU64>,
    requests: Arc<AtomicU64>,
    is_abandoned: Arc<AtomicBool>,
}

impl Context {
    pub(crate) fn new(observer: Arc<dyn Observer>, timeout: Duration) -> Self {
        let (bytes, requests, is_abandoned) = Default::default();
        Self { observer, timeout, bytes, requests, is_abandoned }
    }

    /// For drafts that are no use without each other: any of them can [abandon](Self::abandon) all.
    pub(crate) fn for_drafts(&self) -> Self {
        Self { is_abandoned: Arc::default(), ..self.clone() }
    }

    /// Tells the other drafts that one has failed, so that they send no more.
    pub(crate) fn abandon(&self) {
        self.is_abandoned.store(true, Relaxed);
    }

    #[cfg(feature = "cloud")]
    pub(crate) fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Relaxed)
    }

    /// How long remote storage may stall before it counts as down.
    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    /// Whether the operation has been told to stop. A slow call should then give up, with any
    /// error.
    pub fn is_interrupted(&self) -> bool {
        self.observer.wants_to_stop()
    }

    /// Adds a ranged read to the [`Traffic`].
    pub fn count_request(&self) {
        self.requests.fetch_add(1, Relaxed);
    }

    /// Adds bytes that have been read to the [`Traffic`].
    pub fn count_bytes(&self, bytes: usize) {
        self.bytes.fetch_add(bytes as u64, Relaxed);
    }

    pub(crate) fn traffic(&self) -> Traffic {
        Traffic { bytes: self.bytes.load(Relaxed), requests: self.requests.load(Relaxed) }
    }

    pub(crate) fn carry_on(&self) -> Result<()> {
        if self.is_interrupted() { Err(Error::Interrupted) } else { Ok(()) }
    }
}
