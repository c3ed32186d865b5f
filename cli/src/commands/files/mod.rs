//! What `encode`, `decode`, `verify` and `repair` share.

mod arguments;
mod report;
mod watch;

pub(super) use arguments::{Common, Shards, bytes, places};
pub(super) use report::{FindingsTo, Outcome, describe, spare_places, with_set};
pub(super) use watch::Watch;

use crate::failure::{Failure, Status};
use crate::store::Error;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Usage(_) => Status::Usage,
            Error::Lost(_) | Error::Inconsistent(_) => Status::Lost,
            Error::Io(_) | Error::Interrupted => Status::Io,
            Error::ClosedPipe => Status::Done,
        };
        Self::new(status, error)
    }
}
