//! The compiler's intermediate forms as text, in full.
//!
//! `s2.5` is slice 5 of shard 2, `h7` is a hidden symbol, and `t3` is a temporary.

use itertools::Itertools;
use shardkiln_runtime::__private::{Derivation, Equation, Graph, Routine, Schedule, Stage, Symbol};

use crate::optimise::Shaped;

/// A form that a code's encoder takes on its way through the compiler.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// The lowered checks.
    Graph,
    /// The solver's equations, step by step.
    Derivation,
    /// The equations of each stage, fused and factored.
    Groups,
    /// What each stage runs, reads and writes.
    Stages,
}

pub(crate) fn graph(graph: &Graph) -> String {
    let matrices = graph.matrices.iter().enumerate().map(|(at, matrix)| {
        let row = |row| format!("    {:02x}\n", matrix.row(row).iter().format(" "));
        format!("matrix {at}:\n{}", (0..matrix.rows()).map(row).join(""))
    });
    let checks = graph
        .checks
        .iter()
        .map(|it| format!("matrix {} * [{}] = 0\n", it.matrix.0, names(graph, &it.symbols)));
    matrices.chain(checks).join("")
}

pub(crate) fn derivation(graph: &Graph, derivation: &Derivation) -> String {
    let step = |(at, step): (usize, &Vec<_>)| format!("step {at}:\n{}", equations(graph, step));
    derivation.steps.iter().enumerate().map(step).join("")
}

pub(crate) fn groups(graph: &Graph, groups: &[Shaped]) -> String {
    let group = |(at, group): (usize, &Shaped)| {
        format!(
            "group {at}, for {}:\n{}",
            names(graph, &group.outputs()),
            equations(graph, &group.equations())
        )
    };
    groups.iter().enumerate().map(group).join("")
}

pub(crate) fn stages(graph: &Graph, schedule: &Schedule) -> String {
    let lines = schedule.stages.iter().map(|stage| {
        let (outputs, inputs) = (names(graph, &stage.outputs), names(graph, &stage.inputs));
        let factors = stage.factors.iter().map(|factor| format!(" {factor:02x}")).join("");
        format!("[{outputs}] = {} of [{inputs}]{factors}\n", routine(stage))
    });
    lines.collect()
}

pub(super) fn routine(stage: &Stage) -> String {
    match stage.routine {
        Routine::Xor if stage.inputs.is_empty() => "zeros".into(),
        Routine::Xor => "runtime sum".into(),
        Routine::Dense { .. } => "runtime product".into(),
        Routine::Body(index) => format!("body {index}"),
    }
}

fn equations(graph: &Graph, equations: &[Equation]) -> String {
    let line = |Equation { symbol, terms }: &Equation| {
        let mut terms = terms.iter().map(|term| match term.factor {
            1 => name(graph, term.symbol),
            factor => format!("{factor:#04x}*{}", name(graph, term.symbol)),
        });
        let sum = if terms.len() == 0 { "0".into() } else { terms.join(" + ") };
        format!("    {} = {sum}\n", name(graph, *symbol))
    };
    equations.iter().map(line).collect()
}

fn names(graph: &Graph, symbols: &[Symbol]) -> String {
    symbols.iter().map(|&symbol| name(graph, symbol)).join(" ")
}

fn name(graph: &Graph, symbol: Symbol) -> String {
    match (graph.place(symbol), symbol.index().checked_sub(graph.symbols())) {
        (Some((shard, slice)), _) => format!("s{}.{slice}", shard.0),
        (None, None) => format!("h{}", symbol.index() - graph.stored()),
        (None, Some(temporary)) => format!("t{temporary}"),
    }
}
