//! Factors the solves of Reed-Solomon checks, alone or as the planes of a Clay code.
//!
//! The solver gives a solve as a dense matrix. Where its check has [points](Points), cheaper circuits
//! follow from those: see [`reed_muller`] and [`fft`].
//!
//! A circuit's factors must be constants, since its gain lies in which of them are 0 or 1. But each
//! plane of a Clay code is fed by other sums: `x + u * y` for a symbol with a partner, and `x` for
//! one without. So every plane gets all the terms that any has, and reads zeros for those that it
//! lacks. Then a few bodies serve all planes, with no table of factors.

mod circuit;
mod fft;
mod reed_muller;
mod solve;
mod template;

use std::collections::BTreeMap;

use itertools::Itertools;
use shardkiln_runtime::__private::{Derivation, Equation, Packing, Symbol, Term};

use super::fuse::{self, Group};
use super::shape::{self, Instance, Shaped, StageShape};
use super::sums::Sums;
use super::synthesise;
use crate::model::Points;
use circuit::{Circuit, Wire};
use template::{Binding, Role, Step, Template};

/// For each input of a solve, the factors of the terms that feed it, ascending.
type Slots = Vec<Vec<u8>>;

/// Groups each derivation around its solves and factors those, unless there are none.
pub(crate) fn factor(
    derivations: &[Derivation],
    points: &Points,
    packing: Packing,
) -> Option<Vec<Vec<Shaped>>> {
    let grouped = derivations.iter().map(|it| with_templates(it, points, packing)).collect_vec();
    let mut slots = BTreeMap::<&Template, Slots>::new();
    for (template, binding) in grouped.iter().flatten().filter_map(|(_, bound)| bound.as_ref()) {
        let slots = slots.entry(template).or_insert_with(|| vec![Vec::new(); binding.feeds.len()]);
        for (slots, feed) in slots.iter_mut().zip(&binding.feeds) {
            let both =
                slots.iter().copied().merge_join_by(feed.iter().map(|it| it.factor), Ord::cmp);
            *slots = both.map(|factor| factor.into_left()).collect();
        }
    }
    let mut solves = BTreeMap::new();
    let mut circuit_of = |template: &Template, slots: &Slots| {
        let inner = solves.entry(template.solve.clone()).or_insert_with(|| {
            let time = |inner: &Circuit| time_as_a_body(&whole_circuit(template, slots, inner));
            template.solve.finalists().min_by_key(time).expect("the dense matrix")
        });
        whole_circuit(template, slots, inner)
    };
    let circuits: BTreeMap<_, _> =
        slots.iter().map(|(&it, slots)| (it, circuit_of(it, slots))).collect();

    let schedules = grouped.iter().zip(derivations).map(|(groups, derivation)| {
        let mut fresh = (derivation.symbols..).map(Symbol::new);
        let zero = Equation { symbol: fresh.next().expect("symbols are endless"), terms: vec![] };
        let mut shaped = Vec::new();
        for (group, bound) in groups {
            let Some((template, binding)) = bound else {
                shaped.push(shape::of(group, packing));
                continue;
            };
            let inputs = padded_inputs(binding, &slots[template], zero.symbol);
            let whole = instantiate(&circuits[template], inputs, &binding.outputs, &mut fresh);
            shaped.extend(whole.within_a_body_each(packing));
        }
        if shaped.iter().any(|it| it.inputs().contains(&zero.symbol)) {
            shaped.insert(0, shape::of(&Group { equations: vec![(zero, true)] }, packing));
        }
        shaped
    });
    (!circuits.is_empty()).then(|| schedules.collect())
}

