//! A promise that the spec states in place of its family's.

use serde::{Deserialize, Serialize};

use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) enum StatedPromise {
    /// The loss of any so many shards is recoverable.
    AnyShards(usize),
}

/// The number of shards that a code with `m` parity shards promises to survive: all `m`, unless
/// the spec says fewer.
pub(crate) fn tolerance(stated: Option<StatedPromise>, m: usize) -> Result<usize, Problem> {
    match stated {
        None => Ok(m),
        Some(StatedPromise::AnyShards(count)) if count <= m => Ok(count),
        Some(StatedPromise::AnyShards(count)) => Err(Problem::new(
            "promise",
            format!("no code with {} of parity survives the loss of {count}", counted(m, "shard")),
            format!("write `promise: AnyShards({m})` or less"),
        )),
    }
}
