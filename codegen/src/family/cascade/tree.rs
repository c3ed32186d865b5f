//! Builds a concatenated code: the root component, and under it one for each syndrome.
//!
//! Any `k` shards give the data, top down. A component's rounds complete its layers, fullest first:
//! a source that is read has whole layers in the children, whose sums are the syndromes, and the
//! taps of the layers already complete are a neighbourhood of the Johnson code. A complete component
//! then gives every sum of its children. The solver finds this order by peeling alone.

use std::collections::BTreeMap;
use std::num::Saturating;

use itertools::Itertools;
use shardkiln_runtime::__private::{Shard, Symbol};

use super::component::{Component, Dimensions, Round};
use super::mixing::Construction;
use super::stripe::{Layer, Stripe};
use crate::diagnostic::error::Problem;
use crate::family::graph::JohnsonCode;
use crate::family::support::description::Description;
use crate::family::support::width::field_with_points;
use crate::field::{Element, Field, Matrix};
use crate::limits::{self, binomial};
use crate::verify::AnyShards;

/// For each source of a round, and each layer around it, the layer's taps.
type Taps = BTreeMap<Vec<Shard>, Vec<Vec<Symbol>>>;

/// The code whose root has layers of `size` shards and these source sizes.
pub(super) fn describe(
    dimensions: Dimensions,
    size: usize,
    sources: &[usize],
    construction: Construction,
) -> Result<Description, Problem> {
    let Dimensions { n, k } = dimensions;
    let root = dimensions.component(size, sources);
    let total = root.as_ref().map(|root| dimensions.size(root));
    limits::check_shape(n as u128, total.map_or(u128::MAX, |total| total.sub_chunks.0))?;
    let (root, total) = root.zip(total).expect("an overflow is past the limit");

    let (taps, width) = (construction.hidden_taps(&root), Saturating(root.width));
    let per_layer = (width + taps) * (width * Saturating(size as u128) + taps);
    limits::check_coefficients((total.coefficients + per_layer * Saturating(binomial(n, size))).0)?;

    let is_mixed = taps.0 > 0 || construction == Construction::ChineseRemainder;
    let (field, mixing) = if is_mixed {
        let (field, check) = [field_with_points(n), Field::WORD]
            .into_iter()
            .find_map(|field| Some((field, construction.layer_check(field, &root)?)))
            .ok_or_else(|| too_many_taps(taps.0))?;
        (field, Some((construction, check)))
    } else {
        (if n - k <= 2 { Field::BINARY } else { field_with_points(n) }, None)
    };

    let stripe = Stripe::new(field, n, total.sub_chunks.0)?;
    let mut tree = Tree { dimensions, stripe, johnson_checks: BTreeMap::new() };
    let layers = tree.stripe.layers(size, root.width as usize);
    if mixing.is_none() {
        layers.iter().for_each(|layer| tree.stripe.check_sum(layer, None));
    }
    tree.complete(&root, &layers, mixing);

    let mut blueprint = tree.stripe.finish();
    // The first `k` shards are free, but for the layers that lie wholly within them.
    let inside = layers.iter().filter(|layer| layer.shards[size - 1].index() < k);
    let bound: Vec<Symbol> =
        inside.flat_map(|layer| layer.at(size - 1)).copied().sorted().collect();
    blueprint.hold_data_in_first(k);
    blueprint.data.retain(|symbol| bound.binary_search(symbol).is_err());
    Ok(Description { blueprint, promise: Box::new(AnyShards::proven(n - k)) })
}

fn too_many_taps(taps: u128) -> Problem {
    let cause = format!("a layer has {taps} taps, and GF(2^16) has too few points for them");
    Problem::new("code", cause, "use smaller layers or larger sources")
}

struct Tree {
    dimensions: Dimensions,
    stripe: Stripe,
    johnson_checks: BTreeMap<JohnsonCode, Matrix>,
}

impl Tree {
    /// Adds a cascade of smaller layers, and returns the sum of each.
    fn child(&mut self, size: usize) -> Vec<Symbol> {
        let layers = self.stripe.layers(size, 1);
        if size == 1 {
            return layers.iter().map(|layer| layer.symbols[0]).collect();
        }
        let sums = layers.iter().map(|_| self.stripe.blueprint.hidden()).collect_vec();
        for (layer, &sum) in layers.iter().zip(&sums) {
            self.stripe.check_sum(layer, Some(sum));
        }
        self.complete(&self.dimensions.cascade(size), &layers, None);
        sums
    }

    /// Adds a component's rounds. `mixing` has the check that ties hidden taps to their layer.
    fn complete(
        &mut self,
        component: &Component,
        layers: &[Layer],
        mixing: Option<(Construction, Matrix)>,
    ) {
        let mut hidden = vec![Vec::new(); layers.len()];
        for &round in &component.rounds {
            let is_mixed = mixing.as_ref().is_some_and(|(mixing, _)| mixing.mixes(round));
            let mut taps = Taps::new();
            for (layer, hidden) in layers.iter().zip(&mut hidden) {
                for source in layer.shards.iter().copied().combinations(round.source) {
                    let own = if is_mixed {
                        let new = (0..round.taps).map(|_| self.stripe.blueprint.hidden());
                        let new = new.collect_vec();
                        hidden.extend_from_slice(&new);
                        new
                    } else {
                        let outside =
                            layer.shards.iter().positions(|shard| !source.contains(shard));
                        let symbols = outside.flat_map(|position| layer.at(position));
                        symbols.copied().take(round.taps as usize).collect()
                    };
                    taps.entry(source).or_default().push(own);
                }
            }
            self.protect(self.dimensions.johnson(component.size, round), round, &taps);
        }
        if let Some((_, check)) = mixing {
            for (layer, hidden) in layers.iter().zip(hidden) {
                self.stripe.blueprint.check(&check, layer.symbols.iter().copied().chain(hidden));
            }
        }
    }

    /// Stores the syndromes of a round's taps in children. The empty source has nowhere to store
    /// them, so there they are zero, which shortens the code.
    fn protect(&mut self, code: JohnsonCode, round: Round, taps: &Taps) {
        let field = self.stripe.blueprint.field();
        let checks = self.johnson_checks.entry(code).or_insert_with(|| match field {
            // Two lost shards leave one tap unknown, which any check on all of them gives.
            Field::BINARY => {
                Matrix::from_fn(1, binomial(code.n, code.v) as usize, |_, _| Element::ONE)
            }
            _ => code.checks(field),
        });
        let syndromes = if round.source == 0 { 0 } else { checks.rows() };
        let own_columns =
            Matrix::from_fn(checks.rows(), syndromes, |row, col| Element((row == col).into()));
        let check = checks.beside(&own_columns);
        for tap in 0..round.taps as usize {
            let children = (0..syndromes).map(|_| self.child(round.source)).collect_vec();
            for (source, around) in taps.values().enumerate() {
                let word = around.iter().map(|taps| taps[tap]);
                let sums = children.iter().map(|sums| sums[source]);
                self.stripe.blueprint.check(&check, word.chain(sums));
            }
        }
    }
}
