//! MDS parity rows of which one is a plain sum.

use crate::field::{Element, Field, Matrix};

/// The most shards that [`cauchy_with_ones`] serves: a point of GF(2^8) each, and one at infinity.
pub(crate) const MAX_SHARDS: u128 = 257;

/// An `m` by `k` Cauchy matrix over GF(2^8) whose row `ones` has the point at infinity.
///
/// The other rows' points count up from 0 and the columns' down from 255. So neighbours differ in
/// one bit for any `k`, which lets the optimiser share products between them.
pub(crate) fn cauchy_with_ones(k: usize, m: usize, ones: usize) -> Matrix {
    Matrix::from_fn(m, k, |row, col| {
        if row == ones {
            return Element::ONE;
        }
        let point = row - usize::from(row > ones);
        Field::BYTE.inv(Element((point ^ (255 - col)) as u64))
    })
}
