//! Times shardkiln beside other erasure coders and judges the ratios against the project's targets.
//!
//! `rows` lists what is measured, `race` is the method, and `report` is the output.

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
compile_error!("the benchmark runs on x86-64 Linux only");

mod build_cost;
mod check;
mod codes;
mod files;
mod options;
mod peers;
mod race;
mod report;
mod rows;
mod stripes;
mod target;

use anyhow::{Context, Result, ensure};

use options::{Options, Suite, USAGE};
use report::Report;

fn main() -> Result<()> {
    let options = Options::parse().context("bad arguments (try --help)")?;
    if options.help {
        print!("{USAGE}");
        return Ok(());
    }

    let mut rows = match options.suite {
        Suite::Speed => rows::all(options.rounds),
        Suite::Headline => rows::headline(options.rounds),
        Suite::BuildCost => build_cost::rows(),
        Suite::Files => files::rows(options.rounds),
    };
    rows.retain(|row| options.selects(&row.name));
    ensure!(!rows.is_empty(), "no row's name contains a filter; --list prints the names");
    if options.list {
        rows.iter().for_each(|row| println!("{}", row.name));
        return Ok(());
    }
    ensure!(!cfg!(debug_assertions), "a debug build's times mean nothing; pass --release to cargo");

    let backend = shardkiln_generated::RS_10_4.backend()?;
    let mut report = Report::begin(format!("{backend:?}"), options.rounds)?;
    for row in rows {
        let outcome = (row.measure)().with_context(|| format!("row {}", row.name))?;
        report.add(&row.name, outcome);
    }
    report.finish(&options.json, options.markdown.as_deref())
}
