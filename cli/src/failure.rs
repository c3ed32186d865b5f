//! Why the command stops, and its exit status.

use std::path::Path;
use std::{fmt, io};

use shardkiln_store::{self as store, ErrorKind};

/// Exit statuses, which scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Also when whoever reads the output closes the pipe.
    Done = 0,
    /// `verify` found damage that can be repaired.
    Damaged = 1,
    /// Bad usage or a bad spec.
    Usage = 2,
    /// Data is gone.
    Lost = 3,
    /// Reading or writing failed, so that it could not tell or could not finish.
    Io = 4,
}

impl Status {
    /// Orders statuses from the best to the worst, which is that data is gone.
    pub fn severity(self) -> u8 {
        match self {
            Self::Lost => u8::MAX,
            other => other as u8,
        }
    }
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

impl From<store::Error> for Failure {
    fn from(error: store::Error) -> Self {
        use store::Error::*;
        let status = match error.kind() {
            ErrorKind::Refused => Status::Usage,
            ErrorKind::Lost => Status::Lost,
            ErrorKind::Failed => Status::Io,
        };
        // The library names no flags, so the advice is added here.
        let advice = match error {
            Output(cause) => return cause.into(),
            Exists { is_device: true, .. } => ": --force writes to it",
            Exists { .. } => ": --force replaces it",
            WrongSizes { .. } => ": check the spec, --unit and --length",
            Disagreement { ref suspects, .. } if !suspects.is_empty() => {
                ": that may be the damage, or the spec or --unit is wrong\n  = help: to do without \
                 a shard, move it out of the way and try again"
            }
            Disagreement { .. } => ": some are damaged, or the spec or --unit is wrong",
            Ambiguous(_) => {
                "\n  = help: choose one with --name or --id; `verify` and `repair` also take --all"
            }
            _ => "",
        };
        Self::new(status, format!("{error}{advice}"))
    }
}

impl From<shardkiln_runtime::Error> for Failure {
    fn from(error: shardkiln_runtime::Error) -> Self {
        store::Error::from(error).into()
    }
}

#[cfg(test)]
mod tests {
    use shardkiln_runtime::__private::Stall;
    use shardkiln_runtime::Error;

    use super::Failure;

    #[test]
    fn a_plan_that_stops_at_a_limit_is_not_called_a_loss() {
        // A real input would first have to spend 2^36 steps.
        let out_of_steps = Error::from(Stall::OutOfSteps { steps: 8, limit: 7 });
        for (error, status, words) in [
            (out_of_steps, 4, "at least 8 steps, where the limit is 7"),
            (Error::TooEntangled, 4, "too large a matrix"),
            (Error::TooMuchLost, 3, "too much is lost"),
            (Error::UnknownBackend, 2, "unknown backend"),
        ] {
            let failure = Failure::from(error);
            assert_eq!(failure.status as u8, status, "{failure:?}");
            assert!(failure.message.contains(words), "{failure:?}");
        }
    }
}
