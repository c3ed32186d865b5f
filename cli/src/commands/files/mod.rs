//! What `encode`, `decode`, `verify` and `repair` share.

mod arguments;
mod job;
mod report;
mod watch;

pub(super) use arguments::{Common, Shards, bytes, places};
pub(super) use job::Job;
pub(super) use report::{
    FindingsTo, Outcome, describe, note, spare_places, warn_if_no_place_to_spare,
    warn_of_shared_storage,
};
pub(super) use watch::Watch;
