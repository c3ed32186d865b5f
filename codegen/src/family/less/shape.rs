//! Which symbols lie in which extended sub-stripes.

use std::ops::Range;

use shardkiln_runtime::__private::{Shard, Symbol};

use crate::family::support::parts::nearly_equal;

/// A group of shards, and its sub-stripe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Group(pub(super) usize);

pub(super) struct LessShape {
    pub(super) k: usize,
    pub(super) m: usize,
    pub(super) sub_chunks: usize,
    /// The shards of each group. There is one more group than a shard has sub-chunks.
    groups: Vec<Range<usize>>,
}

impl LessShape {
    pub(super) fn new(k: usize, m: usize, sub_chunks: usize) -> Self {
        Self { k, m, sub_chunks, groups: nearly_equal(k + m, sub_chunks + 1).collect() }
    }

    pub(super) fn shards(&self) -> usize {
        self.k + self.m
    }

    pub(super) fn groups(&self) -> impl Iterator<Item = Group> + use<> {
        (0..self.groups.len()).map(Group)
    }

    pub(super) fn members(&self, group: Group) -> impl Iterator<Item = Shard> + use<> {
        self.groups[group.0].clone().map(Shard::new)
    }

    pub(super) fn group_of(&self, shard: Shard) -> Group {
        Group(self.groups.partition_point(|group| group.end <= shard.index()))
    }

    /// A shard's position in its group.
    pub(super) fn place_of(&self, shard: Shard) -> usize {
        shard.index() - self.groups[self.group_of(shard).0].start
    }

    pub(super) fn symbols_of(&self, shard: Shard) -> impl Iterator<Item = Symbol> + use<> {
        (shard.index() * self.sub_chunks..(shard.index() + 1) * self.sub_chunks).map(Symbol::new)
    }

    /// The two groups whose sub-stripes hold a symbol, ascending. One is its shard's. The other has
    /// the sub-chunk's number, or is the last group if that would be the same one.
    pub(super) fn groups_holding(&self, symbol: Symbol) -> [Group; 2] {
        let own = self.group_of(self.shard_of(symbol));
        let numbered = Group(symbol.index() % self.sub_chunks);
        let other = if numbered == own { Group(self.sub_chunks) } else { numbered };
        [own.min(other), own.max(other)]
    }

    /// The symbols of a shard in a group's sub-stripe: all of a member's, and one of any other's.
    pub(super) fn share(&self, shard: Shard, group: Group) -> impl Iterator<Item = Symbol> {
        self.symbols_of(shard).filter(move |&symbol| self.groups_holding(symbol).contains(&group))
    }

    pub(super) fn sub_stripe(&self, group: Group) -> impl Iterator<Item = Symbol> {
        (0..self.shards()).flat_map(move |shard| self.share(Shard::new(shard), group))
    }

    /// The power of the code's element that is a symbol's point. Shards take turns by group.
    pub(super) fn exponent(&self, symbol: Symbol) -> usize {
        let shard = self.shard_of(symbol);
        let turn = self.group_of(shard).0 + self.groups.len() * self.place_of(shard);
        self.sub_chunks * turn + symbol.index() % self.sub_chunks
    }

    fn shard_of(&self, symbol: Symbol) -> Shard {
        Shard::new(symbol.index() / self.sub_chunks)
    }
}
