use std::io::Write;

use serde_json::json;
use shardkiln_store::__private::counted;
use shardkiln_store::Health;

use super::files::{Common, FindingsTo, Outcome, Shards, with_set};
use crate::failure::{Failure, Status};

/// Check every shard, and say what is missing or damaged
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  shardkiln verify shards
  shardkiln verify /mnt/a /mnt/b s3://bucket/photos --json

Exit status:
  0 all is well, 1 `repair` can put it right, 3 too much is lost")]
pub struct Verify {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    shards: Shards,
}

impl Verify {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let mut verdict = Ok(());
        let reported = with_set(out, &self.shards, &[], &self.common, FindingsTo::Stdout, |set| {
            if set.verify()? == Health::Intact {
                let line =
                    format!("{}: {} intact", set.info().name, counted(set.info().shards, "shard"));
                return Ok(Outcome { lines: vec![line], json: json!({ "status": "intact" }) });
            }
            let faulty = counted(set.missing().len() + set.damaged().len(), "shard");
            let advice = format!("{}: `shardkiln repair` can rebuild {faulty}", set.info().name);
            verdict = Err(Failure::new(Status::Damaged, advice));
            Ok(Outcome { lines: Vec::new(), json: json!({ "status": "repairable" }) })
        });
        verdict.and(reported)
    }
}
