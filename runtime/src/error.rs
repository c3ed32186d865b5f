//! Why a call was refused.

use core::fmt;

/// Why a call was refused. A call that fails has written to none of its buffers.
///
/// # Misshapen buffers
///
/// Every call that takes shards checks them first. It gives [`BufferCount`](Self::BufferCount) if
/// they are too few or too many, [`BufferLength`](Self::BufferLength) if their lengths do not go
/// together, and [`Granule`](Self::Granule) if they do not divide into the code's slices.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The call got the wrong number of buffers.
    #[non_exhaustive]
    BufferCount {
        /// How many it needs.
        expected: usize,
        /// How many it got.
        found: usize,
    },
    /// A shard's buffer does not match the others in length.
    #[non_exhaustive]
    BufferLength {
        /// The shard.
        shard: usize,
        /// The length that the other buffers imply.
        expected: usize,
        /// Its length.
        found: usize,
    },
    /// The buffer for a stripe's data does not match its shards in length.
    #[non_exhaustive]
    DataLength {
        /// The length that the shards imply.
        expected: usize,
        /// Its length.
        found: usize,
    },
    /// A length does not divide into the code's slices.
    #[non_exhaustive]
    Granule {
        /// The length.
        len: usize,
        /// What it must be a multiple of.
        granule: usize,
    },
    /// Some bytes lie beyond the end of the shard or of the stripe's data.
    #[non_exhaustive]
    OutOfBounds {
        /// Where they end.
        end: usize,
        /// How many bytes there are.
        len: usize,
    },
    /// A shard index is too large.
    #[non_exhaustive]
    NoSuchShard {
        /// The index.
        shard: usize,
        /// How many shards there are to choose from.
        shards: usize,
    },
    /// A sub-chunk index is too large.
    #[non_exhaustive]
    NoSuchSubChunk {
        /// The index.
        sub_chunk: usize,
        /// How many sub-chunks a shard has.
        sub_chunks: usize,
    },
    /// A range of sub-chunks ends before it starts.
    #[non_exhaustive]
    ReversedRange {
        /// The shard that it was given for.
        shard: usize,
    },
    /// A list names a shard twice.
    #[non_exhaustive]
    RepeatedShard {
        /// The shard.
        shard: usize,
    },
    /// The plan reads nothing from this shard.
    #[non_exhaustive]
    NotAHelper {
        /// The shard.
        shard: usize,
    },
    /// The call needs whole data shards, and this code mixes data and parity within shards.
    NoDataShards,
    /// What survives does not determine what is wanted.
    TooMuchLost,
    /// Planning needs too large a matrix, and was stopped before it found out whether the loss is
    /// recoverable. That never happens to a loss that was solved when the code was verified, but a
    /// large code is verified without solving every loss that it promises to survive.
    TooEntangled,
    /// The loss is beyond the promise of a `Checks` code that was loaded at run time, and planning
    /// was stopped before it found out whether the loss is recoverable. The same code has no such
    /// limit when it is compiled in.
    #[non_exhaustive]
    OutOfSteps {
        /// How many steps planning takes at least.
        steps: u64,
        /// How many it may take.
        limit: u64,
    },
    /// No backend has this name.
    UnknownBackend,
    /// The processor lacks this backend, or the build left it out.
    #[non_exhaustive]
    BackendUnavailable {
        /// The backend's name.
        name: &'static str,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BufferCount { expected, found } => {
                write!(f, "expected {expected} buffer{}, found {found}", plural(*expected))
            }
            Self::BufferLength { shard, expected, found } => {
                let s = plural(*found);
                write!(f, "the buffer of shard {shard} has {found} byte{s}, but needs {expected}")
            }
            Self::DataLength { expected, found } => {
                let s = plural(*found);
                write!(f, "the buffer for the data has {found} byte{s}, but needs {expected}")
            }
            Self::Granule { len, granule } => {
                write!(f, "a length of {len} byte{} is not a multiple of {granule}", plural(*len))
            }
            Self::OutOfBounds { end, len } => {
                write!(f, "the bytes end at {end}, but there is room for only {len}")
            }
            Self::NoSuchShard { shard, shards } => {
                let are = are(*shards);
                write!(f, "shard {shard} is out of range: there {are} {shards}, counted from 0")
            }
            Self::NoSuchSubChunk { sub_chunk, sub_chunks } => write!(
                f,
                "sub-chunk {sub_chunk} is out of range: there {} {sub_chunks}, counted from 0",
                are(*sub_chunks)
            ),
            Self::ReversedRange { shard } => {
                write!(f, "a range of shard {shard}'s sub-chunks ends before it starts")
            }
            Self::RepeatedShard { shard } => write!(f, "shard {shard} is listed twice"),
            Self::NotAHelper { shard } => write!(f, "the plan reads nothing from shard {shard}"),
            Self::NoDataShards => f.write_str(
                "this code has no whole data shards: use `encode` and `update`, which take the \
                 stripe",
            ),
            Self::TooMuchLost => f.write_str("too much is lost to rebuild what is wanted"),
            Self::TooEntangled => {
                f.write_str("finding out whether the loss is recoverable takes too large a matrix")
            }
            Self::OutOfSteps { steps, limit } => write!(
                f,
                "the loss is beyond the code's promise, and finding out whether it is recoverable \
                 takes at least {steps} steps, where the limit is {limit}"
            ),
            Self::UnknownBackend => f.write_str(
                "unknown backend: SHARDKILN_BACKEND and backend names are one of avx512-gfni, \
                 avx2-gfni, avx512, avx2, ssse3, neon, simd128 and portable",
            ),
            Self::BackendUnavailable { name } => {
                write!(f, "the {name} backend is not available on this processor or in this build")
            }
        }
    }
}

impl core::error::Error for Error {}

fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}

fn are(count: usize) -> &'static str {
    if count == 1 { "is" } else { "are" }
}
