use std::ffi::OsString;
use std::io::Write;

use clap::ValueHint;
use serde_json::{Value, json};
use shardkiln_store::__private::{counted, shard_list};
use shardkiln_store::{RepairOptions, Repaired, StoredFile};

use super::files::{
    Common, FindingsTo, Job, Outcome, Shards, places, spare_places, warn_if_no_place_to_spare,
};
use crate::failure::{Failure, Status};

/// Rebuild the shards that are missing or damaged
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  shardkiln repair shards
  shardkiln repair shards --missing --json
  shardkiln repair /mnt/a s3://bucket/photos --missing --to /mnt/new
  shardkiln repair /mnt/a /mnt/b /mnt/empty --all --rebalance")]
pub struct Repair {
    /// Rebuild only absent shards, and read no more than that takes
    #[arg(long)]
    missing: bool,
    /// Put rebuilt shards in this place, or spread them over several
    #[arg(short = 'o', long, alias = "output", value_name = "PLACE", value_hint = ValueHint::DirPath)]
    to: Vec<OsString>,
    /// Then move shards between the places, until as many places may be lost as can be
    #[arg(long, conflicts_with = "missing")]
    rebalance: bool,
    /// Take every file in the places in turn, and exit with the worst status
    #[arg(long, conflicts_with_all = ["name", "id", "raw"])]
    all: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    shards: Shards,
}

impl Repair {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let mut options = RepairOptions::default();
        (options.only_missing, options.new_places) = (self.missing, places(&self.to)?);
        options.rebalance = self.rebalance;
        let Self { all, common, shards, .. } = &self;
        let (new_places, places) = (&options.new_places, shards.places.len() + self.to.len());
        Job { shards, common, new_places, findings_to: FindingsTo::Stdout, all: *all }.run(out, |file| {
            let repaired = file.repair(&options)?;
            let mut outcome = Outcome { lines: lines(file, &repaired), json: json(&repaired), ..Outcome::default() };
            if places > 1 {
                warn_if_no_place_to_spare(repaired.places_to_spare);
                outcome.lines.push(spare_places(repaired.places_to_spare, places));
            }
            if !repaired.unreadable.is_empty() {
                outcome.json["status"] = "failed".into();
                let message = format!(
                    "{} could not be read, and may be sound, so nothing was put there\n  = help: --to rebuilds in another place",
                    shard_list(&repaired.unreadable)
                );
                outcome.failure = Some(Failure::new(Status::Io, message));
            }
            Ok(outcome)
        })
    }
}

fn lines(file: &StoredFile, Repaired { rebuilt, moved, .. }: &Repaired) -> Vec<String> {
    let moves = moved.iter().map(|it| format!("moved {} to {}", it.from, it.to));
    let shards = rebuilt.iter().map(|it| format!("rebuilt shard {} ({})", it.shard, it.path));
    let (bytes, requests) = (file.traffic().bytes, file.traffic().requests);
    let summary = format!(
        "{}: {} rebuilt; read {} ({:.2} shards' worth) in {}",
        file.info().name,
        counted(rebuilt.len(), "shard"),
        counted(bytes, "byte"),
        bytes as f64 / file.info().shard_len.max(1) as f64,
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
