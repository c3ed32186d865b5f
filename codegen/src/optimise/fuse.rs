//! Groups a derivation's equations into stages, so that intermediate values stay in registers.
//!
//! In a Clay encoder this pulls each uncoupling into the one plane that reads it, and each
//! coupling of parity into the later of its two planes. Uncoupled data is never written out.
//!
//! Fusing further, to all four planes whose parities are coupled, is much slower on
//! large shards: the processor cannot follow 90 streams of memory at once.

use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use shardkiln_runtime::__private::{Derivation, Equation, Packing, Symbol};

use super::cost::weight_of;
use super::shape::{self, Shaped};

/// The most that one body may weigh. Compile time grows faster than weight beyond this.
pub(super) const MAX_WEIGHT: usize = 1500;

/// Groups are joined if they then have at most this many inputs and outputs, or if that halves
/// their loads and stores.
const MAX_OPERANDS: usize = 32;

/// The most rows in a part of a dense step that is split.
const MAX_DENSE_ROWS: usize = 6;

/// An equation this short is worth moving to its reader even if its inputs are then loaded twice.
const SHORT: usize = 4;

/// The equations of one stage.
pub(super) struct Group {
    /// In order, each with whether anything outside the group needs it.
    pub(super) equations: Vec<(Equation, bool)>,
}

/// The groups of a derivation, in an order in which they can run.
pub(crate) fn fuse(derivation: &Derivation, packing: Packing) -> Vec<Shaped> {
    // This folds constants through zero shards, where a symbol is a mere multiple of another.
    let derivation = split_oversized(derivation.clone().fold_multiples(), packing);
    let mut flow = Flow::new(&derivation, packing);
    if flow.fits(&(0..flow.equations.len()).collect_vec(), MAX_OPERANDS) {
        flow.home.fill(0);
    } else {
        flow.move_to_readers(&derivation);
        flow.join_small_components();
        flow.move_to_producers();
    }
    flow.groups().iter().map(|group| shape::of(group, packing)).collect()
}

/// Groups that keep each long step whole and apart, with the short equations around it.
pub(super) fn around_steps(derivation: &Derivation, packing: Packing) -> Vec<Group> {
    // A long step may still be factored, so its present weight is no guide.
    let mut flow = Flow { most_weight: usize::MAX / 2, ..Flow::new(derivation, packing) };
    flow.move_to_readers(derivation);
    flow.most_operands = usize::MAX;
    flow.move_to_producers();
    flow.groups()
}

/// A group for each of the solver's steps.
pub(crate) fn step_by_step(derivation: &Derivation, packing: Packing) -> Vec<Shaped> {
    let steps = split_oversized(derivation.clone().fold_multiples(), packing).steps.into_iter();
    let group = |step: Vec<_>| Group { equations: step.into_iter().map(|it| (it, true)).collect() };
    steps.map(|step| shape::of(&group(step), packing)).collect()
}

/// Cuts each step that is too large for a body into even parts.
fn split_oversized(mut derivation: Derivation, packing: Packing) -> Derivation {
    let parts = |step: &Vec<Equation>| {
        let total: usize = step.iter().map(|it| weight_of(&it.terms, packing)).sum();
        let is_binary = step.iter().flat_map(|it| &it.terms).all(|term| term.factor == 1);
        let most = if is_binary { 2 * MAX_WEIGHT } else { MAX_WEIGHT };
        // Binary rows gain from sharing XORs, and the others from staying in registers.
        let rows = match (most * step.len() / total.max(1)).max(1) {
            _ if total <= most => step.len(),
            rows if is_binary => rows,
            rows => rows.min(MAX_DENSE_ROWS),
        };
        let even = step.len().div_ceil(step.len().div_ceil(rows));
        step.chunks(even).map(<[_]>::to_vec).collect_vec()
    };
    derivation.steps = derivation.steps.iter().flat_map(parts).collect();
    derivation
}

/// The equations, numbered in order, and how values pass between them.
struct Flow<'a> {
    equations: Vec<&'a Equation>,
    /// For each equation, those whose values it reads, and those that read its value.
    producers: Vec<Vec<usize>>,
    readers: Vec<Vec<usize>>,
    is_wanted: Vec<bool>,
    /// Each equation's group, named after a step. Values pass only to the same or a later group.
    home: Vec<usize>,
    packing: Packing,
    /// The limits on a group that takes in short equations.
    most_weight: usize,
    most_operands: usize,
}

impl<'a> Flow<'a> {
    fn new(derivation: &'a Derivation, packing: Packing) -> Self {
        let equations: Vec<&Equation> = derivation.equations().collect();
        let mut definition = vec![None; derivation.symbols];
        let (mut producers, mut readers) = (Vec::new(), vec![Vec::new(); equations.len()]);
        for (at, equation) in equations.iter().enumerate() {
            definition[equation.symbol.index()] = Some(at);
            let read = equation.terms.iter().filter_map(|term| definition[term.symbol.index()]);
            producers.push(read.collect::<Vec<usize>>());
            producers[at].iter().for_each(|&producer| readers[producer].push(at));
        }
        let mut is_wanted = vec![false; equations.len()];
        let wanted =
            derivation.wanted.iter().filter_map(|symbol: &Symbol| definition[symbol.index()]);
        wanted.for_each(|at| is_wanted[at] = true);
        let steps = derivation.steps.iter().enumerate();
        let home =
            steps.flat_map(|(step, equations)| equations.iter().map(move |_| step)).collect();
        let (most_weight, most_operands) = (MAX_WEIGHT, MAX_OPERANDS);
        Self { equations, producers, readers, is_wanted, home, packing, most_weight, most_operands }
    }

