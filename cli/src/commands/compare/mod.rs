mod bounds;
mod costs;
mod plot;

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::catalogue;
use crate::failure::Failure;
use costs::Costs;

/// Compare codes by storage, repair traffic and encoding cost
#[derive(clap::Args)]
#[command(after_help = "\
Storage is a multiple of the data. Repair is what the helpers send to rebuild one shard, in shards' \
worth and as a share of the data. Ranges are the separate runs of bytes that it reads, each a seek or \
a request. XORs and multiplications are for encoding one byte of data.

Example:
  shardkiln compare rs-10-4 clay-10-4 clay-10-4-d11 --svg plot.svg")]
pub struct Compare {
    /// Names from `shardkiln list`, or paths of spec files
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
    /// Plot storage against repair traffic, with the bounds if the codes share n, k and d
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

impl Compare {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        self.svg.as_deref().map_or(Ok(()), expect_replaceable)?;
        let costs = |spec| catalogue::find(spec).map(|code| Costs::of(&code));
        let codes: Vec<Costs> = self.specs.iter().map(costs).try_collect()?;
        // The plot goes first, because a closed pipe ends the command.
        if let Some(path) = &self.svg {
            fs::write(path, plot::svg(&codes))
                .map_err(|error| Failure::io("write", path, &error))?;
        }
        Ok(print_table(&codes, out)?)
    }
}

/// A forgotten file name would make `--svg` take a spec, so only a plot may be overwritten.
fn expect_replaceable(path: &Path) -> Result<(), Failure> {
    if !path.is_file() {
        return Ok(());
    }
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(1024).read_to_end(&mut start));
    read.map_err(|error| Failure::io("read", path, &error))?;
    if start.is_empty() || String::from_utf8_lossy(&start).contains("<svg") {
        return Ok(());
    }
    Err(Failure::usage(format!(
        "{path:?} exists and is not an SVG file\n  = help: give `--svg` another name, or remove it"
    )))
}

fn print_table(codes: &[Costs], out: &mut dyn Write) -> io::Result<()> {
    let heading = Costs::HEADINGS.map(String::from);
    let rows = [heading].into_iter().chain(codes.iter().map(Costs::cells)).collect_vec();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths = (0..Costs::HEADINGS.len()).filter_map(width).collect_vec();
    for [name, figures @ ..] in &rows {
        write!(out, "{name:0$}", widths[0])?;
        for (figure, width) in figures.iter().zip(&widths[1..]) {
            write!(out, "  {figure:>width$}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}
