use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use itertools::Itertools;
use shardkiln_runtime::{Codec, Error, Loss};
use shardkiln_store::__private::{counted, listed};

use super::spec::SpecArgument;
use crate::catalogue;
use crate::failure::{Failure, Status};

/// A drill holds several copies of the file in memory, so it stops here.
const MAX_BYTES: usize = 256 << 20;

/// It stops sooner if the shards would take more than this.
const MAX_STRIPE: usize = 384 << 20;

/// A small file is coded again and again for this long, to give the clock something to measure.
const TIMING: Duration = Duration::from_millis(50);

/// Encode a file in memory, lose shards, rebuild them and compare
#[derive(clap::Args)]
#[command(after_help = "Example:\n  shardkiln drill clay-10-4 README.md")]
pub struct Drill {
    #[command(flatten)]
    spec: SpecArgument,
    /// The file, which is only read: at most its first 256 MiB
    file: PathBuf,
}

impl Drill {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let code = self.spec.code()?;
        let codec = catalogue::codec(&code);
        let kernels = if catalogue::compiled(&code).is_some() {
            "compiled kernels"
        } else {
            "run-time plans"
        };
        let backend = codec.backend()?;
        let most = codec
            .data_len(MAX_STRIPE / codec.shards() / codec.granule() * codec.granule())?
            .min(MAX_BYTES);
        let data = read_start(&self.file, most)?;
        writeln!(out, "code     {}: survives {}", code.name(), code.promise())?;
        writeln!(out, "backend  {backend}, {kernels}")?;

        // Whole vectors in every slice, as a storage system would choose.
        let aligned = 64_usize.div_ceil(codec.block_len()) * codec.granule();
        let shard_len = codec.shard_len(data.len().max(1)).next_multiple_of(aligned);
        let mut stripe = vec![vec![0; shard_len]; codec.shards()];
        let mut shards = stripe.iter_mut().map(Vec::as_mut_slice).collect_vec();
        codec.encode(&data, &mut shards)?;
        let speed = speed(codec.data_len(shard_len)?, || codec.encode_in_place(&mut shards))?;
        let part = if data.len() == most { "the first " } else { "" };
        let count = codec.shards();
        let (len, shards) = (counted(data.len(), "byte"), counted(count, "shard"));
        writeln!(out, "encode   {part}{len}, padded into {shards} of {shard_len} bytes: {speed}")?;

        let tolerance = codec.tolerance();
        if tolerance >= 1 {
            writeln!(out, "repair   {}", rebuild(&codec, &stripe, &[0])?)?;
        }
        // Spread out, so that data and parity are both hit.
        let lost =
            (0..tolerance).map(|nth| nth * (count - 1) / (tolerance - 1).max(1)).collect_vec();
        if tolerance >= 2 {
            writeln!(out, "rebuild  {}", rebuild(&codec, &stripe, &lost)?)?;
        }

        // Codes with groups or rows promise more than any few shards.
        if let Some(cells) = code.promised_loss() {
            writeln!(out, "promise  {}", rebuild_sub_chunks(&codec, &mut stripe, &cells)?)?;
        }

        let survivors =
            (0..count).map(|shard| (!lost.contains(&shard)).then(|| &stripe[shard][..]));
        let mut decoded = vec![0; codec.data_len(shard_len)?];
        codec.decode(&survivors.collect_vec(), &mut decoded)?;
        expect_same(&decoded[..data.len()], &data)?;
        Ok(writeln!(out, "ok       every rebuilt shard and the decoded file match the originals")?)
    }
}

fn read_start(path: &Path, most: usize) -> Result<Vec<u8>, Failure> {
    let mut data = Vec::new();
    let read = File::open(path).and_then(|file| file.take(most as u64).read_to_end(&mut data));
    read.map_err(|error| Failure::io("read", path, &error))?;
    Ok(data)
}

