//! The numbers of a concatenated code, worked out before any of it is built.

use std::collections::BTreeMap;
use std::num::Saturating;

use crate::family::graph::JohnsonCode;
use crate::limits::binomial;

/// A code of `n` shards, any `k` of which give the data.
#[derive(Clone, Copy)]
pub(super) struct Dimensions {
    pub(super) n: usize,
    pub(super) k: usize,
}

/// A layer for every set of `size` shards, and the taps that complete them.
pub(super) struct Component {
    pub(super) size: usize,
    /// The symbols that each shard has in each of its layers.
    pub(super) width: u128,
    pub(super) rounds: Vec<Round>,
}

/// What completes the layers that have `present` shards among the `k` that are read.
#[derive(Clone, Copy)]
pub(super) struct Round {
    pub(super) present: usize,
    /// A *source* is a set of so many shards. When all of them are read, the smaller layers on them
    /// give the syndromes of the taps of every layer around it.
    pub(super) source: usize,
    /// How many taps a layer has for each source within it.
    pub(super) taps: u128,
    /// Whether one source gives a layer all the taps that it needs. Then they can be the missing
    /// symbols themselves; otherwise they must be mixed, to be independent of each other.
    pub(super) has_one_source: bool,
}

/// The size of a component and its descendants.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub(super) sub_chunks: Saturating<u128>,
    /// The coefficients in the Johnson checks.
    pub(super) coefficients: Saturating<u128>,
}

impl Dimensions {
    /// The cascade's source sizes, which are the largest possible. A round for layers with no shard
    /// present has only the empty source, and is not listed.
    pub(super) fn largest_sources(self, size: usize) -> Vec<usize> {
        self.present_counts(size).filter(|&present| present > 0).collect()
    }

    /// The component of least width with these sources, unless its numbers overflow.
    pub(super) fn component(self, size: usize, sources: &[usize]) -> Option<Component> {
        let (mut width, mut rounds) = (1u128, Vec::<Round>::new());
        for (index, present) in self.present_counts(size).enumerate() {
            let source = sources.get(index).copied().unwrap_or(0);
            let inherited = rounds.iter().try_fold(0u128, |sum, earlier| {
                sum.checked_add(earlier.taps.checked_mul(exact_binomial(present, earlier.source)?)?)
            })?;
            let needed = width.checked_mul((size - 1 - present) as u128)? - inherited;
            // The sources must share the need equally, so widen until their number divides it.
            let sharers = exact_binomial(present, source)?;
            let common = gcd(needed, sharers);
            width = width.checked_mul(sharers / common)?;
            for earlier in &mut rounds {
                earlier.taps = earlier.taps.checked_mul(sharers / common)?;
            }
            let has_one_source = sharers == 1 && inherited == 0;
            rounds.push(Round { present, source, taps: needed / common, has_one_source });
        }
        Some(Component { size, width, rounds })
    }

    /// Every component but the root is one of these.
    pub(super) fn cascade(self, size: usize) -> Component {
        self.component(size, &self.largest_sources(size)).expect("a cascade has few taps")
    }

    /// The code that the taps around one source form. Its letters are the other shards.
    pub(super) fn johnson(self, size: usize, round: Round) -> JohnsonCode {
        let Round { present, source, .. } = round;
        let [n, v, k, t] = [self.n, size, self.k, present + 1].map(|count| count - source);
        JohnsonCode { n, v, k, t }
    }

    pub(super) fn size(self, root: &Component) -> Size {
        self.size_given(root, &mut BTreeMap::new())
    }

    fn size_given(self, component: &Component, cascades: &mut BTreeMap<usize, Size>) -> Size {
        let choose = |n, k| Saturating(binomial(n, k));
        let mut sub_chunks = Saturating(component.width) * choose(self.n - 1, component.size - 1);
        let mut coefficients = Saturating(0);
        for &round in &component.rounds {
            if sub_chunks.0 == u128::MAX {
                break;
            }
            let code = self.johnson(component.size, round);
            let syndromes = Saturating(round.taps) * code.redundancy();
            coefficients += choose(self.n, round.source) * syndromes * choose(code.n, code.v);
            if round.source > 0 {
                let child = cascades.get(&round.source).copied();
                let child =
                    child.unwrap_or_else(|| self.size_given(&self.cascade(round.source), cascades));
                cascades.insert(round.source, child);
                sub_chunks += syndromes * child.sub_chunks;
                let own_columns = choose(self.n, round.source) * code.redundancy();
                coefficients += syndromes * (own_columns + child.coefficients);
            }
        }
        Size { sub_chunks, coefficients }
    }

    /// How many of its shards may be among those read, for a layer that lacks two or more.
    fn present_counts(self, size: usize) -> impl Iterator<Item = usize> {
        (size.saturating_sub(self.n - self.k)..size - 1).rev()
    }
}

fn exact_binomial(n: usize, k: usize) -> Option<u128> {
    Some(binomial(n, k)).filter(|&count| count < u128::MAX)
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}
