//! The Reed-Solomon matrices of other tools. Three of them go by the name "Vandermonde" there.

use serde::{Deserialize, Serialize};

use crate::diagnostic::error::Problem;
use crate::field::{Element, Field, Matrix};
use crate::limits::figure;

const FIELD: Field = Field::BYTE;

/// Each shard needs a field element of its own.
const MAX_POINTS: u128 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) enum ParityMatrix {
    IsalCauchy,
    /// Not MDS for every shape.
    IsalVandermonde,
    Backblaze,
    JerasureVandermonde,
}

impl ParityMatrix {
    /// The `m` by `k` matrix that gives the parity from the data.
    pub(crate) fn build(self, k: usize, m: usize) -> Result<Matrix, Problem> {
        let points = k as u128 + m as u128;
        if points > MAX_POINTS {
            let cause = format!(
                "the code needs {} points of GF(2^8), and the limit is {MAX_POINTS}",
                figure(points)
            );
            return Err(Problem::new("k", cause, "use fewer shards"));
        }
        let point = |index: usize| Element(index as u64);
        let cauchy = |row, col| FIELD.inv(point(k + row) + point(col));
        Ok(match self {
            Self::IsalCauchy => Matrix::from_fn(m, k, cauchy),
            Self::IsalVandermonde => {
                Matrix::from_fn(m, k, |row, col| FIELD.pow(FIELD.generator(), (row * col) as u64))
            }
            // Lagrange interpolation through the points 0..k, in barycentric form.
            Self::Backblaze => {
                let vanishing: Vec<Element> = (0..k + m)
                    .map(|at| {
                        let others = (0..k).filter(|&other| other != at);
                        others.fold(Element::ONE, |product, other| {
                            FIELD.mul(product, point(at ^ other))
                        })
                    })
                    .collect();
                Matrix::from_fn(m, k, |row, col| {
                    FIELD.mul(cauchy(row, col), FIELD.div(vanishing[k + row], vanishing[col]))
                })
            }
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
