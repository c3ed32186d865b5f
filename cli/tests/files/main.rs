//! `encode`, `decode`, `verify` and `repair` on local folders, run as a user would run them.

#[path = "../common/mod.rs"]
mod common;

mod damage;
mod fixtures;
mod places;
#[cfg(unix)]
mod privacy;
mod raw;
mod recovery;
mod round_trip;
#[cfg(unix)]
mod safety;
mod several;
mod untrusted;
