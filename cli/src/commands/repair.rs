use std::ffi::OsString;
use std::io::Write;

use clap::ValueHint;
use serde_json::{Value, json};

use super::files::{Common, FindingsTo, Outcome, Shards, places, spare_places, with_set};
use crate::failure::Failure;
use crate::store::{self, Context, Place, RepairOptions, Repaired, Set, counted};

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
        let options = RepairOptions { only_missing: self.missing, new_places: places(&self.to)? };
        let survey = |context: &Context| {
            options.new_places.iter().try_for_each(Place::prepare)?;
            // A new place may hold shards already, from an earlier repair.
            self.shards.survey(context, &options.new_places)
        };
        let is_spread = self.shards.places.len() + self.to.len() > 1;
        let mut spare = None;
        with_set(out, survey, &self.common, FindingsTo::Stdout, |context, set| {
            let repaired = store::repair(context, set, &options)?;
            spare = Some(repaired.places_to_spare).filter(|_| is_spread);
            Ok(Outcome { lines: lines(context, set, &repaired), json: json(&repaired) })
        })?;
        match spare.map(|spare| spare_places(spare, false)) {
            Some(line) if !self.common.json => Ok(writeln!(out, "{line}")?),
            _ => Ok(()),
        }
    }
}

fn lines(context: &Context, set: &Set, Repaired { rebuilt, moved, .. }: &Repaired) -> Vec<String> {
    let moves = moved.iter().map(|(from, to)| format!("moved {from} to {to}"));
    let shards = rebuilt.iter().map(|it| format!("rebuilt shard {} ({})", it.shard, it.path));
    let (bytes, requests) = (context.traffic.bytes(), context.traffic.requests());
    let summary = format!(
        "{}: {} rebuilt; read {} ({:.2} shards' worth) in {}",
        set.name(),
        counted(rebuilt.len(), "shard"),
        counted(bytes, "byte"),
        bytes as f64 / set.layout().shard_len().max(1) as f64,
        counted(requests, "request"),
    );
    moves.chain(shards).chain([summary]).collect()
}

fn json(Repaired { rebuilt, moved, places_to_spare }: &Repaired) -> Value {
    let shards = rebuilt.iter().map(|it| json!({ "shard": it.shard, "path": it.path }));
    let moves = moved.iter().map(|(from, to)| json!({ "from": from, "to": to }));
    json!({
        "status": "repaired",
        "rebuilt": shards.collect::<Value>(),
        "moved": moves.collect::<Value>(),
        "places_to_spare": places_to_spare,
    })
}
