//! The command on real files: its time beside `cp`, par2 and zfec, and its peak memory.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use wait4::Wait4;

use crate::rows::Row;
use crate::stripes::MIB;
use crate::target::{Cost, Outcome};

const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
const TMPFS: &str = "/dev/shm";
const GIB: u64 = 1 << 30;

/// Each makes 4 parts of parity for 10 of data. par2 would be far slower with its usual 2,000.
const PEERS: [(&str, &str); 2] = [
    ("par2", "create -q -b10 -c4 -B./ out/data.par2 data"),
    ("zfec", "-q -k 10 -m 14 -d out data"),
];

pub fn rows(rounds: usize) -> Vec<Row> {
    let mut rows = Vec::new();
    for (spec, must) in [("rs-10-4", Some(1.5)), ("clay-10-4", None)] {
        rows.push(Row::new(format!("{spec}/file/cp"), move || against_cp(spec, must, rounds)));
    }
    for (peer, arguments) in PEERS {
        let name = format!("rs-10-4/file/{peer}");
        rows.push(Row::new(name, move || against_peer(peer, arguments, rounds)));
    }
    for (spec, gib) in [("rs-10-4", 1), ("rs-10-4", 10), ("clay-10-4", 1), ("clay-10-4", 10)] {
        rows.push(Row::new(format!("{spec}/file/memory/{gib}G"), move || memory(spec, gib * GIB)));
    }
    rows
}

fn against_cp(spec: &str, must: Option<f64>, rounds: usize) -> Result<Outcome> {
    let (ours, cp) = race(spec, "cp", "data out/data", rounds)?;
    let costs = vec![
        Cost::new("encode", ours, "s", None),
        Cost::new("cp", cp, "s", None),
        Cost::new("encode over cp", ours / cp, "times", must),
    ];
    Ok(Outcome::Costs { costs })
}

fn against_peer(peer: &'static str, arguments: &str, rounds: usize) -> Result<Outcome> {
    let probe = Command::new(peer).arg("--version").output();
    if probe.is_err_and(|error| error.kind() == ErrorKind::NotFound) {
        return Ok(Outcome::Skipped { reason: format!("{peer} is not installed") });
    }
    let (ours, theirs) = race("rs-10-4", peer, arguments, rounds)?;
    let costs = vec![Cost::new("encode", ours, "s", None), Cost::new(peer, theirs, "s", None)];
    Ok(Outcome::Costs { costs })
}

/// The median seconds that we and a rival take over 1 GiB of noise in memory, turn and turn about.
fn race(spec: &str, rival: &str, arguments: &str, rounds: usize) -> Result<(f64, f64)> {
    let bench = Bench::new(Path::new(TMPFS))?;
    let (mut file, mut noise) = (File::create(bench.path("data"))?, vec![0; MIB]);
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..GIB / MIB as u64 {
        rng.fill(&mut noise);
        file.write_all(&noise)?;
    }
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..rounds {
        bench.clear_output()?;
        theirs.push(bench.run(Path::new(rival), arguments)?.seconds);
        bench.clear_output()?;
        ours.push(bench.shardkiln(&format!("encode {spec} data -o out"))?.seconds);
    }
    // Decoding checks the file's hash, so the time was that of making good shards.
    fs::remove_file(bench.path("out/data.000.shard"))?;
    bench.shardkiln("decode out -o -")?;
    Ok((median(ours), median(theirs)))
}

/// The file is sparse and the shards go to disk, as 10 GiB and its shards may not fit in memory.
fn memory(spec: &str, len: u64) -> Result<Outcome> {
    let bench = Bench::new(&std::env::temp_dir())?;
    File::create(bench.path("data"))?.set_len(len)?;
    let peak = |what, arguments: &str| {
        anyhow::Ok(Cost::new(what, bench.shardkiln(arguments)?.peak_mib, "MiB", Some(128.0)))
    };
    let encode = peak("peak memory of encode", &format!("encode {spec} data -o out"))?;
    fs::remove_file(bench.path("out/data.000.shard"))?;
    let decode = peak("peak memory of decode", "decode out -o -")?;
    let repair = peak("peak memory of repair", "repair out")?;
    Ok(Outcome::Costs { costs: vec![encode, decode, repair] })
}

/// A scratch folder, and the release build of the command.
struct Bench {
    folder: TempDir,
    shardkiln: PathBuf,
}

struct Usage {
    seconds: f64,
    peak_mib: f64,
}

impl Bench {
    fn new(parent: &Path) -> Result<Self> {
        let target = Path::new(PROJECT).join("target");
        let mut build = Command::new(env!("CARGO"));
        build.current_dir(PROJECT).env("CARGO_TARGET_DIR", &target);
        build.args(["build", "--release", "--quiet", "--package", "shardkiln"]);
        ensure!(build.status()?.success(), "cannot build the command");
        Ok(Self { folder: TempDir::new_in(parent)?, shardkiln: target.join("release/shardkiln") })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn clear_output(&self) -> Result<()> {
        if self.path("out").exists() {
            fs::remove_dir_all(self.path("out"))?;
        }
        Ok(fs::create_dir(self.path("out"))?)
    }

    fn shardkiln(&self, arguments: &str) -> Result<Usage> {
        self.run(&self.shardkiln, arguments)
    }

    fn run(&self, program: &Path, arguments: &str) -> Result<Usage> {
        let mut command = Command::new(program);
        command.current_dir(self.folder.path()).args(arguments.split(' '));
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let start = Instant::now();
        let exit = command.spawn().with_context(|| format!("cannot start {program:?}"))?.wait4()?;
        ensure!(exit.status.success(), "{program:?} {arguments} failed: {}", exit.status);
        let peak_mib = exit.rusage.maxrss as f64 / MIB as f64;
        Ok(Usage { seconds: start.elapsed().as_secs_f64(), peak_mib })
    }
}

fn median(mut seconds: Vec<f64>) -> f64 {
    seconds.sort_by(f64::total_cmp);
    seconds[seconds.len() / 2]
}