/// Rebuilds shards from only what their helpers would send, and says what that took.
fn rebuild(codec: &Codec, stripe: &[Vec<u8>], lost: &[usize]) -> Result<String, Failure> {
    let shard_len = stripe[0].len();
    let plan = codec.plan(&Loss::shards(lost))?;
    let mut read = vec![Vec::new(); stripe.len()];
    for range in plan.reads(shard_len)? {
        read[range.shard].extend_from_slice(&stripe[range.shard][range.bytes]);
    }
    let mut sent = Vec::new();
    for &helper in plan.helpers() {
        let mut message = vec![0; plan.condensed_len(helper, shard_len)?];
        plan.condense(helper, &std::mem::take(&mut read[helper]), &mut message)?;
        sent.push(message);
    }

    let sent = sent.iter().map(Vec::as_slice).collect_vec();
    let mut rebuilt = vec![vec![0; shard_len]; lost.len()];
    let mut targets = rebuilt.iter_mut().map(Vec::as_mut_slice).collect_vec();
    let speed = speed(lost.len() * shard_len, || plan.run_condensed(&sent, &mut targets))?;
    lost.iter().zip(&rebuilt).try_for_each(|(&shard, bytes)| expect_same(bytes, &stripe[shard]))?;

    let traffic: usize = sent.iter().map(|message| message.len()).sum();
    Ok(format!(
        "{} from {:.2} shards' worth of reads ({traffic} bytes, {}): {speed}",
        listed("shard", lost),
        traffic as f64 / shard_len as f64,
        counted(sent.len(), "helper"),
    ))
}

/// Wipes sub-chunks, given by their positions in the stripe, and rebuilds them in place.
fn rebuild_sub_chunks(
    codec: &Codec,
    stripe: &mut [Vec<u8>],
    lost: &[usize],
) -> Result<String, Failure> {
    let (sub_chunks, len) = (codec.sub_chunks(), stripe[0].len() / codec.sub_chunks());
    let (mut loss, mut originals) = (Loss::default(), Vec::new());
    for (shard, sub_chunk) in lost.iter().map(|at| (at / sub_chunks, at % sub_chunks)) {
        loss = loss.and_sub_chunks(shard, sub_chunk..sub_chunk + 1);
        let bytes = &mut stripe[shard][sub_chunk * len..][..len];
        originals.push((shard, sub_chunk * len, bytes.to_vec()));
        bytes.fill(0xa5);
    }
    let (plan, mut shards) =
        (codec.plan(&loss)?, stripe.iter_mut().map(Vec::as_mut_slice).collect_vec());
    let speed = speed(lost.len() * len, || plan.run_in_place(&mut shards))?;
    for (shard, start, original) in &originals {
        expect_same(&stripe[*shard][*start..][..len], original)?;
    }

    let counts = lost.iter().counts_by(|at| at / sub_chunks);
    let whole = counts.keys().copied().filter(|it| counts[it] == sub_chunks).sorted().collect_vec();
    let sectors = lost.len() - whole.len() * sub_chunks;
    let parts = [
        (!whole.is_empty()).then(|| listed("shard", &whole)),
        (sectors > 0).then(|| {
            format!(
                "{} in {}",
                counted(sectors, "sector"),
                counted(counts.len() - whole.len(), "shard")
            )
        }),
    ];
    Ok(format!("{}: {speed}", parts.iter().flatten().join(" and ")))
}

fn speed(bytes: usize, mut work: impl FnMut() -> Result<(), Error>) -> Result<String, Error> {
    // The first run pays for page faults.
    work()?;
    let (start, mut runs) = (Instant::now(), 0.0);
    while runs == 0.0 || start.elapsed() < TIMING {
        work()?;
        runs += 1.0;
    }
    let rate = runs * bytes as f64 / start.elapsed().as_secs_f64();
    let units = [(1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    let (scale, unit) = units.into_iter().find(|&(scale, _)| rate >= scale).unwrap_or((1.0, "B"));
    Ok(format!("{:.1} {unit}/s", rate / scale))
}

fn expect_same(rebuilt: &[u8], original: &[u8]) -> Result<(), Failure> {
    let message =
        "the rebuilt bytes differ from the original: a fault in shardkiln or this machine";
    if rebuilt == original { Ok(()) } else { Err(Failure::new(Status::Lost, message)) }
}
