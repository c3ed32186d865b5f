//! Reed-Solomon matrices: our own, and those of other tools, most of which go by the name
//! "Vandermonde" there.

use std::iter::{once, successors};

use serde::{Deserialize, Serialize};

use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::field::{Element, Field, Matrix};
use crate::limits::figure;
use crate::model::PointSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) enum ParityMatrix {
    IsalCauchy,
    /// Not MDS for every shape.
    IsalVandermonde,
    Backblaze,
    JerasureVandermonde,
    Zfec,
    IsalVandermondeInverted,
    /// Unscaled checks, with the parity at the first points of a Cantor basis and the data next.
    Fft,
}

/// The field that a spec's `field_bits` names. The default is never written out, since specs that
/// are older than the choice must keep their canonical text.
pub(crate) fn field_of(field_bits: &mut Option<u64>) -> Result<Field, Problem> {
    field_bits.take_if(|bits| *bits == 8);
    match *field_bits {
        None => Ok(Field::BYTE),
        Some(4) => Ok(Field::new(4).expect("4 bits make a field")),
        Some(bits) => {
            let cause = format!("the code works in fields of 4 or 8 bits, and not of {bits}");
            Err(Problem::new("field_bits", cause, "write `field_bits: 4`, or leave it out"))
        }
    }
}

/// The same matrix over GF(2^8), where it has the same minors.
pub(crate) fn in_bytes(field: Field, matrix: &Matrix) -> Matrix {
    let embedding = Field::BYTE.embedding(field).expect("the field lies within GF(2^8)");
    Matrix::from_fn(matrix.rows(), matrix.cols(), |row, col| embedding.apply(matrix[(row, col)]))
}

impl ParityMatrix {
    /// Those that factor into the least work. Which is less depends on the shape.
    pub(crate) const FASTEST: [Self; 2] = [Self::Fft, Self::Backblaze];

    /// The `m` by `k` matrix that gives the parity from the data.
    pub(crate) fn build(self, field: Field, k: usize, m: usize) -> Result<Matrix, Problem> {
        let points = k as u128 + m as u128;
        // Each shard needs a field element of its own, and the powers of 2 leave out zero.
        let limit = (1 << field.bits()) - u128::from(self == Self::IsalVandermondeInverted);
        if points > limit {
            let (needed, bits) = (figure(points), field.bits());
            let cause =
                format!("the code needs {needed} points of GF(2^{bits}), and the limit is {limit}");
            if field != Field::BYTE && points < 256 {
                let remedy = format!(
                    "write `field_bits: 8`, or use {} fewer",
                    counted(points - limit, "data shard")
                );
                return Err(Problem::new("field_bits", cause, remedy));
            }
            return Err(Problem::new("k", cause, "use fewer shards"));
        }
        let point = |index: usize| Element(index as u64);
        let cauchy = |row, col| field.inv(point(k + row) + point(col));
        let powers = field.powers(field.generator());
        Ok(match self {
            Self::IsalCauchy => Matrix::from_fn(m, k, cauchy),
            Self::IsalVandermonde => {
                Matrix::from_fn(m, k, |row, col| field.pow(field.generator(), (row * col) as u64))
            }
            Self::Backblaze => interpolation(field, k, m, (0..).map(point)),
            // A polynomial of degree below `m` sums to zero over the code. It is known from its
            // values at the parity's points, so those weigh the data as they would give the others.
            Self::Fft => {
                let points = self.points(field, k, m);
                interpolation(field, m, k, points.elements().cycle().skip(k)).transpose()
            }
            Self::Zfec => interpolation(field, k, m, once(Element::ZERO).chain(powers)),
            Self::IsalVandermondeInverted => interpolation(field, k, m, powers.skip(1)),
            // Its last point is infinity, and it is scaled to have ones in row 0 and column 0.
            Self::JerasureVandermonde => Matrix::from_fn(m, k, |row, col| {
                let at_infinity = field.div(point(k ^ col), point(k));
                match row {
                    0 => Element::ONE,
                    _ if row == m - 1 => at_infinity,
                    _ => field.mul(field.mul(at_infinity, point(k + row)), cauchy(row, col)),
                }
            }),
        })
    }

    /// The points of the data and then the parity of a matrix that was built, if they are consecutive.
    pub(crate) fn points(self, field: Field, k: usize, m: usize) -> PointSet {
        match self {
            // The optimiser finds most of the structure even with infinity taken for a number.
            Self::IsalCauchy | Self::Backblaze | Self::JerasureVandermonde => {
                PointSet::integers(field, 0..k + m)
            }
            Self::Fft => PointSet {
                basis: cantor_basis(field),
                ..PointSet::integers(field, (m..k + m).chain(0..m))
            },
            Self::IsalVandermonde | Self::Zfec | Self::IsalVandermondeInverted => {
                PointSet::default()
            }
        }
    }
}

/// The basis that starts from 1, in which each element is `x^2 + x` at the next. Of the two choices
/// for that it takes the smaller. An FFT over it has more factors that are 1 or alike.
fn cantor_basis(field: Field) -> Vec<Element> {
    let next = |&last: &Element| {
        (0..=field.group_order()).map(Element).find(|&x| field.mul(x, x) + x == last)
    };
    successors(Some(Element::ONE), next).collect()
}

/// Takes a polynomial's values at the first `k` points to those at the next `m`, by Lagrange
/// interpolation in barycentric form.
fn interpolation(
    field: Field,
    k: usize,
    m: usize,
    points: impl Iterator<Item = Element>,
) -> Matrix {
    let points: Vec<Element> = points.take(k + m).collect();
    let vanishing: Vec<Element> = (points.iter())
        .map(|&at| {
            let others = points[..k].iter().filter(|&&other| other != at);
            others.fold(Element::ONE, |product, &other| field.mul(product, at + other))
        })
        .collect();
    Matrix::from_fn(m, k, |row, col| {
        field.div(vanishing[k + row], field.mul(vanishing[col], points[k + row] + points[col]))
    })
}
