use std::io::Write;

use indicatif::{ProgressBar, ProgressStyle};
use shardkiln_codegen::__private::Search as Settings;

use super::spec::SpecArgument;
use crate::failure::Failure;

/// Search for coefficients that put a local or hierarchical code in GF(2^8), and print its spec
#[derive(clap::Args)]
#[command(after_help = "Example:\n  shardkiln search wide.ron > specs/narrow.ron")]
pub struct Search {
    #[command(flatten)]
    spec: SpecArgument,
    /// The same seed gives the same coefficients
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Give up after so many rounds
    #[arg(long, default_value_t = 1000)]
    rounds: u64,
}

impl Search {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let Self { spec, seed, rounds } = self;
        let code = spec.code()?;
        let style = ProgressStyle::with_template("Search [{wide_bar}] round {pos} of {len}{msg}")
            .expect("the template is valid");
        // It draws nothing unless standard error is a terminal.
        let bar = ProgressBar::new(rounds).with_style(style.progress_chars("=> "));
        bar.tick();
        let progress = &mut |singular| {
            bar.set_message(format!(", singular minors: {singular}"));
            bar.inc(1);
        };
        let found = code.search(Settings { seed, rounds, progress });
        bar.finish_and_clear();
        let spec = found?.canonical();
        Ok(writeln!(out, "// Found by `shardkiln search --seed {seed}`.\n{spec}")?)
    }
}
