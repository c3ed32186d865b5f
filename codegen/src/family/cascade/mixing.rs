//! Layers whose taps come from several sources, and so must be independent in every combination.

use std::num::Saturating;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::component::{Component, Round};
use crate::field::{Element, Field, Matrix};
use crate::limits::binomial;

/// How a layer's symbols and taps are related.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub(super) enum Construction {
    /// A layer sums to zero, and its taps are values of a rational function.
    #[default]
    MixedTaps,
    /// Symbols and taps are all derivatives of one polynomial. Sources must be single shards.
    ChineseRemainder,
}

impl Construction {
    /// Whether a round's taps are hidden symbols, rather than stored ones.
    pub(super) fn mixes(self, round: Round) -> bool {
        match self {
            Self::MixedTaps => !round.has_one_source,
            Self::ChineseRemainder => round.source > 0,
        }
    }

    /// The hidden taps of one layer.
    pub(super) fn hidden_taps(self, component: &Component) -> Saturating<u128> {
        let mixed = component.rounds.iter().filter(|&&round| self.mixes(round));
        let count = |round: &Round| Saturating(binomial(component.size, round.source));
        mixed.map(|round| Saturating(round.taps) * count(round)).sum()
    }

    /// The check on a layer's symbols, shard by shard, and then its hidden taps, by round and then
    /// by source. It is `None` if the field is too small.
    pub(super) fn layer_check(self, field: Field, component: &Component) -> Option<Matrix> {
        let (size, width) = (component.size, component.width as usize);
        let mixed = component.rounds.iter().filter(|&&round| self.mixes(round));
        let sources = mixed.flat_map(|round| {
            let repeated = |source| std::iter::repeat_n(source, round.taps as usize);
            (0..size).combinations(round.source).flat_map(repeated)
        });
        let sources = sources.collect_vec();
        match self {
            Self::MixedTaps => rational_values(field, size, width, &sources),
            Self::ChineseRemainder => Some(derivatives(field, size, width, &sources)),
        }
    }
}

/// Reads the symbols at position `z` as a polynomial `x_z(y)`. A tap is the sum, over the positions
/// outside its source, of `x_z(y) / (y^width + z)` at a point `y` of its own.
///
/// With `e` positions missing and their sum known, the unknown part has a numerator of degree below
/// `(e - 1) * width`, so any that many taps determine it.
fn rational_values(
    field: Field,
    size: usize,
    width: usize,
    sources: &[Vec<usize>],
) -> Option<Matrix> {
    let power = |y, exponent: usize| field.pow(y, exponent as u64);
    let points = (0..=field.group_order()).map(Element);
    let points = points.filter(|&y| power(y, width).0 >= size as u64);
    let points = points.take(sources.len()).collect_vec();
    let stored = size * width;
    let entry = |row: usize, col: usize| match row.checked_sub(width) {
        None => Element((col < stored && col % width == row).into()),
        Some(tap) if col >= stored => Element((col - stored == tap).into()),
        Some(tap) if sources[tap].contains(&(col / width)) => Element::ZERO,
        Some(tap) => {
            let pole = Element((col / width) as u64);
            field.div(power(points[tap], col % width), power(points[tap], width) + pole)
        }
    };
    (points.len() == sources.len())
        .then(|| Matrix::from_fn(width + sources.len(), stored + sources.len(), entry))
}

/// Position `z` stores the first Hasse derivatives at `z` of a polynomial of degree below
/// `(size - 1) * width`, and its taps are the next ones. (Ordinary derivatives of the second order
/// vanish in characteristic 2.) Any that many, consecutive at each point, determine it.
///
/// This is cubic in the layer, which the limit on stored symbols keeps small enough.
fn derivatives(field: Field, size: usize, width: usize, sources: &[Vec<usize>]) -> Matrix {
    let stored = (0..size).flat_map(|position| std::iter::repeat_n(position, width));
    let mut next_order = vec![0u64; size];
    let derivative = |position: usize| {
        let order = next_order[position];
        next_order[position] += 1;
        let of_power = |exponent: u64| match exponent & order == order {
            true => field.pow(Element(position as u64), exponent - order),
            false => Element::ZERO,
        };
        (0..((size - 1) * width) as u64).map(of_power).collect()
    };
    let positions = stored.chain(sources.iter().map(|source| source[0]));
    Matrix::from_rows(positions.map(derivative).collect()).transpose().kernel(field)
}

#[cfg(test)]
#[test]
fn a_field_with_too_few_points_gives_no_check() {
    let component = super::component::Dimensions { n: 9, k: 6 }.component(7, &[2, 3]).unwrap();
    let rows = |bits| {
        let check = Construction::MixedTaps.layer_check(Field::new(bits)?, &component)?;
        Some(check.rows())
    };
    assert_eq!((component.width, Construction::MixedTaps.hidden_taps(&component).0), (20, 287));
    assert_eq!([rows(8), rows(16)], [None, Some(20 + 287)]);
}

#[cfg(test)]
#[test]
fn no_layer_that_fits_a_stripe_is_past_the_limit_on_constructions() {
    use crate::limits::{MAX_STORED_SYMBOLS, check_construction};

    let stored = |n, v| binomial(n, v).saturating_mul(v as u128);
    let shapes = (2..=shardkiln_runtime::__private::MAX_SHARDS)
        .flat_map(|n| (2..=n).map(move |v| (n, v)))
        .filter(|&(n, v)| stored(n, v) <= MAX_STORED_SYMBOLS)
        .flat_map(|(n, v)| (v - 1..n).map(move |k| (super::component::Dimensions { n, k }, v)));
    let multiplications = shapes.filter_map(|(dimensions, v)| {
        let root = dimensions.component(v, &vec![1; dimensions.largest_sources(v).len()])?;
        let rows = (v as u128 - 1) * root.width;
        let columns = rows + root.width + Construction::ChineseRemainder.hidden_taps(&root).0;
        (root.width * stored(dimensions.n, v) <= MAX_STORED_SYMBOLS).then(|| rows * rows * columns)
    });
    let most = multiplications.max().unwrap();
    assert_eq!(most, 1482 * 1482 * 1560, "n = 41, k = 39, v = 40");
    check_construction(Field::WORD, most).unwrap();
}