/// A derivation's groups, each with its template if it has one.
fn with_templates(
    derivation: &Derivation,
    points: &Points,
    packing: Packing,
) -> Vec<(Group, Option<(Template, Binding)>)> {
    let mut solves = Vec::new();
    let mut solve_of = BTreeMap::new();
    for step in derivation.steps.iter().filter(|step| step.len() > 1) {
        let solved = step.iter().map(|equation| equation.symbol).collect_vec();
        let read = step.iter().flat_map(|equation| &equation.terms).map(|term| term.symbol);
        let symbols = read.chain(solved.iter().copied()).sorted().dedup().collect_vec();
        if let Some((basis, points)) = points.of(&symbols) {
            solve_of.extend(solved.iter().map(|&symbol| (symbol, solves.len())));
            solves.push(Step { solved, basis, points: symbols.into_iter().zip(points).collect() });
        }
    }
    let with_template = |group: Group| {
        let first = group.equations.iter().find_map(|(it, _)| solve_of.get(&it.symbol));
        let bound = first.and_then(|&at| template::of(&group, &solves[at]));
        (group, bound)
    };
    fuse::around_steps(derivation, packing).into_iter().map(with_template).collect()
}

/// The feeds, the solve and its sequel. The inputs are the slots, and then the other symbols. Each
/// output is one of the last sums.
fn whole_circuit(template: &Template, slots: &Slots, solve: &Circuit) -> Circuit {
    let fed: usize = slots.iter().map(Vec::len).sum();
    let (mut circuit, inputs) = Circuit::new(fed + template.others);
    let mut terms = inputs.iter().copied();
    let feeds = slots
        .iter()
        .map(|slots| circuit.sum(slots.iter().zip(&mut terms).map(|(&by, it)| (it, by))));
    let feeds = feeds.collect_vec();
    let mut computed = circuit.apply(solve, &feeds);
    let wire = |role: Role, computed: &[Wire]| match role {
        Role::Computed(at) => computed[at],
        Role::Other(at) => inputs[fed + at],
    };
    for terms in &template.sequel {
        computed.push(circuit.sum(terms.iter().map(|&(role, by)| (wire(role, &computed), by))));
    }
    for &role in &template.outputs {
        let copy = wire(role, &computed).map(|symbol| Term { symbol, factor: 1 });
        let output = circuit.push(copy.into_iter().collect());
        circuit.outputs.push(Some(output));
    }
    circuit
}

fn time_as_a_body(whole: &Circuit) -> usize {
    let mut symbols = (0..).map(Symbol::new);
    let inputs = symbols.by_ref().take(whole.inputs).collect();
    let outputs = symbols.by_ref().take(whole.outputs.len()).collect_vec();
    let Shaped { shape, instance } = instantiate(whole, inputs, &outputs, &mut symbols);
    synthesise::as_given(Sums::new(&shape, &[&instance]), 0).0.cost().time()
}

/// The symbol for each input of a whole circuit.
fn padded_inputs(binding: &Binding, slots: &Slots, zero: Symbol) -> Vec<Symbol> {
    let feeds = slots.iter().zip(&binding.feeds).flat_map(|(slots, feed)| {
        let mut terms = feed.iter().peekable();
        slots
            .iter()
            .map(move |&by| terms.next_if(|term| term.factor == by).map_or(zero, |it| it.symbol))
    });
    feeds.chain(binding.others.iter().copied()).collect()
}

fn instantiate(
    circuit: &Circuit,
    mut symbols: Vec<Symbol>,
    outputs: &[Symbol],
    fresh: &mut impl Iterator<Item = Symbol>,
) -> Shaped {
    symbols.extend(fresh.take(circuit.sums.len() - outputs.len()));
    symbols.extend(outputs);
    let factors =
        circuit.sums.iter().map(|sum| sum.iter().map(|it| it.factor).collect()).collect_vec();
    let shape = StageShape {
        inputs: circuit.inputs,
        rows: circuit
            .sums
            .iter()
            .map(|sum| sum.iter().map(|it| it.symbol.index()).collect())
            .collect(),
        outputs: (symbols.len() - outputs.len()..symbols.len()).collect(),
        constants: Some(factors.clone()),
    };
    Shaped { shape, instance: Instance { symbols, factors } }
}
