//! What a code promises, and the evidence for it.

use std::fmt;

use serde::Serialize;
use shardkiln_runtime::__private::{Graph, Symbol};

use super::trials::Trials;
use crate::diagnostic::error::Problem;

/// Which losses a code must survive, and how to find out whether it does.
pub(crate) trait Promise: fmt::Debug + Send + Sync {
    /// A number of shards whose loss, whichever they are, the promise covers.
    fn tolerance(&self) -> usize;

    /// The promise in words, to follow "survives".
    fn statement(&self) -> String;

    /// One of its largest losses, before lowering, unless those are just `tolerance` shards.
    fn example(&self) -> Option<Vec<Symbol>> {
        None
    }

    /// How many losses a build has the solver rebuild, at most, to verify it.
    fn solves(&self, graph: &Graph) -> u128;

    /// Verifies it for the lowered code. A failure names a loss that defeats the code.
    fn verify(&self, trials: &mut Trials<'_>, rigour: Rigour) -> Result<Verified, Problem>;
}

/// How long verification may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rigour {
    /// A few seconds in an unoptimised build script.
    Build,
    /// Every loss is tried, unless that would take days.
    Exhaustive,
}

/// How a promise was verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Every promised loss was tried.
    Exhaustive,
    /// An equivalent smaller test passed.
    Reduced,
    /// Some losses were tried, and the construction has a proof.
    Sampled,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exhaustive => "exhaustive",
            Self::Reduced => "reduced",
            Self::Sampled => "sampled",
        })
    }
}

/// The evidence for a promise.
#[derive(Clone, Debug)]
pub struct Verified {
    /// The kind of test.
    pub method: Method,
    /// What was tested, such as "all 1001 losses".
    pub detail: String,
}
