//! What `encode`, `decode`, `verify` and `repair` share.

mod arguments;
mod report;
mod watch;

pub(super) use arguments::{Common, Shards, bytes, places};
pub(super) use report::{FindingsTo, Outcome, describe, spare_places, with_set};
pub(super) use watch::Watch;
