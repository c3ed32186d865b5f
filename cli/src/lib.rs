//! The `shardkiln` command. This library exists for its binary and its tests, and is no promised API.

#![doc(hidden)]
#![allow(missing_docs)]

pub mod catalogue;
pub mod commands;
pub mod failure;
