//! The `SPEC` that most commands start with.

use std::path::PathBuf;

use shardkiln_codegen::Code;

use crate::catalogue;
use crate::failure::Failure;

#[derive(clap::Args)]
pub(super) struct SpecArgument {
    /// A name from `shardkiln list`, rs-K-M, clay-K-M, a spec file or spec text
    pub(super) spec: PathBuf,
}

impl SpecArgument {
    pub(super) fn code(&self) -> Result<Code, Failure> {
        catalogue::find(&self.spec)
    }
}
