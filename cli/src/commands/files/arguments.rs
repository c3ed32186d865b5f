//! The arguments that several commands take.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueHint;

use super::watch::Watch;
use crate::catalogue;
use crate::failure::Failure;
use crate::store::{self, Choice, Context, Place, RawOptions, Set};

#[derive(clap::Args)]
pub struct Common {
    /// Print the outcome as one JSON object
    #[arg(long)]
    pub json: bool,
    /// How long an object store may stall before it counts as down
    #[arg(long, value_name = "SECONDS", default_value_t = Context::TIMEOUT_SECONDS)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=3600))]
    timeout: u64,
}

impl Common {
    pub fn context<'a>(&self, watch: &'a Watch) -> Context<'a> {
        Context { timeout: Duration::from_secs(self.timeout), ..Context::new(watch) }
    }
}

/// Where some shards are, and whose they are.
#[derive(clap::Args)]
pub struct Shards {
    /// The folders, and s3://, gs:// or az:// URLs, that hold the shards
    #[arg(value_name = "PLACE", required = true, value_hint = ValueHint::DirPath)]
    pub places: Vec<OsString>,
    /// Which file is meant, if the places hold shards of several
    #[arg(long)]
    name: Option<OsString>,
    /// Which version is meant, by the start of its id
    #[arg(long, conflicts_with = "raw")]
    id: Option<String>,
    /// Read bare shards called NAME.0, NAME.1, ..
    #[arg(long, requires = "spec", help_heading = BARE)]
    pub raw: bool,
    /// Their code: a name from `shardkiln list`, or the path of a spec file
    #[arg(long, requires = "raw", help_heading = BARE)]
    spec: Option<PathBuf>,
    /// One shard's bytes per stripe, which `decode` needs [default: a shard is one stripe]
    #[arg(long, value_name = "BYTES", value_parser = bytes, requires = "raw", help_heading = BARE)]
    pub unit: Option<u64>,
    /// The file's length without its padding, which `decode` needs
    #[arg(long, value_name = "BYTES", value_parser = bytes, requires = "raw", help_heading = BARE)]
    #[arg(visible_alias = "size")]
    pub length: Option<u64>,
}

const BARE: &str = "Bare shards";

impl Shards {
    /// Finds them in these places and any `others`.
    pub fn survey(&self, context: &Context, others: &[Place]) -> Result<Set, Failure> {
        let (places, name) = ([&places(&self.places)?, others].concat(), self.name.clone());
        let Some(spec) = &self.spec else {
            return Ok(store::survey(context, &places, &Choice { name, id: self.id.clone() })?);
        };
        let codec = catalogue::codec(&catalogue::find(spec)?);
        let options = RawOptions { name, unit: self.unit, file_len: self.length };
        Ok(store::survey_raw(context, &places, codec, &options)?)
    }
}

pub fn places(locations: &[OsString]) -> store::Result<Vec<Place>> {
    locations.iter().map(|location| Place::new(location)).collect()
}

/// A count of bytes, which may end in K, M, G or T, or KiB and so on.
pub fn bytes(text: &str) -> Result<u64, String> {
    let (digits, suffix) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match &*suffix.to_ascii_lowercase() {
        "" => 0,
        "k" | "kib" => 10,
        "m" | "mib" => 20,
        "g" | "gib" => 30,
        "t" | "tib" => 40,
        _ => return Err("expected a number of bytes, such as 4096, 64K or 128MiB".into()),
    };
    let count: u64 = digits.parse().map_err(|error| format!("{error}"))?;
    count.checked_mul(1 << shift).ok_or_else(|| "the number is too large".into())
}
