use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueHint;
use shardkiln_store::__private::{counted, printable};
use shardkiln_store::{Code, EncodeOptions, Encoded, Input};

use super::files::{
    Common, Watch, bytes, describe, places, spare_places, warn_if_no_place_to_spare,
    warn_of_shared_storage,
};
use super::spec::SpecArgument;
use crate::catalogue;
use crate::failure::Failure;

/// Protect a file by turning it into shards
#[derive(clap::Args)]
#[command(override_usage = "shardkiln encode [OPTIONS] --output <PLACE> <SPEC> <FILE>")]
#[command(after_help = "\
Examples:
  shardkiln encode clay-10-4 photos.tar -o shards
  shardkiln encode rs-4-2 photos.tar -o /mnt/a -o /mnt/b -o s3://bucket/photos
  tar c photos | shardkiln encode rs-10-4 - --name photos.tar -o shards
  shardkiln encode --raw clay-4-2 object --unit 4096 -o chunks")]
pub struct Encode {
    #[command(flatten)]
    spec: SpecArgument,
    /// The file, or - for standard input
    // It is required, but `code_and_file` can say better than clap which of the two is missing.
    file: Option<PathBuf>,
    /// A folder, or an s3://, gs:// or az:// URL. Given several, shards are dealt to each in turn
    #[arg(short, long, value_name = "PLACE", required = true, value_hint = ValueHint::DirPath)]
    output: Vec<OsString>,
    /// One shard's bytes per stripe: any multiple of the code's granule
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    unit: Option<u64>,
    /// What to name the shards after [default: the file's name, or "stdin"]
    #[arg(long)]
    name: Option<OsString>,
    /// Write raw shards NAME.0, NAME.1, .., with no header or checksums, as Ceph and ISA-L do
    #[arg(long)]
    raw: bool,
    /// Replace shards of the same name
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    common: Common,
}

impl Encode {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let ((code, file), places) = (self.code_and_file()?, places(&self.output)?);
        let (input, own_name) = match file.as_os_str() == "-" {
            true => (standard_input(), None),
            false => (Input::open(file)?, file.file_name()),
        };
        let name = self.name.clone().unwrap_or_else(|| own_name.unwrap_or("stdin".as_ref()).into());
        let mut options = EncodeOptions::new(name);
        (options.unit, options.raw, options.replace) = (self.unit, self.raw, self.force);
        let watch = Watch::start();
        let store = self.common.store(places.clone(), &watch);
        let Encoded { info, paths, places_to_spare, .. } = store.encode(&code, input, &options)?;
        drop(watch);

        let name = &info.name;
        if places.len() > 1 || places[0].is_remote() {
            warn_if_no_place_to_spare(places_to_spare);
        }
        warn_of_shared_storage(&store);
        let spare = spare_places(places_to_spare, places.len());
        if self.common.json {
            let mut report = describe(&info);
            report["status"] = "encoded".into();
            report["paths"] = paths.into();
            report["places_to_spare"] = places_to_spare.into();
            return Ok(writeln!(out, "{report:#}")?);
        }
        let (length, shards) = (info.len, counted(paths.len(), "shard"));
        let [whole, each] = [length, info.shard_len].map(|len| counted(len, "byte"));
        writeln!(out, "{name}: {whole} in {shards} of {each}")?;
        for (first, place) in places.iter().enumerate() {
            let held = (first..paths.len()).step_by(places.len());
            writeln!(out, "  {place}: {}", itertools::join(held, " "))?;
        }
        writeln!(out, "any {} may be lost; {spare}", counted(code.codec().tolerance(), "shard"))?;
        if self.raw {
            let (spec, unit) = (quoted(&printable(&self.spec.spec)), info.unit);
            writeln!(out, "to decode: --raw --spec {spec} --unit {unit} --length {length}")?;
        }
        Ok(())
    }

    fn code_and_file(&self) -> Result<(Code, &Path), Failure> {
        let (first, place) = (&self.spec.spec, quoted(&printable(&self.output[0])));
        let mistake = |what: &str, spec: &Path, file: &Path| {
            let [spec, file] = [spec, file].map(|it| quoted(&printable(it)));
            Failure::usage(format!("{what}\n  = help: shardkiln encode {spec} {file} -o {place}"))
        };
        match &self.file {
            None if catalogue::is_like_a_spec(first) => {
                Err(mistake("the file to encode is missing", first, "FILE".as_ref()))
            }
            None => Err(mistake(
                "the code is missing: `shardkiln list` shows some",
                "rs-10-4".as_ref(),
                first,
            )),
            Some(second) => match self.spec.code() {
                Ok(code) => Ok((code, second)),
                Err(_)
                    if catalogue::is_like_a_spec(second) && !catalogue::is_like_a_spec(first) =>
                {
                    Err(mistake("the code comes before the file", second, first))
                }
                Err(failure) => Err(failure),
            },
        }
    }
}

/// If it is redirected from a file, the shards are as private as that.
fn standard_input() -> Input<'static> {
    fs::metadata("/dev/stdin").iter().fold(Input::reader(io::stdin()), Input::as_private_as)
}

/// As a shell would need it.
fn quoted(word: &str) -> String {
    match word.chars().all(|c| c.is_alphanumeric() || "-_./:".contains(c)) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
