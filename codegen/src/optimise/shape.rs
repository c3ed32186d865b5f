//! Numbers a group's values so that groups with the same structure come out alike.
//!
//! This is no full canonical form. It sorts by local structure and otherwise keeps the solver's
//! order, which is enough for regular codes; a miss costs one more body and nothing else.

use std::collections::BTreeMap;

use shardkiln_runtime::__private::{Derivation, Equation, Schedule, Stage, Symbol, Term};

use super::fuse::Group;

/// A group's structure. Its inputs are values `0..inputs`, and row `r` is value `inputs + r`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shape {
    pub(super) inputs: usize,
    /// The earlier values that each row sums, ascending.
    pub(super) rows: Vec<Vec<usize>>,
    pub(super) outputs: Vec<usize>,
    /// Whether every factor is 1. Such a group should not share a body that multiplies.
    pub(super) is_binary: bool,
}

/// What a group has beyond its shape.
pub(super) struct Instance {
    /// The symbol of each value.
    pub(super) symbols: Vec<Symbol>,
    /// The factor of each term of each row.
    pub(super) factors: Vec<Vec<u8>>,
}

pub(super) fn split(group: &Group) -> (Shape, Instance) {
    let mut numbering = Numbering::new(group);
    let outputs =
        || group.equations.iter().filter(|(_, is_output)| *is_output).map(|(e, _)| e.symbol);
    let mut roots: Vec<Symbol> = outputs().collect();
    roots.sort_by_key(|&symbol| numbering.kind(symbol));
    roots.iter().for_each(|&root| numbering.visit(root));

    let Numbering { inputs, rows, .. } = numbering;
    let symbols: Vec<Symbol> =
        inputs.iter().copied().chain(rows.iter().map(|row| row.symbol)).collect();
    let value: BTreeMap<Symbol, usize> = symbols.iter().copied().zip(0..).collect();
    let (mut terms, mut factors) = (Vec::new(), Vec::new());
    for row in rows {
        let mut row: Vec<(usize, u8)> =
            row.terms.iter().map(|t| (value[&t.symbol], t.factor)).collect();
        row.sort_unstable();
        terms.push(row.iter().map(|term| term.0).collect());
        factors.push(row.iter().map(|term| term.1).collect::<Vec<u8>>());
    }
    let mut outputs: Vec<usize> = outputs().map(|symbol| value[&symbol]).collect();
    outputs.sort_unstable();
    let is_binary = factors.iter().flatten().all(|&factor| factor == 1);
    (Shape { inputs: inputs.len(), rows: terms, outputs, is_binary }, Instance { symbols, factors })
}

struct Numbering<'a> {
    /// The equations that are still to be visited.
    definitions: BTreeMap<Symbol, &'a Equation>,
    /// For each symbol, how many terms define it and how many read it.
    kinds: BTreeMap<Symbol, (usize, usize)>,
    seen: std::collections::BTreeSet<Symbol>,
    inputs: Vec<Symbol>,
    rows: Vec<&'a Equation>,
}

impl<'a> Numbering<'a> {
    fn new(group: &'a Group) -> Self {
        let mut kinds = BTreeMap::<Symbol, (usize, usize)>::new();
        for (equation, _) in &group.equations {
            kinds.entry(equation.symbol).or_default().0 = equation.terms.len();
            equation.terms.iter().for_each(|term| kinds.entry(term.symbol).or_default().1 += 1);
        }
        let definitions = group.equations.iter().map(|(e, _)| (e.symbol, e)).collect();
        Self { definitions, kinds, seen: Default::default(), inputs: Vec::new(), rows: Vec::new() }
    }

    fn kind(&self, symbol: Symbol) -> (usize, usize) {
        self.kinds[&symbol]
    }

    /// Depth first. A group's weight bounds the depth.
    fn visit(&mut self, symbol: Symbol) {
        if !self.seen.insert(symbol) {
            return;
        }
        let Some(equation) = self.definitions.remove(&symbol) else {
            return self.inputs.push(symbol);
        };
        // In a pair of inputs the unscaled one goes first, so that its factor is 1 in every stage.
        let is_pair = equation.terms.len() == 2;
        let mut terms = equation.terms.clone();
        terms.sort_by_key(|term| {
            let kind = self.kind(term.symbol);
            (kind, is_pair && kind.0 == 0 && term.factor != 1)
        });
        terms.iter().for_each(|term| self.visit(term.symbol));
        self.rows.push(equation);
    }
}

impl Instance {
    /// The stages that do its work on the runtime's own kernels.
    pub(super) fn tiles(&self, shape: &Shape) -> Vec<Stage> {
        let mut depths = vec![0; shape.inputs];
        let mut steps: Vec<Vec<Equation>> = Vec::new();
        for (row, factors) in shape.rows.iter().zip(&self.factors) {
            let depth = row.iter().map(|&value| depths[value]).max().unwrap_or(0);
            let term = |(&value, &factor)| Term { symbol: Symbol::new(value), factor };
            let terms = row.iter().zip(factors).map(term).collect();
            steps.resize(steps.len().max(depth + 1), Vec::new());
            steps[depth].push(Equation { symbol: Symbol::new(depths.len()), terms });
            depths.push(depth + 1);
        }
        let wanted: Vec<Symbol> = shape.outputs.iter().copied().map(Symbol::new).collect();
        let mut stages = Schedule::tiled(Derivation::pruned(steps, &wanted, depths.len())).stages;
        for stage in &mut stages {
            let operands = stage.inputs.iter_mut().chain(&mut stage.outputs);
            operands.for_each(|value| *value = self.symbols[value.index()]);
        }
        stages
    }
}
