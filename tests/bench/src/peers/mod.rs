//! The rivals, each driven through its fastest documented interface.

pub mod clay_codes;
pub mod isal;
pub mod roof;
pub mod rust_rs;
