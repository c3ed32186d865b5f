//! Keeps a file as shards in folders and object stores. It prints nothing.
//!
//! `encode` deals a file's shards over some [`Place`]s. `survey` finds them again by their
//! headers, and [`survey_raw`] finds bare ones by their names. Either gives a [`Set`], which
//! `decode`, `verify` and `repair` work on, and which remembers the damage that they meet.
//!
//! All the work is done a strip at a time: a few MiB of the file, coded as a stripe of its own.
//! `format::layout` says where a strip's bytes lie, and `gather` gets them back from whatever
//! survives.

mod claim;
mod context;
mod decode;
mod disk;
mod drafts;
mod encode;
mod error;
mod finding;
mod format;
mod gather;
mod input;
mod names;
mod parallel;
mod place;
mod raw;
mod rebuild;
mod repair;
mod scan;
mod set;
mod spread;
mod strip;
mod survey;
mod text;

pub use context::{Context, Observer, Task, Traffic, Unobserved};
pub use decode::{Output, decode};
pub use encode::{EncodeOptions, Encoded, encode};
pub use error::{Error, Result};
pub use finding::{Finding, Problem};
pub use format::header::{Header, HeaderError, Manifest};
pub use format::layout::{Layout, Shape};
pub use input::Input;
pub use place::Place;
pub use raw::{RawOptions, survey_raw};
pub use repair::{Rebuilt, RepairOptions, Repaired, repair};
pub use scan::{Health, verify};
pub use set::Set;
pub use survey::{Choice, survey};
pub use text::{counted, listed, printable};
