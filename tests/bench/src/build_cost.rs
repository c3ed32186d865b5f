//! What it costs to build with shardkiln: clean release builds in a temporary folder, on two jobs.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use wait4::Wait4;

use crate::rows::Row;
use crate::stripes::MIB;
use crate::target::{Cost, Outcome};

const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

const EMPTY_MAIN: &str = "fn main() {}";
const BUILD_SCRIPT: &str = r#"fn main() { shardkiln_codegen::compile("code.ron").unwrap(); }"#;

/// Hides the codec and the loss from the optimiser, so that every kernel is linked.
const PROGRAM: &str = "
use std::hint::black_box;
mod codes { shardkiln_runtime::include_codes!(); }
fn main() {
    let codec = black_box(&codes::CODE);
    let mut shards = vec![vec![0; codec.granule()]; codec.shards()];
    let mut shards: Vec<&mut [u8]> = shards.iter_mut().map(Vec::as_mut_slice).collect();
    codec.encode_in_place(&mut shards).unwrap();
    codec.reconstruct(&mut shards, black_box(&[0])).unwrap();
}";

struct Limits {
    seconds: f64,
    memory_mib: Option<f64>,
    code_mb: Option<f64>,
}

pub fn rows() -> Vec<Row> {
    let rs = Limits { seconds: 5.0, memory_mib: None, code_mb: None };
    let clay = Limits { seconds: 30.0, memory_mib: Some(1024.0), code_mb: Some(1.5) };
    vec![
        Row::new("rs-10-4/build".into(), || user_crate("ReedSolomon(k: 10, m: 4)", rs)),
        Row::new("clay-10-4/build".into(), || user_crate("Clay(k: 10, m: 4)", clay)),
        Row::new("command/build".into(), command),
    ]
}

/// Builds a crate twice. Empty, it compiles the dependencies and shows how much machine code any
/// program has; with the code in it, it shows what the code adds, the runtime's share included.
fn user_crate(code: &str, limits: Limits) -> Result<Outcome> {
    let scratch = TempDir::new()?;
    let root = scratch.path();
    let target = root.join("target");
    let binary = target.join("release/user");
    let manifest = format!(
        "[package]\nname = 'user'\nedition = '2024'\n[workspace]\n\
         [dependencies]\nshardkiln-runtime.path = '{PROJECT}/runtime'\n\
         [build-dependencies]\nshardkiln-codegen.path = '{PROJECT}/codegen'\n"
    );
    fs::create_dir(root.join("src"))?;
    fs::write(root.join("Cargo.toml"), manifest)?;
    fs::copy(Path::new(PROJECT).join("Cargo.lock"), root.join("Cargo.lock"))?;
    fs::write(root.join("build.rs"), EMPTY_MAIN)?;
    fs::write(root.join("src/main.rs"), EMPTY_MAIN)?;
    build(root, &target)?;
    let empty_bytes = machine_code_bytes(&binary)?;

    cargo(root, &target, &["clean", "--release", "--package", "user"])?;
    fs::write(root.join("code.ron"), format!("(code: {code})"))?;
    fs::write(root.join("build.rs"), BUILD_SCRIPT)?;
    fs::write(root.join("src/main.rs"), PROGRAM)?;
    let usage = build(root, &target)?;
    ensure!(Command::new(&binary).status()?.success(), "the built program failed");
    let code_mb = (machine_code_bytes(&binary)? - empty_bytes) / 1e6;

    let costs = vec![
        Cost::new("time beyond dependencies", usage.seconds, "s", Some(limits.seconds)),
        Cost::new("peak memory of a process", usage.peak_mib, "MiB", limits.memory_mib),
        Cost::new("machine code", code_mb, "MB", limits.code_mb),
    ];
    Ok(Outcome::Costs { costs })
}

/// The build behind `cargo run --release` in a fresh clone, downloads aside.
fn command() -> Result<Outcome> {
    let (project, target) = (Path::new(PROJECT), TempDir::new()?);
    cargo(project, target.path(), &["fetch", "--locked"])?;
    let usage = build(project, target.path())?;
    let costs = vec![
        Cost::new("time with dependencies", usage.seconds, "s", Some(180.0)),
        Cost::new("peak memory of a process", usage.peak_mib, "MiB", None),
    ];
    Ok(Outcome::Costs { costs })
}

struct Usage {
    seconds: f64,
    /// The peak of the largest process that the build ran.
    peak_mib: f64,
}

fn build(root: &Path, target: &Path) -> Result<Usage> {
    cargo(root, target, &["build", "--release", "--jobs", "2"])
}

fn cargo(root: &Path, target: &Path, arguments: &[&str]) -> Result<Usage> {
    let mut command = Command::new(env!("CARGO"));
    command.current_dir(root).args(arguments).arg("--quiet").env("CARGO_TARGET_DIR", target);
    // A compiler cache or the caller's flags would make it some other build.
    command.env("RUSTC_WRAPPER", "").env("CARGO_ENCODED_RUSTFLAGS", "");
    let start = Instant::now();
    let exit = command.spawn().context("cannot start cargo")?.wait4()?;
    ensure!(exit.status.success(), "cargo {} failed", arguments.join(" "));
    Ok(Usage {
        seconds: start.elapsed().as_secs_f64(),
        peak_mib: exit.rusage.maxrss as f64 / MIB as f64,
    })
}

fn machine_code_bytes(binary: &Path) -> Result<f64> {
    let output = Command::new("size")
        .arg("-A")
        .arg(binary)
        .output()
        .context("cannot run `size` (binutils)")?;
    let sections = String::from_utf8(output.stdout)?;
    let text =
        sections.lines().find_map(|line| line.strip_prefix(".text ")?.split_whitespace().next());
    Ok(text.context("`size` found no .text section")?.parse()?)
}
