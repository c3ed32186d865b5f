//! Keeps files as erasure-coded shards in folders, object stores or storage of your own.
//!
//! ```
//! use shardkiln_store::{Choice, Code, EncodeOptions, Health, Input, Place, RepairOptions, Store};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let disks = ["a", "b", "c"].map(|disk| scratch.path().join(disk));
//! let store = Store::new(disks.iter().map(Place::folder));
//! let code = Code::parse("rs-4-2", "(code: ReedSolomon(k: 4, m: 2))")?;
//! store.encode(&code, Input::reader(&b"the only copy"[..]), &EncodeOptions::new("note"))?;
//!
//! std::fs::remove_file(disks[0].join("note.000.shard"))?;
//!
//! let file = store.open(&Choice::named("note"))?;
//! assert_eq!(file.read_range(4..8)?, b"only");
//! assert_eq!(file.verify()?, Health::Repairable);
//! file.repair(&RepairOptions::default())?;
//! assert_eq!(file.verify()?, Health::Intact);
//!
//! let mut restored = Vec::new();
//! file.decode(&mut restored)?;
//! assert_eq!(restored, b"the only copy");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Store`] is a list of [`Place`]s. It encodes files into them, and finds them again by their
//! shards' headers. A [`StoredFile`] is then decoded, read in part, verified or repaired. The
//! [`storage`] module has the traits for a new kind of place.
//!
//! Calls block, work on several threads, and print nothing. Their memory does not depend on the
//! size of the file. An [`Observer`] follows their progress, and can stop them.
//!
//! # Features
//!
//! - `cloud`: `s3://`, `gs://` and `az://` URLs as places, and stores of the `object_store` crate.

#![forbid(unsafe_code)]
#![deny(clippy::missing_errors_doc, clippy::missing_panics_doc)]

mod batch;
mod context;
mod decode;
mod encode;
mod error;
mod file;
mod finding;
mod format;
mod parallel;
mod range;
mod ranges;
mod read;
mod repair;
mod salvage;
pub mod storage;
mod store;
mod text;
mod verify;
mod write;

pub use context::{Observer, Task, Traffic};
pub use encode::{EncodeOptions, Encoded};
pub use error::{Error, ErrorKind, Result};
pub use file::{FileInfo, StoredFile};
pub use finding::{Finding, Problem};
#[cfg(feature = "cloud")]
#[doc(no_inline)]
pub use object_store;
pub use read::choice::{Candidate, Choice};
pub use read::raw::RawOptions;
pub use repair::{Moved, Rebuilt, RepairOptions, Repaired};
pub use salvage::Salvaged;
#[doc(no_inline)]
pub use shardkiln_codegen::Code;
pub use storage::place::Place;
pub use store::Store;
pub use verify::Health;
pub use write::input::Input;

/// What the command and the tests need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::format::header::{Header, Manifest};
    pub use crate::format::shape::Shape;
    pub use crate::text::{counted, listed, printable, shard_list};
}
