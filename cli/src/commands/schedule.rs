use std::io::Write;

use shardkiln_codegen::__private::Form;

use super::spec::SpecArgument;
use crate::failure::Failure;

/// Print a code's schedules: their costs and bodies
#[derive(clap::Args)]
#[command(after_help = "Example:\n  shardkiln schedule clay-4-2 --repair 0")]
pub struct Schedule {
    #[command(flatten)]
    spec: SpecArgument,
    /// Only the schedule that repairs this shard
    #[arg(long, value_name = "SHARD")]
    repair: Option<usize>,
    /// Print the encoder in full, in one of the compiler's forms
    #[arg(long, conflicts_with = "repair")]
    form: Option<FormName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormName {
    /// The checks, over GF(2^8)
    Graph,
    /// The solver's equations
    Derivation,
    /// The equations of each stage, fused and factored
    Groups,
    /// What each stage runs, reads and writes
    Stages,
}

impl Schedule {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let code = self.spec.code()?;
        let text = match (self.form, self.repair) {
            (Some(FormName::Graph), _) => code.form(Form::Graph),
            (Some(FormName::Derivation), _) => code.form(Form::Derivation),
            (Some(FormName::Groups), _) => code.form(Form::Groups),
            (Some(FormName::Stages), _) => code.form(Form::Stages),
            (None, None) => code.schedules(),
            (None, Some(shard)) => code.repair_schedule(shard).ok_or_else(|| {
                let last = code.codec().shards() - 1;
                Failure::usage(format!(
                    "the spec compiles no repair of shard {shard}; its shards are 0 to {last}"
                ))
            })?,
        };
        Ok(out.write_all(text.as_bytes())?)
    }
}
