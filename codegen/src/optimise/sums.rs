//! A body's mathematics, for all the stages that share it at once.

use std::collections::BTreeMap;

use itertools::Itertools;
use shardkiln_runtime::__private::gf;

use super::dataflow::post_order;
use super::shape::{Instance, StageShape};

/// A coefficient, with its value in each stage. Algebra on these holds for every stage.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Factor {
    Constant(u8),
    Varying(Vec<u8>),
}

impl Factor {
    pub(super) const ZERO: Self = Self::Constant(0);
    pub(super) const ONE: Self = Self::Constant(1);

    fn new(values: Vec<u8>) -> Self {
        if values.iter().all_equal() { Self::Constant(values[0]) } else { Self::Varying(values) }
    }

    pub(super) fn in_stage(&self, stage: usize) -> u8 {
        match self {
            Self::Constant(value) => *value,
            Self::Varying(values) => values[stage],
        }
    }

    fn combine(&self, other: &Self, operation: fn(u8, u8) -> u8) -> Self {
        let both = |stage| operation(self.in_stage(stage), other.in_stage(stage));
        match (self, other) {
            (Self::Varying(values), _) | (_, Self::Varying(values)) => {
                Self::new((0..values.len()).map(both).collect())
            }
            _ => Self::Constant(both(0)),
        }
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a ^ b)
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        self.combine(other, gf::mul)
    }

    /// Its inverse, unless it is zero in some stage.
    pub(super) fn inverse(&self) -> Option<Self> {
        let invert = |&value: &u8| (value != 0).then(|| gf::inv(value));
        match self {
            Self::Constant(value) => invert(value).map(Self::Constant),
            Self::Varying(values) => {
                values.iter().map(invert).collect::<Option<_>>().map(Self::Varying)
            }
        }
    }
}

/// An input or a sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node(pub(super) usize);

/// A linear combination, with no zero factor.
pub(super) type Sum = BTreeMap<Node, Factor>;

/// Adds a term to a sum.
pub(super) fn add(sum: &mut Sum, node: Node, factor: &Factor) {
    let total = sum.remove(&node).unwrap_or(Factor::ZERO).plus(factor);
    if total != Factor::ZERO {
        sum.insert(node, total);
    }
}

/// Outputs as sums of inputs and of other sums, with no cycle. Nodes `0..inputs` are the inputs.
#[derive(Clone, Debug)]
pub(super) struct Sums {
    pub(super) inputs: usize,
    /// Each node's sum, which is empty for an input.
    pub(super) nodes: Vec<Sum>,
    pub(super) outputs: Vec<Node>,
}

impl Sums {
    pub(super) fn new(shape: &StageShape, instances: &[&Instance]) -> Self {
        let factor = |row: usize, term: usize| {
            Factor::new(instances.iter().map(|i| i.factors[row][term]).collect())
        };
        let mut nodes = vec![Sum::new(); shape.inputs];
        for (row, values) in shape.rows.iter().enumerate() {
            nodes.push(
                values
                    .iter()
                    .enumerate()
                    .map(|(term, &value)| (Node(value), factor(row, term)))
                    .collect(),
            );
        }
        Self {
            inputs: shape.inputs,
            nodes,
            outputs: shape.outputs.iter().copied().map(Node).collect(),
        }
    }

    /// A node for a sum: an existing one, if it has the very same terms.
    pub(super) fn node_for(&mut self, sum: Sum) -> Node {
        let existing = self.nodes[self.inputs..].iter().position(|other| *other == sum);
        Node(existing.map(|row| self.inputs + row).unwrap_or_else(|| {
            self.nodes.push(sum);
            self.nodes.len() - 1
        }))
    }

    /// The sums that the outputs need, in levels that each read only earlier ones.
    pub(super) fn levels(&self) -> Vec<Vec<Node>> {
        let operands = self.nodes.iter().map(|sum| sum.keys().map(|term| term.0));
        let needed = post_order(operands, self.outputs.iter().map(|output| output.0));
        let (mut depths, mut levels) = (vec![0; self.nodes.len()], Vec::<Vec<Node>>::new());
        for node in needed.into_iter().filter(|&node| node >= self.inputs) {
            let level = self.nodes[node].keys().map(|term| depths[term.0]).max().unwrap_or(0);
            levels.resize(levels.len().max(level + 1), Vec::new());
            levels[level].push(Node(node));
            depths[node] = level + 1;
        }
        levels.iter_mut().for_each(|level| level.sort_unstable());
        levels
    }

    /// The same outputs as sums of inputs alone, unless that takes more than `limit` terms.
    pub(super) fn flattened(&self, limit: usize) -> Option<Self> {
        let mut flat = self.clone();
        for node in self.levels().concat() {
            let mut sum = Sum::new();
            for (&term, factor) in &self.nodes[node.0] {
                if term.0 < self.inputs {
                    add(&mut sum, term, factor);
                }
                flat.nodes[term.0]
                    .iter()
                    .for_each(|(&input, inner)| add(&mut sum, input, &inner.times(factor)));
            }
            flat.nodes[node.0] = sum;
        }
        (self.outputs.iter().map(|output| flat.nodes[output.0].len()).sum::<usize>() <= limit)
            .then_some(flat)
    }

    /// How many distinct products the outputs need.
    pub(super) fn multiplications(&self) -> usize {
        let terms = self.levels().concat().into_iter().flat_map(|node| &self.nodes[node.0]);
        terms.filter(|(_, factor)| **factor != Factor::ONE).sorted().dedup().count()
    }
}
