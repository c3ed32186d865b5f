//! Schedules as text short enough to review: costs, bodies, and digests of the rest.

use std::collections::BTreeMap;
use std::hash::Hasher;

use itertools::Itertools;
use shardkiln_runtime::__private::{Graph, Routine, Schedule};

use super::packed;
use crate::diagnostic::words::counted;
use crate::optimise::{self, Body, Multiplier, Op};

/// Bodies beyond this many lines in all are shown by their costs and digest alone.
const MAX_BODY_LINES: usize = 300;

/// Some titled schedules, and then each body that they use.
pub(crate) fn schedules(
    graph: &Graph,
    schedules: &[(String, &Schedule)],
    bodies: &[Body],
) -> String {
    let routines =
        schedules.iter().flat_map(|(_, schedule)| &schedule.stages).map(|stage| stage.routine);
    let mut room = MAX_BODY_LINES;
    let used = routines.sorted().dedup().filter_map(|routine| match routine {
        Routine::Body(index) => Some(body(index, &bodies[index], &mut room)),
        Routine::Xor | Routine::Dense => None,
    });
    let summaries =
        schedules.iter().map(|(title, schedule)| summary(graph, title, schedule, bodies)).join("");
    std::iter::once(summaries).chain(used).join("\n")
}

fn summary(graph: &Graph, title: &str, schedule: &Schedule, bodies: &[Body]) -> String {
    let mut counts = BTreeMap::<Routine, usize>::new();
    schedule.stages.iter().for_each(|stage| *counts.entry(stage.routine).or_default() += 1);
    let stages = counts.iter().format_with(", ", |(routine, count), f| match routine {
        Routine::Xor => f(&format_args!("{count} x runtime sum")),
        Routine::Dense => f(&format_args!("{count} x runtime product")),
        Routine::Body(index) => f(&format_args!("{count} x body {index}")),
    });
    let reads = schedule.reads().len() as f64 / graph.shard_slices() as f64;
    format!(
        "{title}: {}\n    reads {reads:.2} bytes per byte of a shard; runs {stages}; tables {}\n",
        optimise::cost(schedule, bodies),
        digest(&packed(schedule)),
    )
}

/// Prints inputs as `x`, outputs as `y`, table entries as `c` and constants in hexadecimal. A value
/// that is used once is written where it is used, and the others are named `t`.
fn body(index: usize, body: &Body, room: &mut usize) -> String {
    let uses = body.uses();
    let (mut texts, mut lines) = (Vec::<String>::new(), Vec::new());
    let mut temporaries = 0..;
    for (op, uses) in body.ops.iter().zip(uses) {
        let mut operands = op.operands().iter().map(|value| &texts[value.0]);
        let mut text = match op {
            Op::Load(input) => format!("x{input}"),
            Op::Xor(terms) if terms.is_empty() => "0".into(),
            Op::Xor(_) => operands.join(" + "),
            Op::Mul(value, scale) => {
                let scale = match scale {
                    Multiplier::Constant(factor) => format!("{factor:#04x}"),
                    Multiplier::Table(entry) => format!("c{entry}"),
                };
                match &texts[value.0] {
                    sum if sum.contains(' ') => format!("{scale}*({sum})"),
                    single => format!("{scale}*{single}"),
                }
            }
            Op::Store(output, value) => {
                lines.push(format!("    y{output} = {}\n", texts[value.0]));
                String::new()
            }
        };
        if uses > 1 && !matches!(op, Op::Load(_)) {
            let name = format!("t{}", temporaries.next().unwrap_or_default());
            lines.push(format!("    {name} = {text}\n"));
            text = name;
        }
        texts.push(text);
    }
    match room.checked_sub(lines.len()) {
        Some(left) => *room = left,
        None => lines = vec![format!("    ({})\n", counted(lines.len(), "line"))],
    }
    let order = digest(format!("{:?}", body.ops).as_bytes());
    format!("body {index}: {}; order {order}\n{}", body.cost(), lines.concat())
}

fn digest(bytes: &[u8]) -> String {
    let mut hasher = fnv::FnvHasher::default();
    hasher.write(bytes);
    format!("{:016x}", hasher.finish())
}
