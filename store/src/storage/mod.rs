//! What each kind of place must be able to do.
//!
//! Implement [`Storage`] and hand it to [`Place::custom`](crate::Place::custom) to keep shards
//! anywhere that has named files. Calls block, and come from several threads at once.
//!
//! The [kind](ErrorKind) of an error decides whether a shard is called lost, so when in doubt say
//! that it is [unreachable](ErrorKind::Unreachable). Any retrying is the storage's own job.

#![allow(clippy::missing_errors_doc, reason = "`ErrorKind` says what any call may fail with")]

pub(crate) mod access;
#[cfg(feature = "cloud")]
mod cloud;
pub(crate) mod disk;
mod error;
mod folder;
pub(crate) mod place;
mod url;

use std::ffi::{OsStr, OsString};
use std::ops::Range;

pub use crate::context::Context;
use access::Access;
pub use error::{Error, ErrorKind, Result};

/// A flat collection of named files.
pub trait Storage: Send + Sync {
    /// What is there, in any order.
    fn list(&self, context: &Context) -> Result<Vec<Entry>>;

    /// Gets ready to read a file. It may be called for every read, so it should be cheap.
    fn open(&self, name: &OsStr) -> Result<Box<dyn Source>>;

    /// Starts a file that will have this name once it is [published](Draft::publish).
    fn create(&self, context: &Context, name: &OsStr, file: &NewFile) -> Result<Box<dyn Draft>>;

    /// Gives a file another name, which is free.
    fn rename(&self, context: &Context, from: &OsStr, to: &OsStr) -> Result<()>;

    /// Removes a file.
    fn remove(&self, context: &Context, name: &OsStr) -> Result<()>;

    /// Makes the names that have been created, changed or removed so far survive a crash.
    fn sync(&self, _context: &Context) -> Result<()> {
        Ok(())
    }

    /// Gets ready to be written to, as by making a folder.
    fn prepare(&self, _context: &Context) -> Result<()> {
        Ok(())
    }

    /// Whether requests are dear. If so, reads are announced through [`Source::fetch`], and new
    /// shards are laid out for repairs that take few ranges.
    fn is_remote(&self) -> bool {
        false
    }

    /// Whether it has stopped answering, and so should not be given rebuilt shards.
    fn is_down(&self) -> bool {
        false
    }

    /// The same for every spelling of one place. Without it, places are told apart by their labels.
    fn identity(&self) -> Option<OsString> {
        None
    }

    /// The same for places that are likely to be lost together, such as the prefixes of one bucket.
    fn failure_domain(&self) -> Option<OsString> {
        None
    }

    /// Fails if a new file could not be trusted to keep this name.
    fn check_name(&self, _name: &OsStr) -> Result<()> {
        Ok(())
    }
}

/// A file being read. No read goes past the length that the listing gave. It is dropped, with all
/// that it has fetched, after at most about 128 MiB of the file.
///
/// It [counts](Context::count_request) what it takes from its place.
pub trait Source: Send + Sync {
    /// Fills the buffer from the place itself.
    fn read_at(&self, context: &Context, offset: u64, bytes: &mut [u8]) -> Result<()>;

    /// Brings ranges of a [remote](Storage::is_remote) file close at hand, to be read piecemeal.
    fn fetch(&self, _context: &Context, _ranges: &[Range<u64>]) -> Result<()> {
        Ok(())
    }

    /// Fills the buffer with bytes that have been fetched.
    fn read_fetched(&self, context: &Context, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.read_at(context, offset, bytes)
    }
}

/// A file being written. Dropping it leaves no trace.
pub trait Draft: Send + Sync {
    /// Writes some of it. Each byte is written once. Stripes come roughly in order, the bytes
    /// within a stripe in any order, and the header, at offset 0, last of all.
    fn write_at(&self, context: &Context, offset: u64, bytes: &[u8]) -> Result<()>;

    /// Does all the slow work of making it durable, short of giving it its name.
    fn secure(&mut self, context: &Context) -> Result<()>;

    /// Gives a secured file its name, in one step. If that fails it is [kept](Self::keep), since
    /// the shards that did get their names may need it.
    fn publish(self: Box<Self>, context: &Context) -> Result<()>;

    /// What listings call it until it is published, if they show it: `.shardkiln-*.tmp`. Only
    /// storage that has such names keeps a version whole when publishing fails halfway.
    fn temporary_name(&self) -> Option<OsString> {
        None
    }

    /// Leaves a secured file under its temporary name, if it has one.
    fn keep(self: Box<Self>) {}
}

/// A name in a place.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The name.
    pub name: OsString,
    /// Its length, if it is a file.
    pub len: Option<u64>,
    pub(crate) access: Option<Access>,
}

impl Entry {
    /// A file of this length.
    pub fn file(name: impl Into<OsString>, len: u64) -> Self {
        Self { len: Some(len), ..Self::other(name) }
    }

    /// Anything else that takes up a name, such as a folder.
    pub fn other(name: impl Into<OsString>) -> Self {
        Self { name: name.into(), len: None, access: None }
    }
}

/// What is known of a file before it is written.
#[derive(Clone, Copy, Debug)]
pub struct NewFile {
    /// Whether it may take the place of a file that has its name.
    pub may_replace: bool,
    /// Its length, unless it is a shard of a stream.
    pub len: Option<u64>,
    pub(crate) access: Option<Access>,
}
