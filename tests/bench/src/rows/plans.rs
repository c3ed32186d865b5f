//! What run-time plans cost: the time to make one, and the memory that their cache keeps.

use std::time::Instant;

use anyhow::{Context, Result};
use shardkiln_runtime::{Codec, Loss};

use super::Rows;
use crate::check;
use crate::codes::{CLAY_10_4, RS_10_4, RS_BACKBLAZE_10_10, other_families};
use crate::race::median;
use crate::stripes::{Buffers, Placement};
use crate::target::{Cost, Outcome};

const PATTERNS: usize = 100_000;

/// Memory counts as level if the second half of the patterns adds no more than this.
const LEVEL_MIB: f64 = 1.0;

pub fn add(rows: &mut Rows) {
    rows.add(&RS_BACKBLAZE_10_10, "plan-memory", || memory(&RS_BACKBLAZE_10_10));

    let cascade = other_families().find(|codec| codec.name() == "cascade-8-4");
    let limits = [(&RS_10_4, 20.0), (&CLAY_10_4, 10_000.0)];
    for (codec, must) in limits.into_iter().chain(cascade.map(|codec| (codec, 100_000.0))) {
        let rounds = rows.rounds;
        rows.add(codec, "first-plan", move || first_plan(codec, 3 * rounds, must));
    }
}

/// Times plans for seeded losses of four shards, each on a codec with an empty cache.
fn first_plan(codec: &Codec, patterns: usize, must_microseconds: f64) -> Result<Outcome> {
    let mut buffers = Buffers::new(codec.shards(), codec.granule(), Placement::Vec);
    let stripe = &mut buffers.stripes()[0];
    codec.encode_in_place(stripe)?;
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut loading, mut microseconds) = (Vec::new(), Vec::new());
    for _ in 0..patterns {
        let lost = rng.choose_multiple(0..codec.shards(), 4);
        let fresh = codec.with_backend(codec.backend()?)?;
        // A codec unpacks its code on first use, once in a process and whatever the loss.
        let start = Instant::now();
        fresh.backend()?;
        loading.push(start.elapsed().as_secs_f64() * 1e6);

        let start = Instant::now();
        let plan = fresh.plan(&Loss::shards(&lost))?;
        microseconds.push(start.elapsed().as_secs_f64() * 1e6);
        check::restores("a first plan", stripe, &lost, |stripe| Ok(plan.run_in_place(stripe)?))?;
    }
    let slowest = microseconds.iter().copied().fold(0.0, f64::max);
    let costs = vec![
        Cost::new(
            "median of four-shard losses",
            median(microseconds),
            "us",
            Some(must_microseconds),
        ),
        Cost::new("slowest of them", slowest, "us", None),
        Cost::new("a codec's first use, before it", median(loading), "us", None),
    ];
    Ok(Outcome::Costs { costs })
}

/// Rebuilds [`PATTERNS`] different losses of half the shards, and watches the resident memory.
fn memory(codec: &Codec) -> Result<Outcome> {
    let shards = codec.shards();
    let mut buffers = Buffers::new(shards, 64, Placement::Vec);
    let stripe = &mut buffers.stripes()[0];
    codec.encode_in_place(stripe)?;
    let mut masks = (0..1_u32 << shards).filter(|mask| mask.count_ones() as usize == shards / 2);
    let mut growth_over_half = || -> Result<f64> {
        let before = resident_mib()?;
        for _ in 0..PATTERNS / 2 {
            let mask = masks.next().context("the code has too few loss patterns")?;
            let lost: Vec<_> = (0..shards).filter(|shard| mask >> shard & 1 == 1).collect();
            check::restores("shardkiln", stripe, &lost, |stripe| {
                Ok(codec.reconstruct(stripe, &lost)?)
            })?;
        }
        Ok(resident_mib()? - before)
    };
    let (first, second) = (growth_over_half()?, growth_over_half()?);
    let costs = vec![
        Cost::new("growth over 100,000 losses", first + second, "MiB", None),
        Cost::new("of that, in the last 50,000", second, "MiB", Some(LEVEL_MIB)),
    ];
    Ok(Outcome::Costs { costs })
}

fn resident_mib() -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let field = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB"));
    Ok(field.context("/proc/self/status has no VmRSS")?.trim().parse::<f64>()? / 1024.0)
}
