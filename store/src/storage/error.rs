//! How storage fails, and what that says about the bytes.

use std::{fmt, io};

use crate::text::printable;

/// The result of a call to storage.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What a failure says about the bytes that were asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file or the place does not exist.
    Missing,
    /// The medium has failed under these bytes. The rest of the file is still read, and a repair
    /// writes it afresh.
    Damaged,
    /// The file or the place is out of reach: down, too slow or forbidden. Its bytes may well be
    /// sound, so it is never called lost, moved or replaced.
    Unreachable,
    /// This process lacks something, such as temporary space. The operation ends, and no shard is
    /// blamed.
    Local,
}

/// Why a call to storage failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    /// Kept so that a caller can tell a full disk from a refusal.
    io_kind: io::ErrorKind,
    message: String,
}

impl Error {
    /// The message is shown to users, so it must hold no secret.
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, io_kind: io::ErrorKind::Other, message: printable(message.to_string()) }
    }

    /// Of a call that was cut short because the operation has stopped, or failed elsewhere.
    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Local, "it was cancelled")
    }

    /// What it says about the bytes.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

/// "Not found" is [`Missing`](ErrorKind::Missing), a disk's errors are
/// [`Damaged`](ErrorKind::Damaged), and the rest are [`Unreachable`](ErrorKind::Unreachable).
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        const EIO: i32 = 5;
        let kind = match error.kind() {
            io::ErrorKind::NotFound => ErrorKind::Missing,
            _ if cfg!(unix) && error.raw_os_error() == Some(EIO) => ErrorKind::Damaged,
            _ => ErrorKind::Unreachable,
        };
        Self { io_kind: error.kind(), ..Self::new(kind, error) }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::new(error.io_kind, error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
