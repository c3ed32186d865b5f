use std::io::Write;

use crate::failure::Failure;

/// List the catalogue of codes
#[derive(clap::Args)]
pub struct List;

impl List {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let width = shardkiln_specs::ALL.iter().map(|spec| spec.name.len()).max().unwrap_or(0);
        for spec in shardkiln_specs::ALL {
            let about = spec.text.lines().next().and_then(|line| line.strip_prefix("// "));
            writeln!(out, "{:width$}  {}", spec.name, about.unwrap_or_default())?;
        }
        Ok(())
    }
}
