use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;
use shardkiln_store::__private::{counted, printable};

use super::files::{Common, FindingsTo, Outcome, Shards, with_set};
use crate::failure::Failure;

/// Get a file back from enough of its shards
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  shardkiln decode shards -o photos.tar
  shardkiln decode /mnt/a /mnt/b s3://bucket/photos -o - | tar x
  shardkiln decode --raw --spec clay-4-2 --unit 4096 --length 100000 chunks -o object")]
pub struct Decode {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace the file if it exists
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    shards: Shards,
}

impl Decode {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        // `/dev/stdout` is a link, which would otherwise be replaced.
        let is_piped = ["-", "/dev/stdout"].iter().any(|name| self.output.as_os_str() == *name);
        if is_piped && self.common.json {
            return Err(Failure::usage("the file and --json cannot both go to standard output"));
        }
        // A wrong guess at the unit can pass every check, and give the bytes in the wrong order.
        if self.shards.raw && (self.shards.length.is_none() || self.shards.unit.is_none()) {
            return Err(Failure::usage(
                "bare shards do not record their sizes: give --length, and --unit (a shard's \
                 length, if the file is one stripe)",
            ));
        }
        with_set(out, &self.shards, &[], &self.common, FindingsTo::Stderr, |file| {
            let mut lines = Vec::new();
            if is_piped {
                file.decode(io::stdout())?;
            } else {
                file.decode_to_path(&self.output, self.force)?;
                let length = counted(file.info().len, "byte");
                lines.push(format!("{}: {length} restored", printable(&self.output)));
            }
            Ok(Outcome { lines, json: json!({ "status": "decoded" }) })
        })
    }
}
