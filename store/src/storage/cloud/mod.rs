//! Object stores as places.

mod bucket;
mod client;

pub(super) use bucket::Bucket;
