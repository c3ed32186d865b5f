//! What the commands say, to people and to scripts.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::ops::Range;

use serde::Serialize;
use serde_json::{Value, json};
use shardkiln_store::__private::counted;
use shardkiln_store::{FileInfo, Finding, Store, StoredFile};

use crate::failure::{Failure, Status};

/// What an operation on a file has to say, once it has run to its end.
#[derive(Default)]
pub struct Outcome {
    /// For people, unless the output is taken.
    pub lines: Vec<String>,
    /// For scripts: an object, whose keys join the common ones.
    pub json: Value,
    /// What a salvage wrote as zeros. There can be too many to hold as text.
    pub gaps: Option<Vec<Range<u64>>>,
    /// Why the status is not 0 all the same.
    pub failure: Option<Failure>,
}

/// Where findings are printed: they are the point of some commands, and an aside for others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FindingsTo {
    Stdout,
    Stderr,
}

/// All that there is to say about one file. Serialised, it is the JSON.
#[derive(Serialize)]
pub struct Report {
    #[serde(flatten)]
    pub keys: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    gaps: Option<Vec<Range<u64>>>,
    #[serde(skip)]
    findings: Vec<Finding>,
    #[serde(skip)]
    lines: Vec<String>,
    #[serde(skip)]
    pub failure: Option<Failure>,
}

impl Report {
    /// Runs an operation on a file, if one was found. The findings are reported whether or not it
    /// succeeds: they matter most when it does not.
    pub fn of(
        file: Result<StoredFile, Failure>,
        operation: impl FnOnce(&StoredFile) -> Result<Outcome, Failure>,
    ) -> Self {
        let (mut keys, mut findings) = (json!({}), Vec::new());
        let outcome = file.and_then(|file| {
            let outcome = operation(&file);
            findings = file.findings();
            keys = describe(file.info());
            keys["missing"] = file.missing().into();
            keys["damaged"] = file.damaged().into();
            keys["unreadable"] = file.unreadable().into();
            keys["bytes_read"] = file.traffic().bytes.into();
            keys["requests"] = file.traffic().requests.into();
            outcome
        });
        let Outcome { lines, json, gaps, failure } = outcome
            .unwrap_or_else(|failure| Outcome { failure: Some(failure), ..Outcome::default() });
        keys["findings"] = findings.iter().map(finding_json).collect();
        if let Some(Failure { status, message }) =
            failure.as_ref().filter(|it| it.status != Status::Damaged)
        {
            keys["status"] = (if *status == Status::Lost { "lost" } else { "failed" }).into();
            keys["error"] = message.clone().into();
        }
        for (key, value) in json.as_object().into_iter().flatten() {
            keys[key] = value.clone();
        }
        Self { keys, gaps, findings, lines, failure }
    }

    pub fn status(&self) -> Status {
        self.failure.as_ref().map_or(Status::Done, |failure| failure.status)
    }

    /// Prints it for people, but for the failure.
    pub fn print(&self, out: &mut dyn Write, findings_to: FindingsTo) -> io::Result<()> {
        match findings_to {
            FindingsTo::Stdout => self.findings.iter().try_for_each(|it| writeln!(out, "{it}"))?,
            FindingsTo::Stderr => self.findings.iter().for_each(note),
        }
        let mut asides = BufWriter::new(io::stderr());
        for Range { start, end } in self.gaps.iter().flatten() {
            let _ = writeln!(
                asides,
                "zero-filled bytes {start}..{end} ({})",
                counted(end - start, "byte")
            );
        }
        drop(asides);
        self.lines.iter().try_for_each(|line| writeln!(out, "{line}"))
    }
}

pub fn print_json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    serde_json::to_writer_pretty(&mut out, value)?;
    writeln!(out)?;
    out.flush()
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

/// Says how many places may be lost.
pub fn spare_places(spare: usize, places: usize) -> String {
    match (spare, places) {
        (_, 1) => "all are in one place, so they do not outlast it".into(),
        (0, _) => "no whole place may be lost".into(),
        _ => format!("any {} may be lost", counted(spare, "whole place")),
    }
}

/// For a user who might have hoped for more than none.
pub fn warn_if_no_place_to_spare(spare: usize) {
    if spare == 0 {
        note("warning: no whole place may be lost: use more places, or a code with more parity");
    }
}

/// The count of places that may be lost takes them to fail one at a time, which these do not.
pub fn warn_of_shared_storage(store: &Store) {
    for group in store.places_that_share_storage() {
        let storage = if group[0].is_remote() { "bucket" } else { "file system" };
        let group = itertools::join(group, ", ");
        note(format!("warning: {group} share one {storage}, and may be lost together"));
    }
}
