//! Object stores as places.
//!
//! `settings` and `provider` turn a URL into a [`Bucket`]. Its listings, downloads and uploads make
//! every request through a `client`, which retries, throttles, and decides when the place is down.

mod bucket;
mod client;
mod download;
mod failure;
mod listing;
mod parts;
mod profile;
mod provider;
mod settings;
mod spool;
mod throttle;
mod upload;
mod whole_upload;

pub(super) use bucket::Bucket;
