use std::ffi::OsString;
use std::io::Write;

use clap::ValueHint;
use serde_json::{Value, json};
use shardkiln_store::__private::counted;
use shardkiln_store::{RepairOptions, Repaired, StoredFile};

use super::files::{Common, FindingsTo, Outcome, Shards, places, spare_places, with_set};
use crate::failure::Failure;

/// Rebuild the shards that are missing or damaged
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  shardkiln repair shards
  shardkiln repair shards --missing --json
  shardkiln repair /mnt/a s3://bucket/photos --missing --to /mnt/new")]
pub struct Repair {
    /// Rebuild only absent shards, and read no more than that takes
    #[arg(long)]
    missing: bool,
    /// Put rebuilt shards in this place, or spread them over several
    #[arg(short = 'o', long, alias = "output", value_name = "PLACE", value_hint = ValueHint::DirPath)]
    to: Vec<OsString>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    shards: Shards,
}

impl Repair {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let mut options = RepairOptions::default();
        (options.only_missing, options.new_places) = (self.missing, places(&self.to)?);
        let is_spread = self.shards.places.len() + self.to.len() > 1;
        let mut spare = None;
        with_set(
            out,
            &self.shards,
            &options.new_places,
            &self.common,
            FindingsTo::Stdout,
            |set| {
                let repaired = set.repair(&options)?;
                spare = Some(repaired.places_to_spare).filter(|_| is_spread);
                Ok(Outcome { lines: lines(set, &repaired), json: json(&repaired) })
            },
        )?;
        match spare.map(|spare| spare_places(spare, false)) {
            Some(line) if !self.common.json => Ok(writeln!(out, "{line}")?),
            _ => Ok(()),
        }
    }
}

fn lines(set: &StoredFile, Repaired { rebuilt, moved, .. }: &Repaired) -> Vec<String> {
    let moves = moved.iter().map(|it| format!("moved {} to {}", it.from, it.to));
    let shards = rebuilt.iter().map(|it| format!("rebuilt shard {} ({})", it.shard, it.path));
    let (bytes, requests) = (set.traffic().bytes, set.traffic().requests);
    let summary = format!(
        "{}: {} rebuilt; read {} ({:.2} shards' worth) in {}",
        set.info().name,
        counted(rebuilt.len(), "shard"),
        counted(bytes, "byte"),
        bytes as f64 / set.info().shard_len.max(1) as f64,
        counted(requests, "request"),
    );
    moves.chain(shards).chain([summary]).collect()
}

fn json(Repaired { rebuilt, moved, places_to_spare, .. }: &Repaired) -> Value {
    let shards = rebuilt.iter().map(|it| json!({ "shard": it.shard, "path": it.path }));
    let moves = moved.iter().map(|it| json!({ "from": it.from, "to": it.to }));
    json!({
        "status": "repaired",
        "rebuilt": shards.collect::<Value>(),
        "moved": moves.collect::<Value>(),
        "places_to_spare": places_to_spare,
    })
}
