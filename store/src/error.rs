//! Why an operation failed.

use std::{fmt, io};

use crate::finding::Finding;
use crate::read::choice::Candidate;
use crate::storage;
use crate::text::{counted, printable, shard_list};

/// The result of an operation on shards.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. Every message is safe to print.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The request makes no sense, for this reason.
    Invalid(String),
    /// Something would be overwritten, and that was not allowed.
    #[non_exhaustive]
    Exists {
        /// Its path or URL.
        path: String,
        /// Whether it is a device or a FIFO, which would be written to and not replaced.
        is_device: bool,
    },
    /// Any of these files could be meant.
    Ambiguous(Vec<Candidate>),
    /// No file has the chosen name or id. These are the ones that there are.
    NoSuchFile(Vec<Candidate>),
    /// No place holds a usable shard. The findings say what was there instead.
    NoShards(Vec<Finding>),
    /// No raw shard has the length that the given code and sizes imply.
    #[non_exhaustive]
    WrongSizes {
        /// That length.
        expected: u64,
        /// The length of the longest.
        longest: u64,
    },
    /// Data is gone: what survives does not determine it. The text says where.
    Lost(String),
    /// What could be read is not enough, but the data may well be there. The text says what was in
    /// the way.
    Undetermined(String),
    /// The result fails its final check, so some shard is wrong in a way that its cells' checksums
    /// miss.
    Mismatch(String),
    /// Raw shards contradict each other, and it is not certain which are damaged. It may be that
    /// the code or the unit is wrong.
    #[non_exhaustive]
    Disagreement {
        /// The first stripe in which they do.
        stripe: u64,
        /// The shards without which the rest agree there, if one such set stands out.
        suspects: Vec<usize>,
    },
    /// Some shards could not be stored.
    #[non_exhaustive]
    NotStored {
        /// Each one's index and path, and why.
        shards: Vec<(usize, String, storage::Error)>,
        /// Whether any others were given their names.
        others_stored: bool,
    },
    /// Reading or writing failed.
    #[non_exhaustive]
    Io {
        /// What could not be done, such as "read photos.tar".
        action: String,
        /// Why.
        cause: io::Error,
    },
    /// The caller's writer failed.
    Output(io::Error),
    /// The observer asked to stop.
    Interrupted,
}

/// What an [`Error`] means for the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The request was refused, and nothing was changed.
    Refused,
    /// Data is gone.
    Lost,
    /// The work could not be done, which says nothing of the data. It may succeed another time.
    Failed,
}

impl Error {
    /// What it means for the data.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Invalid(_)
            | Self::Exists { .. }
            | Self::Ambiguous(_)
            | Self::NoSuchFile(_)
            | Self::WrongSizes { .. } => ErrorKind::Refused,
            Self::NoShards(_) | Self::Lost(_) | Self::Mismatch(_) | Self::Disagreement { .. } => {
                ErrorKind::Lost
            }
            Self::Undetermined(_)
            | Self::NotStored { .. }
            | Self::Io { .. }
            | Self::Output(_)
            | Self::Interrupted => ErrorKind::Failed,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(text)
            | Self::Lost(text)
            | Self::Undetermined(text)
            | Self::Mismatch(text) => f.write_str(text),
            Self::Exists { path, is_device: false } => write!(f, "{path} exists"),
            Self::Exists { path, .. } => write!(f, "{path} is a device or a FIFO"),
            Self::Ambiguous(files) => write!(f, "there are several files:{}", indented(files)),
            Self::NoSuchFile(files) => {
                write!(f, "no file has that name or id; there are{}", indented(files))
            }
            Self::NoShards(findings) => {
                write!(f, "no usable shard was found{}", indented(findings))
            }
            Self::WrongSizes { expected, longest } => write!(
                f,
                "with these sizes a shard has {}, but the longest here has {longest}",
                counted(expected, "byte")
            ),
            Self::Disagreement { stripe, suspects } => {
                write!(f, "the shards disagree in stripe {stripe}")?;
                match suspects[..] {
                    [] => Ok(()),
                    _ => write!(f, ", though the rest agree without {}", shard_list(suspects)),
                }
            }
            Self::NotStored { shards, others_stored } => {
                let upshot = if *others_stored {
                    "though any others were"
                } else {
                    "so none was put in place"
                };
                let lines = shards
                    .iter()
                    .map(|(shard, path, why)| format!("shard {shard} ({path}): {why}"));
                let count = counted(shards.len(), "shard");
                write!(f, "{count} could not be stored, {upshot}:{}", indented(lines))
            }
            Self::Io { action, cause } => {
                f.write_str(&printable(format!("cannot {action}: {cause}")))
            }
            Self::Output(cause) => write!(f, "cannot write the output: {cause}"),
            Self::Interrupted => f.write_str("interrupted"),
        }
    }
}

impl std::error::Error for Error {}

impl From<shardkiln_runtime::Error> for Error {
    fn from(error: shardkiln_runtime::Error) -> Self {
        use shardkiln_runtime::Error::{OutOfSteps, TooEntangled, TooMuchLost};
        match error {
            TooMuchLost => Self::Lost(error.to_string()),
            TooEntangled | OutOfSteps { .. } => Self::Undetermined(error.to_string()),
            _ => Self::Invalid(error.to_string()),
        }
    }
}

/// Each item on a new line.
pub(crate) fn indented(items: impl IntoIterator<Item: fmt::Display>) -> String {
    items.into_iter().map(|item| format!("\n  {item}")).collect()
}

/// Says what an I/O error was in the way of.
pub(crate) trait Doing<T> {
    /// Gives "cannot `verb` `object`: why".
    fn doing(self, verb: &str, object: impl fmt::Display) -> Result<T>;
}

impl<T, E: Into<io::Error>> Doing<T> for Result<T, E> {
    fn doing(self, verb: &str, object: impl fmt::Display) -> Result<T> {
        self.map_err(|cause| Error::Io { action: format!("{verb} {object}"), cause: cause.into() })
    }
}