    fn groups(&self) -> Vec<Group> {
        let is_output = |at: usize| {
            self.is_wanted[at] || self.readers[at].iter().any(|&it| self.home[it] != self.home[at])
        };
        let group = |members: Vec<usize>| Group {
            equations: members
                .into_iter()
                .map(|at| (self.equations[at].clone(), is_output(at)))
                .collect(),
        };
        self.members_by(|home| home).into_values().map(group).collect()
    }

    /// Moves intermediate equations into the one group that reads them, last step first.
    fn move_to_readers(&mut self, derivation: &Derivation) {
        let (packing, most) = (self.packing, self.most_weight);
        let weight = |equation: &Equation| weight_of(&equation.terms, packing);
        let mut weights: Vec<usize> =
            derivation.steps.iter().map(|s| s.iter().map(weight).sum()).collect();
        let mut end = self.equations.len();
        for step in derivation.steps.iter().rev() {
            let own = end - step.len()..end;
            end = own.start;
            let sole_reader = |at: usize| {
                let readers = self.readers[at].iter().map(|&reader| self.home[reader]);
                readers.dedup().exactly_one().ok().filter(|_| !self.is_wanted[at])
            };
            let targets: Vec<Option<usize>> = own.clone().map(sole_reader).collect();
            let moves_whole = targets.iter().all_equal();
            let whole: usize = step.iter().map(weight).sum();
            for (at, target) in own.zip(targets).filter_map(|(at, target)| Some((at, target?))) {
                let equation = self.equations[at];
                let fits_whole = weights[target] + weights[self.home[at]].min(whole) <= most;
                let fits_alone = weights[target] + weight(equation) <= most;
                // Parting a longer row from its step would write out the values that they share.
                let is_separable = equation.terms.len() <= 2
                    || (equation.terms.len() <= SHORT && self.producers[at].is_empty());
                if (moves_whole && fits_whole) || (is_separable && fits_alone) {
                    weights[self.home[at]] -= weight(equation);
                    weights[target] += weight(equation);
                    self.home[at] = target;
                }
            }
        }
    }

    /// Makes one group of all that pass values to each other, if they fit in a body together.
    fn join_small_components(&mut self) {
        let groups = self.home.iter().max().map_or(0, |last| last + 1);
        let mut components = UnionFind::new(groups);
        for (at, readers) in self.readers.iter().enumerate() {
            for &reader in readers {
                components.union(self.home[at], self.home[reader]);
            }
        }
        let component = components.into_labeling();
        for members in self.members_by(|home| component[home]).into_values() {
            let groups = members.iter().copied().into_group_map_by(|&at| self.home[at]);
            let apart: usize = groups.values().map(|group| self.operands(group)).sum();
            if self.fits(&members, MAX_OPERANDS.max(apart / 2)) {
                let first = members.iter().map(|&at| self.home[at]).min().unwrap_or(0);
                members.into_iter().for_each(|at| self.home[at] = first);
            }
        }
    }

    /// Moves each group of short equations into the last group that it reads from.
    fn move_to_producers(&mut self) {
        let mut groups = self.members_by(|home| home);
        for (home, members) in groups.clone() {
            let sources =
                members.iter().flat_map(|&at| &self.producers[at]).map(|&at| self.home[at]);
            let Some(target) = sources.filter(|&source| source != home).max() else { continue };
            let joined =
                [&groups[&target][..], &members[..]].concat().into_iter().sorted().collect_vec();
            if members.iter().all(|&at| self.equations[at].terms.len() <= SHORT)
                && self.fits(&joined, self.most_operands)
            {
                members.into_iter().for_each(|at| self.home[at] = target);
                groups.insert(target, joined);
            }
        }
    }

    /// The equations, ascending, whose groups have each key.
    fn members_by(&self, key: impl Fn(usize) -> usize) -> BTreeMap<usize, Vec<usize>> {
        let mut members = BTreeMap::<usize, Vec<usize>>::new();
        self.home
            .iter()
            .enumerate()
            .for_each(|(at, &home)| members.entry(key(home)).or_default().push(at));
        members
    }

    /// Whether some equations, given ascending, would make one body with few enough operands.
    fn fits(&self, members: &[usize], most_operands: usize) -> bool {
        let weights = members.iter().map(|&at| weight_of(&self.equations[at].terms, self.packing));
        weights.sum::<usize>() <= self.most_weight && self.operands(members) <= most_operands
    }

    /// The inputs and outputs that some equations, given ascending, would have as one stage.
    fn operands(&self, members: &[usize]) -> usize {
        let equations = || members.iter().map(|&at| self.equations[at]);
        let read = equations().flat_map(|equation| &equation.terms).map(|term| term.symbol);
        let symbols =
            read.chain(equations().map(|equation| equation.symbol)).sorted().dedup().count();
        let is_inside = |reader: &usize| members.binary_search(reader).is_ok();
        let internal = members
            .iter()
            .filter(|&&at| !self.is_wanted[at] && self.readers[at].iter().all(is_inside));
        symbols - internal.count()
    }
}
