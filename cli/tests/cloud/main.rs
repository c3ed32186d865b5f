//! The commands on object stores. Run with `--features cloud-tests`.

#![cfg(feature = "cloud-tests")]

#[path = "../common/mod.rs"]
mod common;
mod costs;
mod environment;
mod library;
mod links;
mod outages;
mod relay;
mod round_trip;
mod server;
mod settings;
