use std::io::{self, Write};

use itertools::Itertools;
use serde::Serialize;
use shardkiln_codegen::__private::{Basis, Cheaper, Report, Survival};

use super::spec::SpecArgument;
use crate::failure::Failure;
use shardkiln_store::__private::counted;

/// Show a code's shape and costs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  shardkiln inspect clay-10-4 --json")]
pub struct Inspect {
    #[command(flatten)]
    spec: SpecArgument,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Inspection {
    name: String,
    spec: String,
    promise: String,
    #[serde(flatten)]
    report: Report,
    survival: Vec<Survival>,
    /// Whether this build of the command has the code's kernels.
    compiled_in: bool,
    cheaper_spec: Option<String>,
    #[serde(skip)]
    cheaper: Option<Cheaper>,
}

impl Inspect {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let code = self.spec.code()?;
        let (name, spec, promise) = (code.name().into(), code.canonical(), code.promise());
        let compiled_in = crate::catalogue::compiled(&code).is_some();
        let cheaper = code.cheaper();
        let inspection = Inspection {
            name,
            spec,
            promise,
            report: code.report(),
            survival: code.survival(),
            compiled_in,
            cheaper_spec: cheaper.as_ref().map(|it| it.spec.clone()),
            cheaper,
        };
        if self.json {
            serde_json::to_writer(&mut *out, &inspection).map_err(io::Error::from)?;
            return Ok(writeln!(out)?);
        }
        for (label, value) in inspection.rows() {
            writeln!(out, "{label:10}{value}")?;
        }
        Ok(())
    }
}

impl Inspection {
    fn rows(&self) -> Vec<(&'static str, String)> {
        let Self { name, spec, promise, report, survival, .. } = self;
        let Report { shards, sub_chunks, data_sub_chunks, granule, field_bits, verified, .. } =
            report;
        let overhead = (shards * sub_chunks) as f64 / *data_sub_chunks as f64;
        let mut rows = vec![
            ("name", name.clone()),
            ("spec", spec.clone()),
            (
                "shards",
                format!(
                    "{shards}, each of {} over GF(2^{field_bits})",
                    counted(*sub_chunks, "sub-chunk")
                ),
            ),
            ("granule", format!("shard lengths are multiples of {granule}")),
            (
                "storage",
                format!(
                    "{overhead:.2} times the data, which is {}",
                    counted(*data_sub_chunks, "sub-chunk")
                ),
            ),
            ("survives", format!("{promise} (verified: {verified})")),
            (
                "encode",
                format!(
                    "{}, {}",
                    counted(report.encode_xors, "XOR"),
                    counted(report.encode_multiplications, "multiplication")
                ),
            ),
        ];
        rows.extend(self.cheaper.iter().map(|cheaper| ("cheaper", cheaper.to_string())));
        rows.extend(self.kernels().map(|line| ("kernels", line)));
        for (shards, layout) in
            alike(&report.data_layout).into_iter().filter(|(_, layout)| !layout.is_empty())
        {
            let part = if layout.len() == *sub_chunks {
                "all".into()
            } else {
                numbered("sub-chunk", layout)
            };
            rows.push(("data", format!("{shards}: {part}")));
        }
        rows.extend(report.groups.iter().map(|group| {
            ("group", format!("{}: {}", group.name, numbered("shard", &group.shards)))
        }));
        let repairs = report
            .repair_traffic
            .iter()
            .zip(&report.repair_helpers)
            .map(|(t, h)| t.zip(*h))
            .collect_vec();
        for (shards, repair) in alike(&repairs) {
            let cost = repair.map_or("cannot be repaired".into(), |(traffic, helpers)| {
                let worth = traffic as f64 / *sub_chunks as f64;
                let send = if helpers == 1 { "sends" } else { "send" };
                let (helpers, traffic) =
                    (counted(helpers, "helper"), counted(traffic, "sub-chunk"));
                format!("{helpers} {send} {traffic}, {worth:.2} shards' worth")
            });
            rows.push(("repair", format!("{shards}: {cost}")));
        }
        let is_alike = |a: &Survival, b: &Survival| {
            a.method == b.method && a.share == b.share && matches!(a.share, None | Some(0.0 | 1.0))
        };
        rows.extend(survival.chunk_by(is_alike).map(|sizes| ("losses", survived(sizes))));
        rows
    }

    /// What runs on generated kernels, and what on the runtime's own.
    fn kernels(&self) -> [String; 3] {
        let Report { encode_stages, generated_encode_stages, compiled_repairs, .. } = &self.report;
        let encoding = match encode_stages - generated_encode_stages {
            0 => "encoding runs on generated kernels".into(),
            left => format!(
                "encoding runs {} on generated kernels, and {left} on the runtime's",
                counted(*generated_encode_stages, "stage")
            ),
        };
        let (single, multiple): (Vec<_>, Vec<_>) =
            compiled_repairs.iter().partition(|it| it.len() == 1);
        let single = single.into_iter().flatten().copied().sorted().collect_vec();
        let compiled =
            (!single.is_empty()).then(|| format!("{} alone", numbered("shard", &single)));
        let compiled = compiled
            .into_iter()
            .chain((!multiple.is_empty()).then(|| counted(multiple.len(), "larger loss")));
        let repairs = match compiled.collect_vec().join(" and ") {
            none if none.is_empty() => "every repair is planned at run time".into(),
            some => format!("repairs are compiled for {some}; others are planned at run time"),
        };
        let command = match self.compiled_in {
            true => "this command has them compiled in",
            false => "this command lacks them, and runs the code on the runtime's kernels",
        };
        [encoding, repairs, command.into()]
    }
}

/// How the code fares against some sizes of loss that have the same share.
fn survived(sizes: &[Survival]) -> String {
    let lost = runs(&sizes.iter().map(|size| size.lost).collect_vec());
    let Survival { method, share, survived, losses, .. } = sizes[0];
    let (survived, losses) = (survived.unwrap_or_default(), losses.unwrap_or_default());
    let outcome = match (method, share) {
        (_, None) => "the code is too large to estimate".into(),
        (Basis::Exact, Some(1.0)) => "survives all".into(),
        (Basis::Exact, Some(0.0)) => "survives none".into(),
        (Basis::Exact, Some(share)) => {
            format!("survives {:.2}% ({survived} of {losses})", 100.0 * share)
        }
        (_, Some(share)) => {
            format!("survives about {:.1}% (sampled: {survived} of {losses})", 100.0 * share)
        }
    };
    format!("of {}: {outcome}", counted(lost, "shard"))
}

/// Each distinct value, with the shards that have it.
fn alike<T: Eq + std::hash::Hash>(values: &[T]) -> Vec<(String, &T)> {
    let holders =
        |value| numbered("shard", &values.iter().positions(|other| other == value).collect_vec());
    values.iter().unique().map(|value| (holders(value), value)).collect()
}

/// Things by their ascending numbers, as `shard 7` or `shards 0-3, 7`.
fn numbered(noun: &str, numbers: &[usize]) -> String {
    format!("{noun}{} {}", if numbers.len() == 1 { "" } else { "s" }, runs(numbers))
}

/// Ascending numbers as `0-3, 7`.
fn runs(numbers: &[usize]) -> String {
    let run = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        single => single.iter().join(""),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(run).join(", ")
}
