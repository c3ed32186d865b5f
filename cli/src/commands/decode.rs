use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;
use shardkiln_store::__private::{counted, printable};
use shardkiln_store::{Error, Salvaged, StoredFile};

use super::files::{Common, FindingsTo, Job, Outcome, Shards, note};
use crate::failure::{Failure, Status};

/// Get a file back from enough of its shards
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  shardkiln decode shards -o photos.tar
  shardkiln decode /mnt/a /mnt/b s3://bucket/photos -o - | tar x
  shardkiln decode shards -o what-is-left.tar --salvage
  shardkiln decode --raw --spec clay-4-2 --unit 4096 --length 100000 chunks -o object")]
pub struct Decode {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace the file if it exists
    #[arg(short, long)]
    force: bool,
    /// If too much is lost, write all that survives, with zeros for the rest, and list those gaps
    #[arg(long)]
    salvage: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    shards: Shards,
}

impl Decode {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        if self.is_piped() && self.common.json {
            return Err(Failure::usage("the file and --json cannot both go to standard output"));
        }
        // A wrong guess at the unit can pass every check, and give the bytes in the wrong order.
        if self.shards.raw && (self.shards.length.is_none() || self.shards.unit.is_none()) {
            return Err(Failure::usage(
                "raw shards do not record their sizes: give --length, and --unit (a shard's \
                 length, if the file is one stripe)",
            ));
        }
        let Self { common, shards, .. } = &self;
        let job =
            Job { shards, common, new_places: &[], findings_to: FindingsTo::Stderr, all: false };
        job.run(out, |file| if self.salvage { self.salvage(file) } else { self.decode(file) })
    }

    /// `/dev/stdout` is a link, which would otherwise be replaced.
    fn is_piped(&self) -> bool {
        ["-", "/dev/stdout"].iter().any(|name| self.output.as_os_str() == *name)
    }

    fn decode(&self, file: &StoredFile) -> Result<Outcome, Failure> {
        let decoded = match self.is_piped() {
            true => file.decode(io::stdout()),
            false => file.decode_to_path(&self.output, self.force),
        };
        let Err(error) = decoded else { return Ok(self.restored(file, file.info().len)) };
        let help = match &error {
            Error::Mismatch(_) if self.is_piped() => {
                "a decode to a file, or `repair`, can leave that shard out"
            }
            Error::Lost(_) => "--salvage writes all that survives",
            _ => return Err(error.into()),
        };
        Err(Failure::new(Status::Lost, format!("{error}\n  = help: {help}")))
    }

    fn salvage(&self, file: &StoredFile) -> Result<Outcome, Failure> {
        let Salvaged { gaps, may_be_recoverable, .. } = match self.is_piped() {
            true => file.salvage(io::stdout())?,
            false => file.salvage_to_path(&self.output, self.force)?,
        };
        let (len, zeros) =
            (file.info().len, gaps.iter().map(|gap| gap.end - gap.start).sum::<u64>());
        let mut outcome = self.restored(file, len - zeros);
        if !gaps.is_empty() {
            let (status, fate) = match may_be_recoverable {
                true => (Status::Io, "out of reach"),
                false => (Status::Lost, "lost"),
            };
            let (count, whole) = (counted(gaps.len(), "range"), counted(len, "byte"));
            outcome.failure = Some(Failure::new(
                status,
                format!("{fate}, and written as zeros: {zeros} of {whole}, in {count}"),
            ));
            outcome.json["status"] = "salvaged".into();
        }
        Ok(Outcome { gaps: Some(gaps), ..outcome })
    }

    /// Says which file it was, since the places may hold others.
    fn restored(&self, file: &StoredFile, bytes: u64) -> Outcome {
        let what = format!(
            "{} restored from the shards of \"{}\"",
            counted(bytes, "byte"),
            file.info().name
        );
        if self.is_piped() && !file.neighbours().is_empty() {
            note(&what);
        }
        let lines = (!self.is_piped()).then(|| format!("{}: {what}", printable(&self.output)));
        Outcome {
            lines: lines.into_iter().collect(),
            json: json!({ "status": "decoded" }),
            ..Outcome::default()
        }
    }
}
