//! Finds the files that are meant, runs an operation on each, and prints the reports.

use std::io::Write;

use serde_json::json;
use shardkiln_store::__private::counted;
use shardkiln_store::{Place, StoredFile};

use super::arguments::{Common, Shards, places};
use super::report::{FindingsTo, Outcome, Report, note, print_json, warn_of_shared_storage};
use super::watch::Watch;
use crate::failure::{Failure, Status};

/// What `decode`, `verify` and `repair` do around their operations.
pub struct Job<'a> {
    pub shards: &'a Shards,
    pub common: &'a Common,
    /// Further places to look in.
    pub new_places: &'a [Place],
    pub findings_to: FindingsTo,
    /// Whether every file is meant.
    pub all: bool,
}

impl Job<'_> {
    pub fn run(
        &self,
        out: &mut dyn Write,
        operation: impl Fn(&StoredFile) -> Result<Outcome, Failure>,
    ) -> Result<(), Failure> {
        let watch = Watch::start();
        let store = places(&self.shards.places)
            .map(|it| self.common.store([&it, self.new_places].concat(), &watch));
        // The commands that are run for their findings also say how many places may be lost.
        if let (Ok(store), FindingsTo::Stdout) = (&store, self.findings_to) {
            warn_of_shared_storage(store);
        }
        let file = match store {
            Ok(store) if self.all => match store.open_all() {
                Ok(files) => {
                    let reports = files.map(|(name, file)| {
                        (name, Report::of(file.map_err(Into::into), &operation))
                    });
                    return self.print_all(out, &watch, reports);
                }
                Err(error) => Err(self.shards.explain(error)),
            },
            store => store.and_then(|store| self.shards.open(&store)),
        };
        let report = Report::of(file, operation);
        drop(watch);

        let printed = match &report.failure {
            // Whoever read the file has closed the pipe.
            Some(Failure { status: Status::Done, .. }) => Ok(()),
            _ if self.common.json => print_json(out, &report),
            _ => report.print(out, self.findings_to),
        };
        // A closed pipe must not hide a failure from the exit status.
        report.failure.map_or(Ok(printed), Err)?.map_err(Into::into)
    }

    /// Every file gets its turn, even once nobody reads the output, since the status covers all.
    fn print_all(
        &self,
        out: &mut dyn Write,
        watch: &Watch,
        reports: impl Iterator<Item = (String, Report)>,
    ) -> Result<(), Failure> {
        let (mut statuses, mut kept, mut printed) = (Vec::new(), Vec::new(), Ok(()));
        for (name, mut report) in reports {
            statuses.push(report.status());
            watch.between_tasks(|| {
                if self.common.json {
                    report.keys["name"] = name.into();
                    return kept.push(report);
                }
                if printed.is_ok() {
                    printed = report.print(out, self.findings_to);
                }
                match report.failure {
                    Some(Failure { status: Status::Damaged, message }) => {
                        note(format!("error: {message}"))
                    }
                    Some(Failure { message, .. }) => note(format!("error: {name}: {message}")),
                    None => {}
                }
            });
        }
        if let Some(worst) = kept.iter().max_by_key(|report| report.status().severity()) {
            printed = print_json(out, &json!({ "status": worst.keys["status"], "files": kept }));
        }
        let unwell = statuses.iter().filter(|&&status| status != Status::Done);
        match unwell.clone().max_by_key(|status| status.severity()) {
            Some(&worst) => {
                let files = counted(statuses.len(), "file");
                Err(Failure::new(
                    worst,
                    format!("something is wrong with {} of {files}", unwell.count()),
                ))
            }
            None => Ok(printed?),
        }
    }
}
