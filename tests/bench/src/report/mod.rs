//! The results: a table as they come in, then JSON and Markdown.

mod markdown;
mod table;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Serialize;

use crate::target::{Outcome, Verdict};

#[derive(Serialize)]
pub struct Report {
    cpu: String,
    backend: String,
    rounds: usize,
    rows: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    name: String,
    #[serde(flatten)]
    outcome: Outcome,
}

impl Report {
    pub fn begin(backend: String, rounds: usize) -> Result<Self> {
        let info = fs::read_to_string("/proc/cpuinfo")?;
        let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        let cpu = model.map_or("unknown CPU", |(_, name)| name.trim()).to_owned();
        println!("{cpu}, backend {backend}");
        Ok(Self { cpu, backend, rounds, rows: Vec::new() })
    }

    pub fn add(&mut self, name: &str, outcome: Outcome) {
        table::print(name, &outcome, self.rows.last().map(|entry| &entry.outcome));
        self.rows.push(Entry { name: name.to_owned(), outcome });
    }

    pub fn finish(&self, json: &Path, markdown: Option<&Path>) -> Result<()> {
        let verdicts: Vec<_> =
            self.rows.iter().flat_map(|entry| entry.outcome.verdicts()).collect();
        let tally = Verdict::ALL.map(|kind| {
            let count = verdicts.iter().filter(|&&verdict| verdict == kind).count();
            format!("{}: {count}", kind.label())
        });
        println!("\n{}", tally.join("; "));
        write(json, &(serde_json::to_string_pretty(self)? + "\n"))?;
        if let Some(path) = markdown {
            let rows = self.rows.iter().map(|entry| (entry.name.as_str(), &entry.outcome));
            write(path, &markdown::table(rows))?;
        }
        Ok(())
    }
}

fn write(path: &Path, text: &str) -> Result<()> {
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    folder
        .and_then(|()| fs::write(path, text))
        .with_context(|| format!("cannot write {}", path.display()))?;
    println!("wrote {}", path.display());
    Ok(())
}
