//! Why the command stops, and its exit status.

use std::path::Path;
use std::{fmt, io};

/// Exit statuses, which scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Also when whoever reads the output closes the pipe.
    Done = 0,
    /// `verify` found damage that can be repaired.
    Damaged = 1,
    /// Bad usage or a bad spec.
    Usage = 2,
    /// Too much is lost.
    Lost = 3,
    /// Reading or writing failed.
    Io = 4,
}

#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
}

impl Failure {
    pub fn new(status: Status, message: impl fmt::Display) -> Self {
        Self { status, message: message.to_string() }
    }

    pub fn usage(message: impl fmt::Display) -> Self {
        Self::new(Status::Usage, message)
    }

    pub fn io(action: &str, path: &Path, error: &io::Error) -> Self {
        Self::new(Status::Io, format!("cannot {action} {path:?}: {error}"))
    }
}

/// For writing to standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let status =
            if error.kind() == io::ErrorKind::BrokenPipe { Status::Done } else { Status::Io };
        Self::new(status, format!("cannot write the output: {error}"))
    }
}

impl From<shardkiln_codegen::Error> for Failure {
    fn from(error: shardkiln_codegen::Error) -> Self {
        Self::new(if error.is_io() { Status::Io } else { Status::Usage }, error)
    }
}

impl From<shardkiln_runtime::Error> for Failure {
    fn from(error: shardkiln_runtime::Error) -> Self {
        use shardkiln_runtime::Error::{OutOfSteps, TooEntangled, TooMuchLost};
        let is_loss = matches!(error, TooMuchLost | TooEntangled | OutOfSteps { .. });
        Self::new(if is_loss { Status::Lost } else { Status::Usage }, error)
    }
}
