use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::ValueHint;
use shardkiln_store::__private::{counted, printable};
use shardkiln_store::{EncodeOptions, Encoded, Input};

use super::files::{Common, Watch, bytes, describe, places, spare_places};
use super::spec::SpecArgument;
use crate::failure::Failure;

/// Protect a file by turning it into shards
#[derive(clap::Args)]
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
    file: PathBuf,
    /// A folder, or an s3://, gs:// or az:// URL. Given several, shards are dealt to each in turn
    #[arg(short, long, value_name = "PLACE", required = true, value_hint = ValueHint::DirPath)]
    output: Vec<OsString>,
    /// One shard's bytes per stripe: any multiple of the code's granule
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    unit: Option<u64>,
    /// What to name the shards after [default: the file's name, or "stdin"]
    #[arg(long)]
    name: Option<OsString>,
    /// Write bare shards NAME.0, NAME.1, .., with no header or checksums, as Ceph and ISA-L do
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
        let (code, places) = (self.spec.code()?, places(&self.output)?);
        let (input, own_name) = match self.file.as_os_str() == "-" {
            true => (Input::reader(io::stdin()), None),
            false => (Input::open(&self.file)?, self.file.file_name()),
        };
        let name = self.name.unwrap_or_else(|| own_name.unwrap_or("stdin".as_ref()).into());
        let mut options = EncodeOptions::new(name);
        (options.unit, options.raw, options.replace) = (self.unit, self.raw, self.force);
        let watch = Watch::start();
        let Encoded { info, paths, places_to_spare, .. } =
            self.common.store(places.clone(), &watch).encode(&code, input, &options)?;
        drop(watch);

        let name = &info.name;
        let spare = spare_places(places_to_spare, places.len() == 1 && !places[0].is_remote());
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
            let (spec, unit) = (printable(&self.spec.spec), info.unit);
            writeln!(out, "to decode: --raw --spec {spec} --unit {unit} --length {length}")?;
        }
        Ok(())
    }
}
