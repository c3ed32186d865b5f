//! Hands out each shard's sub-chunks to layers, and derives the repair rules from them.

use std::collections::BTreeMap;

use itertools::Itertools;
use shardkiln_runtime::__private::{Demand, Offer, RepairRule, Shard, Symbol};

use crate::diagnostic::error::Problem;
use crate::field::{Element, Field, Matrix};
use crate::model::Blueprint;

pub(super) struct Layer {
    /// Ascending.
    pub(super) shards: Vec<Shard>,
    /// Equally many for each shard, shard by shard.
    pub(super) symbols: Vec<Symbol>,
}

impl Layer {
    /// The symbols of the shard at a position.
    pub(super) fn at(&self, position: usize) -> &[Symbol] {
        let width = self.width();
        &self.symbols[position * width..][..width]
    }

    /// The symbols of all shards but the last, which determine the layer.
    pub(super) fn leading(&self) -> &[Symbol] {
        &self.symbols[..self.symbols.len() - self.width()]
    }

    fn width(&self) -> usize {
        self.symbols.len() / self.shards.len()
    }
}

pub(super) struct Stripe {
    pub(super) blueprint: Blueprint,
    /// For each shard, how many of its sub-chunks are taken.
    taken: Vec<usize>,
    /// For each shard and each helper, the helper's symbols in the layers that they share.
    shared: Vec<BTreeMap<Shard, Vec<Symbol>>>,
}

impl Stripe {
    pub(super) fn new(field: Field, shards: usize, sub_chunks: u128) -> Result<Self, Problem> {
        let blueprint = Blueprint::new(field, shards as u128, sub_chunks)?;
        Ok(Self { blueprint, taken: vec![0; shards], shared: vec![BTreeMap::new(); shards] })
    }

    /// Takes a shard's next sub-chunk.
    pub(super) fn take(&mut self, shard: Shard) -> Symbol {
        self.taken[shard.index()] += 1;
        self.blueprint.stored(shard, self.taken[shard.index()] - 1)
    }

    /// Makes a layer of every set of `size` shards, in lexicographic order.
    pub(super) fn layers(&mut self, size: usize, width: usize) -> Vec<Layer> {
        let sets = (0..self.taken.len()).map(Shard::new).combinations(size);
        sets.map(|shards| self.layer(shards, width)).collect()
    }

    fn layer(&mut self, shards: Vec<Shard>, width: usize) -> Layer {
        let owners = shards.iter().flat_map(|&shard| std::iter::repeat_n(shard, width));
        let layer = Layer { symbols: owners.map(|shard| self.take(shard)).collect(), shards };
        for (position, &helper) in layer.shards.iter().enumerate() {
            for lost in layer.shards.iter().filter(|&&lost| lost != helper) {
                self.shared[lost.index()].entry(helper).or_default().extend(layer.at(position));
            }
        }
        layer
    }

    /// Makes the shards of a layer add up to `sum`, or to zero.
    pub(super) fn check_sum(&mut self, layer: &Layer, sum: Option<Symbol>) {
        let ones = Matrix::from_fn(1, layer.shards.len() + 1, |_, _| Element::ONE);
        for offset in 0..layer.width() {
            let symbols = layer.symbols[offset..].iter().step_by(layer.width());
            self.blueprint.check(&ones, symbols.copied().map(Some).chain([sum]));
        }
    }

    /// Adds the rules: every other shard sends its part of each layer that the lost one is in.
    pub(super) fn finish(mut self) -> Blueprint {
        let rule = |(lost, shared): (usize, BTreeMap<Shard, Vec<Symbol>>)| {
            let (required, count) = (shared.keys().copied().collect(), shared.len());
            let offers = shared.into_iter().map(|(shard, symbols)| Offer { shard, symbols });
            let demands = vec![Demand { count, offers: offers.collect() }];
            RepairRule { shard: Shard::new(lost), required, helpers: count, quota: 1, demands }
        };
        self.blueprint.rules = self.shared.into_iter().enumerate().map(rule).collect();
        self.blueprint
    }
}
