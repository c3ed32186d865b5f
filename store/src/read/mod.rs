//! Finds a file's shards, and gets its strips back from whatever survives of them.
//!
//! | Step | Modules |
//! |---|---|
//! | list the places and read the headers | `listing`, `survey`; `raw` for raw shards |
//! | pick one file's shards | `choice`; `adopt` for those whose headers are damaged |
//! | keep what is learnt of them | `set`, `shard_file`, `codec` |
//! | read cells | `window`, `scan` |
//! | rebuild the cells that are lost | `cells`, `gather`; `rescue` and `partial` when that fails |
//! | find the damage in raw shards | `blame` |
//! | prove the result, or say why there is none | `rebuild`, `trust`, `verdict` |

mod adopt;
mod blame;
pub(crate) mod cells;
pub(crate) mod choice;
pub(crate) mod codec;
pub(crate) mod gather;
pub(crate) mod listing;
pub(crate) mod partial;
pub(crate) mod raw;
pub(crate) mod rebuild;
mod rescue;
pub(crate) mod scan;
pub(crate) mod set;
pub(crate) mod shard_file;
pub(crate) mod survey;
pub(crate) mod trust;
pub(crate) mod verdict;
pub(crate) mod window;
