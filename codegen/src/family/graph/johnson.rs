//! Johnson graph codes, whose vertices are the `v`-subsets of the letters.
//!
//! A word is a sum of exterior products of `v` vectors, at least `t` of them from the base code.
//!
//! Over a base of distance `d`, the distance is at least C(s + t, t), for s = d - 1 - v + t, and
//! just that if the base is MDS. Split a word into its vertices with and without some letter. If
//! both parts are nonzero, they are words of codes on the other letters with `t` and with `s` one
//! less, and Pascal's rule adds their weights. If one is zero, the other is a word of a code with
//! the same `s` and `t`.

use std::num::Saturating;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::base::{Base, Rows};
use super::vertices::{Check, Vertex, check_radius, describe};
use crate::diagnostic::error::Problem;
use crate::family::support::description::{Description, Family};
use crate::family::support::ranges::{at_least, below};
use crate::field::{Field, Matrix};
use crate::limits::{self, binomial};
use crate::verify::Neighbourhoods;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Johnson {
    n: usize,
    v: usize,
    k: usize,
    r: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    base: Option<Rows>,
}

impl Family for Johnson {
    fn describe(&mut self) -> Result<Description, Problem> {
        let Self { n, v, k, r, .. } = *self;
        at_least("n", n, 2)?;
        for (field, value) in [("v", v), ("k", k)] {
            at_least(field, value, 1)?;
            below(field, value, "n", n)?;
        }
        check_radius(r, v.min(k).min(n - v).min(n - k))?;
        limits::check_shape(binomial(n, v), 1)?;

        let code = JohnsonCode { n, v, k, t: v.min(k) - r };
        let base = Base::new(n, k, self.base.as_ref(), binomial(n, v))?;
        let distance = binomial((2 * code.t + base.distance).saturating_sub(v + 1), code.t).max(1);
        let promise =
            Neighbourhoods::new(code.vertices().collect(), n, k, code.t, distance as usize)
                .of_information_sets(base.generator_unless_mds());
        describe(base.field, promise, |vertex| code.check_through(&base, vertex))
    }
}

/// The code that its vertices with at least `t` of any `k` letters determine.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct JohnsonCode {
    pub(crate) n: usize,
    pub(crate) v: usize,
    pub(crate) k: usize,
    pub(crate) t: usize,
}

impl JohnsonCode {
    /// The number of independent checks, saturating.
    pub(crate) fn redundancy(self) -> Saturating<u128> {
        let Self { n, v, k, t } = self;
        let with = |met| Saturating(binomial(k, met)) * Saturating(binomial(n - k, v - met));
        (v.saturating_sub(n - k)..t).map(with).sum()
    }

    /// A basis of the checks over Reed-Solomon, with a column for each vertex in lexicographic order.
    pub(crate) fn checks(self, field: Field) -> Matrix {
        let base = Base::reed_solomon(field, self.n, self.k);
        let vertices = self.vertices().collect_vec();
        let far = vertices.iter().filter(|vertex| vertex[self.t - 1] >= self.k).collect_vec();
        let mut checks = Matrix::zero(far.len(), vertices.len());
        for (row, vertex) in far.into_iter().enumerate() {
            for (other, factor) in self.check_through(&base, vertex) {
                checks[(row, vertices.partition_point(|earlier| *earlier < other))] = factor;
            }
        }
        checks
    }

    fn vertices(self) -> impl Iterator<Item = Vertex> {
        (0..self.n).combinations(self.v)
    }

    /// The check that keeps `t - 1` of a vertex's letters, and swaps the rest in every way for the
    /// first letters that it lacks. A swap's coefficient is a minor of the matrix that gives the
    /// leaving letters from an information set of kept and lacking ones.
    ///
    /// It keeps the letters that such a set needs, and then the first. If the base code is not MDS
    /// it may need too many, and then the check is empty. That happens only to data vertices.
    fn check_through(self, base: &Base, vertex: &[usize]) -> Check {
        let lacking = (0..self.n).filter(|letter| !vertex.contains(letter)).collect_vec();
        let mut needed = base.independent(&[&lacking, vertex].concat());
        needed.retain(|letter| vertex.contains(letter));
        if needed.len() >= self.t {
            return Check::new();
        }
        let vertex = needed.iter().chain(vertex).copied().unique().collect_vec();
        let (kept, leaving) = vertex.split_at(self.t - 1);
        let reference = base.independent(&[kept, &lacking].concat());
        let first_entering = reference.iter().filter(|letter| kept.contains(letter)).count();
        let (entering, weights) = (&reference[first_entering..], base.weights(&reference, leaving));

        let swaps = (0..=leaving.len().min(entering.len())).flat_map(|count| {
            let choices = |letters: &[usize]| (0..letters.len()).combinations(count);
            choices(leaving).cartesian_product(choices(entering))
        });
        let term = |(rows, cols): (Vec<usize>, Vec<usize>)| {
            let minor = Matrix::from_fn(rows.len(), cols.len(), |r, c| {
                weights[(rows[r], first_entering + cols[c])]
            });
            let mut swapped = vertex.to_vec();
            for (row, col) in rows.into_iter().zip(cols) {
                swapped[kept.len() + row] = entering[col];
            }
            swapped.sort_unstable();
            (swapped, minor.determinant(base.field))
        };
        swaps.map(term).collect()
    }
}
