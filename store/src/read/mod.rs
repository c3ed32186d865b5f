//! Finds a file's shards, and gets its strips back from whatever survives of them.
//!
//! `survey` finds shards by their headers, and `raw` finds bare ones by their names. Either gives a
//! `set`, which remembers the damage that is met. `gather` reads and rebuilds strips from it.

pub(crate) mod gather;
pub(crate) mod raw;
pub(crate) mod rebuild;
pub(crate) mod scan;
pub(crate) mod set;
pub(crate) mod survey;
