//! The command line.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use lexopt::prelude::*;

pub const USAGE: &str = "\
Usage: shardkiln-bench [headline | build-cost | files] [OPTIONS] [FILTER]...

Measures the rows whose names contain any FILTER, or all of them. With `headline`, the rows
are the 10+4 codes against ISA-L alone; with `build-cost` they are clean builds; and with
`files` they are runs of the command on large files.

  --list           print the rows' names and measure nothing
  --rounds N       take the median of N rounds (default and least: 7)
  --json FILE      write the results here (default: in the benchmark's target/ folder)
  --markdown FILE  also write the speeds as a table for the manual
";

const LEAST_ROUNDS: usize = 7;

pub enum Suite {
    Speed,
    Headline,
    BuildCost,
    Files,
}

pub struct Options {
    pub help: bool,
    pub list: bool,
    pub suite: Suite,
    pub rounds: usize,
    pub json: PathBuf,
    pub markdown: Option<PathBuf>,
    filters: Vec<String>,
}

impl Options {
    pub fn parse() -> Result<Self> {
        let target = Path::new(env!("CARGO_MANIFEST_DIR")).join("target");
        let mut json = None;
        let mut options = Self {
            help: false,
            list: false,
            suite: Suite::Speed,
            rounds: LEAST_ROUNDS,
            json: PathBuf::new(),
            markdown: None,
            filters: Vec::new(),
        };
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Short('h') | Long("help") => options.help = true,
                Long("list") => options.list = true,
                Long("rounds") => options.rounds = parser.value()?.parse()?,
                Long("json") => json = Some(parser.value()?.into()),
                Long("markdown") => options.markdown = Some(parser.value()?.into()),
                Value(word) if word == "headline" => options.suite = Suite::Headline,
                Value(word) if word == "build-cost" => options.suite = Suite::BuildCost,
                Value(word) if word == "files" => options.suite = Suite::Files,
                Value(filter) => options.filters.push(filter.string()?),
                _ => return Err(argument.unexpected().into()),
            }
        }
        ensure!(options.rounds >= LEAST_ROUNDS, "--rounds must be at least {LEAST_ROUNDS}");
        let default_name = match options.suite {
            Suite::Speed => "speed.json",
            Suite::Headline => "headline.json",
            Suite::BuildCost => "build-cost.json",
            Suite::Files => "files.json",
        };
        options.json = json.unwrap_or_else(|| target.join(default_name));
        Ok(options)
    }

    pub fn selects(&self, row: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| row.contains(filter))
    }
}
