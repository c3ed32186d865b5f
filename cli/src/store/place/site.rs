//! What each kind of place must be able to do.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use crate::store::context::Context;
use crate::store::error::Result;

/// A name in a place.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) name: OsString,
    /// Its length, if it is a file that can be read.
    pub(crate) len: Option<u64>,
}

pub(crate) trait Site: Send + Sync {
    fn is_remote(&self) -> bool;

    /// The same for every spelling of the place.
    fn identity(&self) -> OsString;

    /// Whether a file there is the one at a local path.
    fn holds(&self, _name: &OsStr, _path: &Path) -> bool {
        false
    }

    /// Whether it has stopped answering.
    fn is_down(&self) -> bool;

    /// Gets ready to be written to.
    fn prepare(&self) -> io::Result<()>;

    fn list(&self, context: &Context) -> io::Result<Vec<Entry>>;

    fn open(&self, name: &OsStr) -> io::Result<Box<dyn Source>>;

    fn draft(&self, name: &OsStr, may_replace: bool) -> io::Result<Box<dyn Draft>>;

    fn rename(&self, context: &Context, from: &OsStr, to: &OsStr) -> io::Result<()>;

    fn remove(&self, context: &Context, name: &OsStr) -> io::Result<()>;
}

/// A shard being read. It adds what it takes from its place to the context's traffic.
pub(crate) trait Source: Send + Sync {
    /// Reads from the place itself.
    fn read_direct(&self, context: &Context, offset: u64, bytes: &mut [u8]) -> io::Result<()>;

    /// Brings ranges close at hand, if reading them piecemeal would be dear. The inner error is the
    /// place's, and loses the shard; the outer one is ours, and ends the operation.
    fn fetch(&self, _context: &Context, _ranges: &[Range<u64>]) -> Result<io::Result<()>> {
        Ok(Ok(()))
    }

    /// Reads bytes that have been fetched.
    fn read(&self, context: &Context, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.read_direct(context, offset, bytes)
    }

    /// Lets go of all that has been fetched.
    fn release(&self) {}
}

/// A shard being written. Until it is published, dropping it leaves no trace.
pub(crate) trait Draft: Send + Sync {
    /// Where to write it.
    fn file(&self) -> &File;

    /// Does all the slow work of storing it, short of giving it its name.
    fn secure(&mut self, context: &Context) -> io::Result<()>;

    /// Gives it its name, in one step. If that fails, a local one stays under its temporary name.
    fn publish(self: Box<Self>, context: &Context) -> io::Result<()>;
}
