//! The arguments that several commands take.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueHint;
use itertools::Itertools;
use shardkiln_store::__private::printable;
use shardkiln_store::{Choice, Error, Place, RawOptions, Store, StoredFile};

use super::watch::Watch;
use crate::catalogue;
use crate::failure::{Failure, Status};

#[derive(clap::Args)]
pub struct Common {
    /// Print the outcome as one JSON object
    #[arg(long)]
    pub json: bool,
    /// How long an object store may stall before it counts as down
    #[arg(long, value_name = "SECONDS", default_value_t = Store::DEFAULT_TIMEOUT.as_secs())]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=3600))]
    timeout: u64,
}

impl Common {
    pub fn store(&self, places: Vec<Place>, watch: &Watch) -> Store {
        Store::new(places)
            .with_codecs(shardkiln_generated::ALL)
            .with_observer(watch.observer())
            .with_timeout(Duration::from_secs(self.timeout))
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
    /// Read raw shards called NAME.0, NAME.1, ..
    #[arg(long, requires = "spec", help_heading = BARE)]
    pub raw: bool,
    /// Their code: a name from `shardkiln list`, rs-K-M, clay-K-M, a spec file or spec text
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

const BARE: &str = "Raw shards";

impl Shards {
    /// Finds them in a store.
    pub fn open(&self, store: &Store) -> Result<StoredFile, Failure> {
        let Some(spec) = &self.spec else {
            let mut choice = Choice::default();
            (choice.name, choice.id) = (self.name.clone(), self.id.clone());
            return store.open(&choice).map_err(|error| self.explain(error));
        };
        let mut options = RawOptions::default();
        (options.name, options.unit, options.file_len) =
            (self.name.clone(), self.unit, self.length);
        Ok(store.open_raw(&catalogue::find(spec)?, &options)?)
    }

    /// Adds what the user may have meant, if no shards were found.
    pub fn explain(&self, error: Error) -> Failure {
        if !matches!(&error, Error::NoShards(findings) if findings.is_empty()) {
            return error.into();
        }
        let entries = |folder: &Path| {
            fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path())
        };
        let has_shards = |folder: &PathBuf| {
            entries(folder).any(|it| it.extension().is_some_and(|end| end == "shard"))
        };
        let below = self.places.iter().flat_map(|place| entries(place.as_ref())).filter(has_shards);
        match below.map(printable).sorted().collect_vec() {
            folders if folders.is_empty() => Failure::new(
                Status::Lost,
                format!("every shard is missing: {error} (raw shards need --raw)"),
            ),
            folders => Failure::usage(format!(
                "there are no shards here, and folders are not searched recursively\n  = help: name the folders that have some: {}",
                folders.join(" ")
            )),
        }
    }
}

pub fn places(locations: &[OsString]) -> Result<Vec<Place>, Failure> {
    let place = |location: &OsString| {
        let text = location.to_string_lossy();
        if text == "-" {
            return Err(Failure::usage("shards cannot be piped: a folder of that name is ./-"));
        }
        let is_url = ["s3://", "gs://", "az://"].iter().any(|scheme| text.starts_with(scheme));
        Place::new(location).map_err(|error| match is_url && !cfg!(feature = "cloud") {
            true => Failure::usage(format!("{error}: build shardkiln with `--features cloud`")),
            false => error.into(),
        })
    };
    locations.iter().map(place).collect()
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
    let digits = digits.strip_prefix('+').unwrap_or(digits);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err("expected a whole number of bytes, such as 4096, 1536K or 128MiB".into());
    }
    let count = digits.parse::<u64>().ok();
    count.and_then(|it| it.checked_mul(1 << shift)).ok_or_else(|| "the number is too large".into())
}
