//! Numbers a group's values so that groups with the same structure come out alike.
//!
//! This is no full canonical form. It sorts by local structure and otherwise keeps the solver's
//! order, which is enough for regular codes; a miss costs one more body and nothing else.

use std::collections::BTreeMap;

use shardkiln_runtime::__private::{Derivation, Equation, Packing, Schedule, Stage, Symbol, Term};

use super::cost;
use super::fuse::{self, Group};

/// A group's structure. Its inputs are values `0..inputs`, and row `r` is value `inputs + r`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StageShape {
    pub(super) inputs: usize,
    /// The earlier values that each row sums, ascending.
    pub(super) rows: Vec<Vec<usize>>,
    pub(super) outputs: Vec<usize>,
    /// The factors, if they must be built into the body. Then only groups with the same share it.
    pub(super) constants: Option<Vec<Vec<u8>>>,
}

/// What a group has beyond its shape.
pub(super) struct Instance {
    /// The symbol of each value.
    pub(super) symbols: Vec<Symbol>,
    /// The factor of each term of each row.
    pub(super) factors: Vec<Vec<u8>>,
}

/// A group, as its shape and the rest.
pub(crate) struct Shaped {
    pub(super) shape: StageShape,
    pub(super) instance: Instance,
}

pub(super) fn of(group: &Group, packing: Packing) -> Shaped {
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
    let instance = Instance { symbols, factors };
    // Binary groups must not share a body that multiplies. In packets, each factor is its own XORs.
    let constants = (instance.is_binary() || packing.planes > 1).then(|| instance.factors.clone());
    Shaped { shape: StageShape { inputs: inputs.len(), rows: terms, outputs, constants }, instance }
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
    fn is_binary(&self) -> bool {
        self.factors.iter().flatten().all(|&factor| factor == 1)
    }
}

impl Shaped {
    pub(super) fn inputs(&self) -> &[Symbol] {
        &self.instance.symbols[..self.shape.inputs]
    }

    pub(crate) fn outputs(&self) -> Vec<Symbol> {
        self.shape.outputs.iter().map(|&value| self.instance.symbols[value]).collect()
    }

    /// Its sums, in order.
    pub(crate) fn equations(&self) -> Vec<Equation> {
        self.equations_over(|value| self.instance.symbols[value]).collect()
    }

    fn equations_over(&self, symbol: impl Fn(usize) -> Symbol) -> impl Iterator<Item = Equation> {
        let rows = self.shape.rows.iter().zip(&self.instance.factors).zip(self.shape.inputs..);
        rows.map(move |((row, factors), value)| {
            let term = |(&value, &factor)| Term { symbol: symbol(value), factor };
            Equation { symbol: symbol(value), terms: row.iter().zip(factors).map(term).collect() }
        })
    }

    /// Its sums over the numbers of its values, each in the first step that can hold it.
    fn derivation(&self) -> Derivation {
        let mut depths = vec![0; self.shape.inputs];
        let mut steps: Vec<Vec<Equation>> = Vec::new();
        for equation in self.equations_over(Symbol::new) {
            let depth =
                equation.terms.iter().map(|it| depths[it.symbol.index()]).max().unwrap_or(0);
            steps.resize(steps.len().max(depth + 1), Vec::new());
            steps[depth].push(equation);
            depths.push(depth + 1);
        }
        let wanted: Vec<Symbol> = self.shape.outputs.iter().copied().map(Symbol::new).collect();
        Derivation::pruned(steps, &wanted, depths.len())
    }

    /// Roughly how much code it takes.
    pub(super) fn weight(&self, packing: Packing) -> usize {
        let weight = cost::weight(self.instance.factors.iter().flatten().copied(), packing);
        // XOR minimisation about halves a binary body.
        if self.instance.is_binary() { weight / 2 } else { weight }
    }

    /// Itself, or else parts of it that are small enough for bodies.
    pub(super) fn within_a_body_each(self, packing: Packing) -> Vec<Self> {
        if self.weight(packing) <= fuse::MAX_WEIGHT {
            return vec![self];
        }
        let mut parts = fuse::fuse(&self.derivation(), packing);
        let values = parts.iter_mut().flat_map(|part| &mut part.instance.symbols);
        values.for_each(|value| *value = self.instance.symbols[value.index()]);
        parts
    }

    /// The stages that do its work on the runtime's own kernels.
    pub(super) fn tiles(&self, packing: Packing) -> Vec<Stage> {
        let mut stages = Schedule::tiled(self.derivation(), packing).stages;
        for stage in &mut stages {
            let operands = stage.inputs.iter_mut().chain(&mut stage.outputs);
            operands.for_each(|value| *value = self.instance.symbols[value.index()]);
        }
        stages
    }
}
