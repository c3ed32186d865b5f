//! What the commands say, to people and to scripts.

use std::fmt::Display;
use std::io::{self, Write};

use serde_json::{Value, json};
use shardkiln_store::__private::counted;
use shardkiln_store::{FileInfo, Finding, Place, StoredFile};

use super::arguments::{Common, Shards, places};
use super::watch::Watch;
use crate::failure::{Failure, Status};

/// What an operation on a set has to say.
pub struct Outcome {
    /// For people, unless the output is taken.
    pub lines: Vec<String>,
    /// For scripts: an object, whose keys join the common ones.
    pub json: Value,
}

/// Where findings are printed: they are the point of some commands, and an aside for others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FindingsTo {
    Stdout,
    Stderr,
}

/// Finds the shards, runs an operation on them, and reports what it found and did.
///
/// The findings are reported whether or not it succeeds: they matter most when it does not.
pub fn with_set(
    out: &mut dyn Write,
    shards: &Shards,
    new_places: &[Place],
    common: &Common,
    findings_to: FindingsTo,
    operation: impl FnOnce(&StoredFile) -> Result<Outcome, Failure>,
) -> Result<(), Failure> {
    let watch = Watch::start();
    let (mut report, mut findings) = (json!({}), Vec::new());
    let outcome = places(&shards.places).and_then(|places| {
        let set = shards.open(&common.store([&places, new_places].concat(), &watch))?;
        let outcome = operation(&set);
        findings = set.findings();
        report = describe(set.info());
        report["missing"] = set.missing().into();
        report["damaged"] = set.damaged().into();
        report["bytes_read"] = set.traffic().bytes.into();
        report["requests"] = set.traffic().requests.into();
        outcome
    });
    drop(watch);

    if outcome.as_ref().is_err_and(|failure| failure.status == Status::Done) {
        return outcome.map(drop);
    }
    let printed = if common.json {
        report["findings"] = findings.iter().map(finding_json).collect();
        let extra = match &outcome {
            Ok(outcome) => outcome.json.clone(),
            Err(Failure { status, message }) => {
                let status = if *status == Status::Lost { "lost" } else { "failed" };
                json!({ "status": status, "error": message })
            }
        };
        for (key, value) in extra.as_object().into_iter().flatten() {
            report[key] = value.clone();
        }
        writeln!(out, "{report:#}")
    } else {
        let mut lines: Vec<String> = findings.iter().map(Finding::to_string).collect();
        if findings_to == FindingsTo::Stderr {
            lines.drain(..).for_each(note);
        }
        lines.extend(outcome.iter().flat_map(|outcome| outcome.lines.clone()));
        lines.iter().try_for_each(|line| writeln!(out, "{line}"))
    };
    // A closed pipe must not hide a failure from the exit status.
    outcome?;
    Ok(printed?)
}

/// The keys that every command's JSON has.
pub fn describe(info: &FileInfo) -> Value {
    json!({
        "name": info.name,
        "length": info.len,
        "shards": info.shards,
        "shard_length": info.shard_len,
        "unit": info.unit,
        "stripes": info.stripes,
        "id": info.id,
        "blake3": info.blake3,
        "spec": info.spec,
    })
}

fn finding_json(finding: &Finding) -> Value {
    let Finding { shard, path, problem, .. } = finding;
    json!({ "kind": problem.key(), "shard": shard, "path": path, "message": finding.to_string() })
}

/// Writes a line to standard error, if anyone is there to read it.
pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Says how many places may be lost, and warns if the user might have hoped for more than none.
pub fn spare_places(spare: usize, is_one_folder: bool) -> String {
    if spare == 0 && !is_one_folder {
        note("warning: no whole place may be lost: use more places, or a code with more parity");
    }
    match spare {
        0 => "no whole place may be lost".into(),
        _ => format!("any {} may be lost", counted(spare, "whole place")),
    }
}
