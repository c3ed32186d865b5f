use std::io::Write;

use super::spec::SpecArgument;
use crate::failure::Failure;

/// Print a code's kernels as Rust
#[derive(clap::Args)]
#[command(after_help = "Example:\n  shardkiln emit rs-10-4 > src/rs_10_4.rs")]
pub struct Emit {
    #[command(flatten)]
    spec: SpecArgument,
}

impl Emit {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        Ok(out.write_all(self.spec.code()?.to_rust().as_bytes())?)
    }
}
