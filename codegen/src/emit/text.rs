//! Schedules as text short enough to review: costs, bodies, and digests of the rest.

use std::hash::Hasher;

use itertools::Itertools;
use shardkiln_runtime::__private::{Graph, Halves, Routine, Schedule, Stage};

use super::{forms, packed};
use crate::diagnostic::words::counted;
use crate::optimise::{Body, Cost, Multiplier, Op};

/// Bodies beyond this many lines in all are shown by their costs and digest alone.
const MAX_BODY_LINES: usize = 300;

/// Some titled schedules, and then each body that they use.
pub(crate) fn schedules(
    graph: &Graph,
    schedules: &[(String, &Schedule, Option<&Halves<Schedule>>)],
    bodies: &[Body],
) -> String {
    let routines =
        schedules.iter().flat_map(|(_, schedule, _)| &schedule.stages).map(|stage| stage.routine);
    let mut room = MAX_BODY_LINES;
    let used = routines.sorted().dedup().filter_map(|routine| match routine {
        Routine::Body(index) => Some(body(index, &bodies[index], &mut room)),
        Routine::Xor | Routine::Dense { .. } => None,
    });
    let summaries = schedules
        .iter()
        .map(|(title, schedule, halves)| {
            summary(graph, title, schedule, bodies)
                + &halves.map_or(String::new(), |it| of_halves(graph, it, bodies))
        })
        .join("");
    std::iter::once(summaries).chain(used).join("\n")
}

fn summary(graph: &Graph, title: &str, schedule: &Schedule, bodies: &[Body]) -> String {
    let stages = routines(&schedule.stages);
    let reads = schedule.reads().len() as f64 / graph.shard_slices() as f64;
    format!(
        "{title}: {}\n    reads {reads:.2} bytes per byte of a shard; runs {stages}; tables {}\n",
        Cost::of(schedule, bodies, graph.packing),
        digest(&packed(schedule)),
    )
}

/// What the helpers run between them, and what the receiver does.
fn of_halves(graph: &Graph, halves: &Halves<Schedule>, bodies: &[Body]) -> String {
    let senders = routines(halves.senders.iter().flat_map(|sender| &sender.stages));
    let (receiver, cost) =
        (routines(&halves.receiver.stages), Cost::of(&halves.receiver, bodies, graph.packing));
    format!(
        "    helpers run {senders}\n    the receiver runs {receiver}: {cost}; tables {}\n",
        digest(&packed(halves))
    )
}

/// How many of some stages run each routine.
fn routines<'a>(stages: impl IntoIterator<Item = &'a Stage>) -> String {
    let kind = |stage: &Stage| match stage.routine {
        Routine::Dense { .. } => (Routine::Dense { pairs: 0 }, false),
        routine => (routine, stage.inputs.is_empty()),
    };
    let runs = stages
        .into_iter()
        .sorted_by_key(|it| kind(it))
        .dedup_by_with_count(|a, b| kind(a) == kind(b));
    runs.map(|(count, stage)| format!("{count} x {}", forms::routine(stage))).join(", ")
}

/// Prints inputs as `x` and outputs as `y`, with any plane after a dot; table entries as `c`; and
/// constants in hexadecimal. A value that is used once is written where it is used, and the others
/// are named `t`.
fn body(index: usize, body: &Body, room: &mut usize) -> String {
    let uses = body.uses();
    let (mut texts, mut lines) = (Vec::<String>::new(), Vec::new());
    let mut temporaries = 0..;
    let operand = |letter: &str, plane: usize| match body.planes {
        1 => format!("{letter}{plane}"),
        planes => format!("{letter}{}.{}", plane / planes, plane % planes),
    };
    for (op, uses) in body.ops.iter().zip(uses) {
        let mut operands = op.operands().iter().map(|value| &texts[value.0]);
        let mut text = match op {
            Op::Load(plane) => operand("x", *plane),
            Op::Xor(terms) if terms.is_empty() => "0".into(),
            Op::Xor(_) => operands.join(" + "),
            Op::Mul(value, scale) => {
                let scale = match scale {
                    Multiplier::Constant(factor) => format!("{factor:#04x}"),
                    Multiplier::Double => "0x02".into(),
                    Multiplier::Table(entry) => format!("c{entry}"),
                };
                match &texts[value.0] {
                    sum if sum.contains(' ') => format!("{scale}*({sum})"),
                    single => format!("{scale}*{single}"),
                }
            }
            Op::Store(output, _) => {
                let planes = (output * body.planes..).zip(operands);
                lines.extend(
                    planes.map(|(plane, text)| format!("    {} = {text}\n", operand("y", plane))),
                );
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
