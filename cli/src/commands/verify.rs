use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use serde_json::json;
use shardkiln_store::__private::{counted, printable};
use shardkiln_store::{Health, StoredFile};

use super::files::{Common, FindingsTo, Job, Outcome, Shards, spare_places};
use crate::failure::{Failure, Status};

/// Check every shard, and say what is missing or damaged
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  shardkiln verify shards
  shardkiln verify shards --against photos.tar
  shardkiln verify /mnt/a /mnt/b s3://bucket/photos --all --json

Exit status:
  0 all is well, 1 damage that can be put right, 3 data is gone, 4 could not tell")]
pub struct Verify {
    /// Take every file in the places in turn, and exit with the worst status
    #[arg(long, conflicts_with_all = ["name", "id", "raw"])]
    all: bool,
    /// Also compare this file with the hash that the shards record
    #[arg(long, value_name = "FILE", conflicts_with_all = ["all", "raw"])]
    against: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    shards: Shards,
}

impl Verify {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let Self { all, common, shards, .. } = &self;
        let job =
            Job { shards, common, new_places: &[], findings_to: FindingsTo::Stdout, all: *all };
        job.run(out, |file| self.verify(file))
    }

    fn verify(&self, file: &StoredFile) -> Result<Outcome, Failure> {
        let (health, spare) = (file.verify()?, file.places_to_spare()?);
        let (name, shards) = (&file.info().name, counted(file.info().shards, "shard"));
        let mut outcome =
            Outcome { json: json!({ "places_to_spare": spare }), ..Outcome::default() };
        let spread = spare_places(spare, self.shards.places.len());
        if health == Health::Intact {
            outcome.json["status"] = "intact".into();
            outcome.lines.push(format!("the shards of \"{name}\" are intact: {shards}; {spread}"));
            if !file.damaged().is_empty() {
                outcome.lines.push(
                    "note: every shard has a sound copy, so the damaged ones are not needed".into(),
                );
            }
        } else {
            outcome.json["status"] = "repairable".into();
            outcome.lines.extend((self.shards.places.len() > 1).then_some(spread));
            let advice =
                format!("{name}: `shardkiln repair` can rebuild what is missing or damaged");
            outcome.failure = Some(Failure::new(Status::Damaged, advice));
        }

        if let Some(path) = &self.against {
            let copy = File::open(path).map_err(|error| Failure::io("read", path, &error))?;
            let (matches, path) = (file.matches(copy)?, printable(path));
            outcome.json["matches"] = matches.into();
            let verb = if matches { "has" } else { "does not have" };
            outcome.lines.push(format!("{path} {verb} the hash that the shards record"));
            if !matches {
                outcome.json["status"] = "differs".into();
                let advice = format!(
                    "{path} differs from what was stored: `shardkiln decode` restores that"
                );
                outcome.failure = Some(Failure::new(Status::Damaged, advice));
            }
        }

        // Nobody said which file was meant, so success would be taken to cover the others too.
        let others: String = file.neighbours().iter().map(|it| format!("\n  {it}")).collect();
        if outcome.failure.is_none() && !others.is_empty() {
            outcome.json["status"] = "failed".into();
            outcome.failure = Some(Failure::usage(format!(
                "there are shards of other files too, perhaps too few to restore them:{others}\n  \
                 = help: check every file with --all, or choose one with --name"
            )));
        }
        Ok(outcome)
    }
}
