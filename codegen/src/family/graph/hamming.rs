//! Hamming graph codes, whose vertices are the words of `m` letters.
//!
//! A word is a sum of tensor products of `m` vectors, at least `m - r` of them from the base code.
//! Over Reed-Solomon, that is the values of a polynomial in `m` variables, each term of which has at
//! most `r` exponents of `k` or more. With two letters these are the binary Reed-Muller codes.
//!
//! The distance is the base code's to the power `m - r`, as for any generalised concatenated code.

use std::iter::repeat_n;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::base::{Base, Rows};
use super::vertices::{Check, check_radius, describe};
use crate::diagnostic::error::Problem;
use crate::family::support::description::{Description, Family};
use crate::family::support::ranges::{at_least, below};
use crate::field::Element;
use crate::limits;
use crate::verify::Neighbourhoods;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hamming {
    m: usize,
    n: usize,
    k: usize,
    r: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    base: Option<Rows>,
}

impl Family for Hamming {
    fn describe(&mut self) -> Result<Description, Problem> {
        let Self { m, n, k, r, .. } = *self;
        at_least("m", m, 1)?;
        at_least("n", n, 2)?;
        at_least("k", k, 1)?;
        below("k", k, "n", n)?;
        check_radius(r, m)?;
        let shards = (n as u128).saturating_pow(m.try_into().unwrap_or(u32::MAX));
        limits::check_shape(shards, 1)?;

        let base = Base::new(n, k, self.base.as_ref(), shards)?;
        let vertices = repeat_n(0..n, m).multi_cartesian_product().collect();
        let distance = base.distance.pow((m - r) as u32);
        let promise = Neighbourhoods::new(vertices, n, k, m - r, distance)
            .of_information_sets(base.generator_unless_mds());
        describe(base.field, promise, |vertex| self.check_through(&base, vertex))
    }
}

impl Hamming {
    /// The product of the base code's checks in `r + 1` positions, those with late letters first.
    /// Each is on the vertex's own letter and the first information set among the others.
    fn check_through(&self, base: &Base, vertex: &[usize]) -> Check {
        let positions = (0..self.m).sorted_by_key(|&position| vertex[position] < self.k);
        let mut check = vec![(vertex.to_vec(), Element::ONE)];
        for position in positions.take(self.r + 1) {
            let own = vertex[position];
            let others = base.independent(&(0..self.n).filter(|&other| other != own).collect_vec());
            let weights = base.weights(&others, &[own]);
            for (word, factor) in check.clone() {
                check.extend(others.iter().zip(weights.row(0)).map(|(&letter, &weight)| {
                    let mut changed = word.clone();
                    changed[position] = letter;
                    (changed, base.field.mul(factor, weight))
                }));
            }
        }
        check
    }
}
