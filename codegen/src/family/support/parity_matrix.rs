//! The Reed-Solomon matrices of other tools. Most of them go by the name "Vandermonde" there.

use std::iter::once;

use serde::{Deserialize, Serialize};

use crate::diagnostic::error::Problem;
use crate::field::{Element, Field, Matrix};
use crate::limits::figure;

const FIELD: Field = Field::BYTE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) enum ParityMatrix {
    IsalCauchy,
    /// Not MDS for every shape.
    IsalVandermonde,
    Backblaze,
    JerasureVandermonde,
    Zfec,
    IsalVandermondeInverted,
}

impl ParityMatrix {
    /// The `m` by `k` matrix that gives the parity from the data.
    pub(crate) fn build(self, k: usize, m: usize) -> Result<Matrix, Problem> {
        let points = k as u128 + m as u128;
        // Each shard needs a field element of its own, and the powers of 2 leave out zero.
        let limit = if self == Self::IsalVandermondeInverted { 255 } else { 256 };
        if points > limit {
            let cause = format!(
                "the code needs {} points of GF(2^8), and the limit is {limit}",
                figure(points)
            );
            return Err(Problem::new("k", cause, "use fewer shards"));
        }
        let point = |index: usize| Element(index as u64);
        let cauchy = |row, col| FIELD.inv(point(k + row) + point(col));
        let powers = FIELD.powers(FIELD.generator());
        Ok(match self {
            Self::IsalCauchy => Matrix::from_fn(m, k, cauchy),
            Self::IsalVandermonde => {
                Matrix::from_fn(m, k, |row, col| FIELD.pow(FIELD.generator(), (row * col) as u64))
            }
            Self::Backblaze => interpolation(k, m, (0..).map(point)),
            Self::Zfec => interpolation(k, m, once(Element::ZERO).chain(powers)),
            Self::IsalVandermondeInverted => interpolation(k, m, powers.skip(1)),
            // Its last point is infinity, and it is scaled to have ones in row 0 and column 0.
            Self::JerasureVandermonde => Matrix::from_fn(m, k, |row, col| {
                let at_infinity = FIELD.div(point(k ^ col), point(k));
                match row {
                    0 => Element::ONE,
                    _ if row == m - 1 => at_infinity,
                    _ => FIELD.mul(FIELD.mul(at_infinity, point(k + row)), cauchy(row, col)),
                }
            }),
        })
    }
}

/// Takes a polynomial's values at the first `k` points to those at the next `m`, by Lagrange
/// interpolation in barycentric form.
fn interpolation(k: usize, m: usize, points: impl Iterator<Item = Element>) -> Matrix {
    let points: Vec<Element> = points.take(k + m).collect();
    let vanishing: Vec<Element> = (points.iter())
        .map(|&at| {
            let others = points[..k].iter().filter(|&&other| other != at);
            others.fold(Element::ONE, |product, &other| FIELD.mul(product, at + other))
        })
        .collect();
    Matrix::from_fn(m, k, |row, col| {
        FIELD.div(vanishing[k + row], FIELD.mul(vanishing[col], points[k + row] + points[col]))
    })
}
