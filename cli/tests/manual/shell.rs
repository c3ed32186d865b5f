//! Runs a page's shell examples, in order and in one scratch folder.

use std::fs;

use itertools::Itertools;
use libtest_mimic::Failed;

use crate::common::{Sandbox, noise};
use crate::page::{Example, Page};

/// The files that examples may take for granted.
const INPUTS: [&str; 3] = ["README.md", "photos.tar", "object"];
const INPUT_BYTES: usize = 100_000;

/// Only these programs are in reach, so no example can fetch anything.
const PRELUDE: &str = r#"
set -eu
PATH=/dev/null
shardkiln() { "$KILN" "$@"; }
for tool in cmp cut head rm tail; do eval "$tool() { command -p $tool \"\$@\"; }"; done
"#;

/// The only reasons for not running a command.
fn reason_to_skip(example: &Example, command: &str) -> Option<&'static str> {
    if example.script.contains("cd tests/bench") {
        Some("is the benchmark")
    } else if command.starts_with("cargo ") {
        Some("runs cargo")
    } else if command.starts_with("pip ") {
        Some("runs pip")
    } else if command.contains("://") {
        Some("needs a network")
    } else if command.contains(" /") {
        Some("leaves the scratch folder")
    } else {
        None
    }
}

/// Each command on one line, with any reason for skipping it.
fn commands(example: &Example) -> Vec<(String, Option<&'static str>)> {
    let script = example.script.replace("\\\n", "");
    let judged = |line: &str| match line.strip_prefix("cargo run --release -- ") {
        Some(arguments) if reason_to_skip(example, arguments).is_none() => {
            (format!("shardkiln {arguments}"), None)
        }
        _ => (line.into(), reason_to_skip(example, line)),
    };
    script.lines().map(judged).collect()
}

/// The commands that are not run, and why.
pub fn skipped(page: &Page) -> impl Iterator<Item = (String, &'static str)> {
    let commands = page.examples.iter().flat_map(commands);
    commands.filter_map(|(command, reason)| Some((command, reason?)))
}

pub fn run_examples(page: &Page) -> Result<(), Failed> {
    let sandbox = Sandbox::new();
    for name in INPUTS {
        sandbox.write(name, &noise(INPUT_BYTES));
    }
    for spec in &page.specs {
        if let Some(name) = &spec.file {
            sandbox.write(name, spec.text.as_bytes());
        }
    }
    page.examples.iter().try_for_each(|example| run(&sandbox, example))?;
    page.images.iter().try_for_each(|image| compare_image(&sandbox, page, image))
}

fn run(sandbox: &Sandbox, example: &Example) -> Result<(), Failed> {
    let kept = commands(example).into_iter().filter(|(_, reason)| reason.is_none());
    let script = kept.map(|(command, _)| command).join("\n");
    let ran = sandbox.shell(&format!("{PRELUDE}{script}"));
    // A failure early in a pipe shows only in its message.
    if !ran.0.status.success() || String::from_utf8_lossy(&ran.0.stderr).contains("error:") {
        return Err(format!("an example failed:\n{script}\n\n{}", ran.text()).into());
    }
    match &example.output {
        Some(shown) if shown.trim_end() != ran.text().trim_end() => {
            Err(format!("{script}\n\nthe output is now:\n{}", ran.text()).into())
        }
        _ => Ok(()),
    }
}

fn compare_image(sandbox: &Sandbox, page: &Page, image: &str) -> Result<(), Failed> {
    let shown = fs::read(page.beside(image))?;
    match fs::read(sandbox.path(image)) {
        Ok(drawn) if drawn == shown => Ok(()),
        Ok(_) => Err(format!("{image} is out of date: run the example that draws it").into()),
        Err(_) => Err(format!("no example draws {image}").into()),
    }
}
