//! The syntax of a spec.

mod encoding;
mod mistake;
mod name;
mod source;
mod suggest;
mod syntax;
mod tokens;

use serde::{Deserialize, Serialize};

use crate::family::AnyFamily;
use crate::optimise::Effort;
pub use name::static_name;
pub(crate) use source::Source;
pub use suggest::nearest;

/// A spec, with its defaults filled in.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Spec {
    pub(crate) code: AnyFamily,
    #[serde(default)]
    pub(crate) layout: Layout,
    // The rest change the kernels and never the bytes, so the canonical text leaves them out.
    #[serde(default, skip_serializing)]
    pub(crate) effort: Effort,
    #[serde(default, skip_serializing)]
    pub(crate) kernels: Kernels,
}

/// How a symbol's bits lie in a shard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) enum Layout {
    /// As few slices as the field allows.
    #[default]
    Bytes,
    /// One slice for each bit, so that coding is XOR alone.
    BitSliced,
    /// Bit-sliced, with the planes of a sub-chunk taking turns in packets of so many bytes.
    Packets(usize),
}

/// Which losses get compiled kernels, beside encoding.
#[derive(Clone, Debug, Default, Deserialize)]
pub(crate) enum Kernels {
    #[default]
    SingleRepairs,
    SingleRepairsAnd(Vec<Vec<usize>>),
    Only(Vec<Vec<usize>>),
    EncodeOnly,
}

impl Kernels {
    /// The losses that the spec lists.
    pub(crate) fn listed(&self) -> &[Vec<usize>] {
        match self {
            Self::SingleRepairsAnd(listed) | Self::Only(listed) => listed,
            Self::SingleRepairs | Self::EncodeOnly => &[],
        }
    }

    pub(crate) fn includes_single_repairs(&self) -> bool {
        matches!(self, Self::SingleRepairs | Self::SingleRepairsAnd(_))
    }
}
