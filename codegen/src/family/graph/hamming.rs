//! Hamming graph codes, whose vertices are the words of `m` letters.
//!
//! A word of the code holds the values of a polynomial in `m` variables, each term of which has at
//! most `r` exponents of `k` or more. The footprint bound gives the distance, (n - k + 1)^(m - r).
//! With two letters these are the binary Reed-Muller codes.

use std::iter::repeat_n;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::vertices::{Check, check_radius, describe, interpolation};
use crate::diagnostic::error::Problem;
use crate::family::support::description::{Description, Family};
use crate::family::support::ranges::{at_least, below};
use crate::family::support::width::field_with_points;
use crate::field::{Element, Field};
use crate::limits;
use crate::verify::Neighbourhoods;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hamming {
    m: usize,
    n: usize,
    k: usize,
    r: usize,
}

impl Family for Hamming {
    fn describe(&mut self) -> Result<Description, Problem> {
        let Self { m, n, k, r } = *self;
        at_least("m", m, 1)?;
        at_least("n", n, 2)?;
        at_least("k", k, 1)?;
        below("k", k, "n", n)?;
        check_radius(r, m)?;
        limits::check_shape((n as u128).saturating_pow(m.try_into().unwrap_or(u32::MAX)), 1)?;

        let vertices = repeat_n(0..n, m).multi_cartesian_product().collect();
        let promise = Neighbourhoods::new(vertices, n, k, m - r, (n - k + 1).pow((m - r) as u32));
        let field = field_with_points(n);
        describe(field, promise, |vertex| self.check_through(field, vertex))
    }
}

impl Hamming {
    /// The product of Reed-Solomon checks in `r + 1` positions, those with late letters first. Each
    /// is on the vertex's own letter and the first `k` others.
    fn check_through(&self, field: Field, vertex: &[usize]) -> Check {
        let positions = (0..self.m).sorted_by_key(|&position| vertex[position] < self.k);
        let mut check = vec![(vertex.to_vec(), Element::ONE)];
        for position in positions.take(self.r + 1) {
            let own = vertex[position];
            let others = (0..self.n).filter(|&letter| letter != own).take(self.k).collect_vec();
            let weights = interpolation(field, &others, own);
            for (word, factor) in check.clone() {
                check.extend(others.iter().zip(&weights).map(|(&letter, &weight)| {
                    let mut changed = word.clone();
                    changed[position] = letter;
                    (changed, field.mul(factor, weight))
                }));
            }
        }
        check
    }
}
