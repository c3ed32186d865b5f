//! Why an operation failed.

use std::{fmt, io};

use super::text::printable;

/// The result of an operation on shards.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. Every message is safe to print.
#[derive(Debug)]
pub enum Error {
    /// The request makes no sense, or would overwrite something.
    Usage(String),
    /// What survives does not give what is wanted.
    Lost(String),
    /// The result fails its final check, so some shard is wrong in a way its checksums miss.
    Inconsistent(String),
    /// Reading or writing failed.
    Io(String),
    /// Nobody is reading the output any more.
    ClosedPipe,
    /// The observer asked to stop.
    Interrupted,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Usage(text) | Self::Lost(text) | Self::Inconsistent(text) | Self::Io(text) => {
                f.write_str(text)
            }
            Self::ClosedPipe => f.write_str("the output was closed"),
            Self::Interrupted => f.write_str("interrupted"),
        }
    }
}

impl std::error::Error for Error {}

/// A plan that stops at a limit leaves the data as far out of reach as one that finds it lost.
impl From<shardkiln_runtime::Error> for Error {
    fn from(error: shardkiln_runtime::Error) -> Self {
        use shardkiln_runtime::Error::{OutOfSteps, TooEntangled, TooMuchLost};
        match error {
            TooMuchLost | TooEntangled | OutOfSteps { .. } => Self::Lost(error.to_string()),
            _ => Self::Usage(error.to_string()),
        }
    }
}

/// Says what an I/O error was in the way of.
pub(super) trait Doing<T> {
    /// Gives "cannot `verb` `object`: why".
    fn doing(self, verb: &str, object: impl fmt::Display) -> Result<T>;
}

impl<T> Doing<T> for io::Result<T> {
    fn doing(self, verb: &str, object: impl fmt::Display) -> Result<T> {
        self.map_err(|error| Error::Io(printable(&format!("cannot {verb} {object}: {error}"))))
    }
}
