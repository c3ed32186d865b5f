use std::io::Write;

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
}

impl Schedule {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let code = self.spec.code()?;
        let text = match self.repair {
            None => code.schedules(),
            Some(shard) => code.repair_schedule(shard).ok_or_else(|| {
                let last = code.codec().shards() - 1;
                Failure::usage(format!(
                    "the spec compiles no repair of shard {shard}; its shards are 0 to {last}"
                ))
            })?,
        };
        Ok(out.write_all(text.as_bytes())?)
    }
}
