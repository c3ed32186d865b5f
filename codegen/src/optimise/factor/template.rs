//! Numbers a group's values by their roles around a solve, so that planes come out alike.

use std::collections::BTreeMap;

use itertools::Itertools;
use shardkiln_runtime::__private::{Equation, Symbol, Term};

use super::solve::Solve;
use crate::model::{Basis, Point};
use crate::optimise::fuse::Group;

/// All that a group computes, but for the sums that feed its solve.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Template {
    pub(super) solve: Solve,
    /// The sums after the solve.
    pub(super) sequel: Vec<Vec<(Role, u8)>>,
    /// How many other symbols those read.
    pub(super) others: usize,
    pub(super) outputs: Vec<Role>,
}

/// A value that the sums after a solve can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// An output of the solve, or after those a sum of the sequel.
    Computed(usize),
    /// A symbol from outside the group.
    Other(usize),
}

/// The symbols that fill a template's roles in one group.
pub(super) struct Binding {
    /// For each input of the solve, its sum of symbols from outside the group, ascending by factor.
    pub(super) feeds: Vec<Vec<Term>>,
    pub(super) others: Vec<Symbol>,
    pub(super) outputs: Vec<Symbol>,
}

/// A step of a derivation that solves a Reed-Solomon check.
pub(super) struct Step {
    pub(super) solved: Vec<Symbol>,
    pub(super) basis: Basis,
    /// Those of all that it reads and solves.
    pub(super) points: BTreeMap<Symbol, Point>,
}

/// The template of a group that holds a step, if only symbols from outside the group feed that.
///
/// Adding a constant to every point leaves a Reed-Solomon code as it is. So each output is tried as
/// the origin and the least template is taken, which makes the repairs of different shards alike.
pub(super) fn of(
    group: &Group,
    Step { solved, basis, points }: &Step,
) -> Option<(Template, Binding)> {
    let (rows, mut rest): (Vec<&Equation>, Vec<&Equation>) = group
        .equations
        .iter()
        .map(|(equation, _)| equation)
        .partition(|it| solved.contains(&it.symbol));
    let inputs = rows
        .iter()
        .flat_map(|row| &row.terms)
        .map(|term| term.symbol)
        .sorted()
        .dedup()
        .collect_vec();
    let is_output =
        |symbol| group.equations.iter().any(|(it, is_output)| *is_output && it.symbol == symbol);
    let is_inside = |term: &Term| group.equations.iter().any(|(it, _)| it.symbol == term.symbol);

    let feeds = rest.extract_if(.., |it| inputs.contains(&it.symbol)).collect_vec();
    let is_shared = |symbol| {
        is_output(symbol) || rest.iter().flat_map(|it| &it.terms).any(|it| it.symbol == symbol)
    };
    if rows.len() < 2
        || feeds.iter().any(|it| is_shared(it.symbol) || it.terms.iter().any(is_inside))
    {
        return None;
    }
    let feed = |&symbol: &Symbol| match feeds.iter().find(|feed| feed.symbol == symbol) {
        Some(feed) => feed.terms.iter().copied().sorted_by_key(|term| term.factor).collect(),
        None => vec![Term { symbol, factor: 1 }],
    };

    let from_origin = |origin: Point| {
        let point = |symbol: &Symbol| Point(points[symbol].0 ^ origin.0);
        let inputs = inputs.iter().copied().sorted_by_key(point).collect_vec();
        let rows = rows.iter().sorted_by_key(|row| point(&row.symbol)).collect_vec();
        let dense = |row: &Equation| {
            let factor =
                |input| row.terms.iter().find(|term| term.symbol == input).map(|it| it.factor);
            inputs.iter().map(|&input| factor(input).unwrap_or(0)).collect()
        };
        let solve = Solve {
            basis: *basis,
            inputs: inputs.iter().map(point).collect(),
            outputs: rows.iter().map(|row| point(&row.symbol)).collect(),
            rows: rows.iter().map(|row| dense(row)).collect(),
        };
        let mut computed = rows.iter().map(|row| row.symbol).collect_vec();
        let (sequel, others) = number_sequel(rest.clone(), &mut computed);
        let outputs = computed.into_iter().enumerate().filter(|&(_, symbol)| is_output(symbol));
        let (roles, outputs) = outputs.map(|(at, symbol)| (Role::Computed(at), symbol)).unzip();
        let template = Template { solve, sequel, others: others.len(), outputs: roles };
        (template, Binding { feeds: inputs.iter().map(feed).collect(), others, outputs })
    };
    // A solve with no sums around it is alone in its schedule, or like the others as it is.
    let origins = rows.iter().map(|row| points[&row.symbol]);
    let origins =
        if group.equations.len() == rows.len() { vec![Point(0)] } else { origins.collect() };
    origins.into_iter().map(from_origin).min_by(|a, b| a.0.cmp(&b.0))
}

/// Orders some sums by what they read, and adds their symbols to `computed`. Returns them in terms
/// of roles, and the other symbols that they read.
fn number_sequel(
    mut waiting: Vec<&Equation>,
    computed: &mut Vec<Symbol>,
) -> (Vec<Vec<(Role, u8)>>, Vec<Symbol>) {
    let (mut sequel, mut others) = (Vec::new(), Vec::<Symbol>::new());
    loop {
        let role = |symbol: Symbol, others: &[Symbol]| match computed
            .iter()
            .position(|&it| it == symbol)
        {
            Some(at) => Role::Computed(at),
            None => Role::Other(others.iter().position(|&it| it == symbol).unwrap_or(others.len())),
        };
        let roles = |equation: &Equation, others: &[Symbol]| {
            equation
                .terms
                .iter()
                .map(|it| (role(it.symbol, others), it.factor))
                .sorted()
                .collect_vec()
        };
        let is_awaited = |term: &Term| waiting.iter().any(|it| it.symbol == term.symbol);
        let ready = (0..waiting.len()).filter(|&at| !waiting[at].terms.iter().any(is_awaited));
        let Some(next) = ready.min_by_key(|&at| roles(waiting[at], &others)) else {
            return (sequel, others);
        };
        let equation = waiting.remove(next);
        for term in equation.terms.iter().sorted_by_key(|term| term.factor) {
            if role(term.symbol, &others) == Role::Other(others.len()) {
                others.push(term.symbol);
            }
        }
        sequel.push(roles(equation, &others));
        computed.push(equation.symbol);
    }
}
