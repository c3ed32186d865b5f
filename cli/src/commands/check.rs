use std::io::Write;

use shardkiln_codegen::__private::{Method, Verified};

use super::spec::SpecArgument;
use crate::failure::Failure;

/// Verify that a code keeps its promise
#[derive(clap::Args)]
#[command(after_help = "Example:\n  shardkiln check specs/mine.ron --exhaustive")]
pub struct Check {
    #[command(flatten)]
    spec: SpecArgument,
    /// Try every promised loss, where a build would use a smaller test or a sample
    #[arg(long)]
    exhaustive: bool,
}

impl Check {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let code = self.spec.code()?;
        let Verified { method, detail } = code.verified(self.exhaustive)?;
        writeln!(out, "{} survives {}", code.name(), code.promise())?;
        writeln!(out, "verified: {method} ({detail})")?;
        if self.exhaustive && method != Method::Exhaustive {
            writeln!(out, "note: the promised losses are too many to try one by one")?;
        }
        if let Some(cheaper) = code.cheaper() {
            writeln!(out, "cheaper: {cheaper}")?;
        }
        Ok(())
    }
}
