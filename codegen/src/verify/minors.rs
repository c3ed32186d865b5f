//! Tests of a systematic code that look at its parity matrix alone.

use itertools::Itertools;
use shardkiln_runtime::__private::gf;

use crate::field::{Element, Field, Matrix};

/// What a search for an unrecoverable loss found.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Finding {
    NoneExists,
    /// Shards, ascending.
    Found(Vec<usize>),
    OutOfSteps,
}

/// Whether a matrix over GF(2^8) is a Cauchy matrix, up to scaling and a point at infinity.
///
/// Every minor of such a matrix is nonzero, so this shows a code to be MDS without trying its
/// losses. The inverses of its entries form a matrix of rank two with no zero minor of order two.
pub(crate) fn is_cauchy(parity: &Matrix) -> bool {
    let field = Field::BYTE;
    if (0..parity.rows()).any(|row| parity.row(row).contains(&Element::ZERO)) {
        return false;
    }
    if parity.rows() == 1 || parity.cols() == 1 {
        return true;
    }
    let inverses =
        Matrix::from_fn(parity.rows(), parity.cols(), |row, col| field.inv(parity[(row, col)]));
    let has_distinct_slopes = |matrix: &Matrix| {
        (0..matrix.rows()).map(|row| field.div(matrix[(row, 0)], matrix[(row, 1)])).all_unique()
    };
    has_distinct_slopes(&inverses)
        && has_distinct_slopes(&inverses.transpose())
        && inverses.rank(field) == 2
}

/// Looks for at most `count` shards, of `width` symbols each, whose loss defeats the code.
pub(crate) fn find_fatal_loss(parity: &Matrix, width: usize, count: usize, steps: u64) -> Finding {
    let (k, m) = (parity.cols() / width, parity.rows() / width);
    if count == m && k < m {
        // A code is MDS just when its dual is, and here the dual has the smaller minors.
        return match find_fatal_loss(&parity.transpose(), width, k, steps) {
            Finding::Found(dual) => {
                let survivors: Vec<usize> =
                    dual.iter().map(|shard| (shard + k) % (k + m)).collect();
                Finding::Found(
                    (0..k + m).filter(|shard| !survivors.contains(shard)).take(m).collect(),
                )
            }
            other => other,
        };
    }
    // A loss is recoverable just when its columns of the check matrix are independent.
    let checks = parity.beside(&Matrix::identity(parity.rows())).transpose();
    let columns: Vec<u8> =
        (0..checks.rows()).flat_map(|col| checks.row(col)).map(|e| e.0 as u8).collect();
    Walk { height: parity.rows(), width, chosen: Vec::new(), steps }.extend(&columns, 0, count)
}

/// Walks the subsets of shards depth first, so that those with a common start share its elimination.
struct Walk {
    height: usize,
    width: usize,
    chosen: Vec<usize>,
    steps: u64,
}

impl Walk {
    /// Adds `count` more shards from `first` on, whose `columns` are reduced by those chosen.
    fn extend(&mut self, columns: &[u8], first: usize, count: usize) -> Finding {
        let block = self.height * self.width;
        let mut reduced = Vec::new();
        for at in (0..(columns.len() / block + 1).saturating_sub(count)).take_while(|_| count > 0) {
            let end = if count == 1 { (at + 1) * block } else { columns.len() };
            reduced.clear();
            reduced.extend_from_slice(&columns[at * block..end]);
            let Some(steps) = self.steps.checked_sub((reduced.len() * self.width) as u64) else {
                return Finding::OutOfSteps;
            };
            self.steps = steps;
            self.chosen.push(first + at);
            if !self.eliminate(&mut reduced) {
                return Finding::Found(self.chosen.clone());
            }
            match self.extend(&reduced[block..], first + at + 1, count - 1) {
                Finding::NoneExists => self.chosen.pop(),
                other => return other,
            };
        }
        Finding::NoneExists
    }

    /// Reduces the later columns by the first shard's, unless those are dependent.
    fn eliminate(&self, columns: &mut [u8]) -> bool {
        (0..self.width).all(|column| {
            let (own, later) = columns[column * self.height..].split_at_mut(self.height);
            let Some(pivot) = own.iter().position(|&cell| cell != 0) else { return false };
            let inverse = gf::inv(own[pivot]);
            for other in later.chunks_mut(self.height).filter(|other| other[pivot] != 0) {
                let factor = gf::mul(other[pivot], inverse);
                gf::add_scaled(&mut other[pivot..], &own[pivot..], factor);
            }
            true
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_fatal(parity: &Matrix, lost: &[usize]) -> bool {
        let checks = parity.beside(&Matrix::identity(parity.rows()));
        checks.select_columns(lost).rank(Field::BYTE) < lost.len()
    }

    #[test]
    fn both_tests_agree_with_ranks() {
        let mut rng = fastrand::Rng::with_seed(2);
        let (mut cauchy, mut fatal) = (0, 0);
        for _ in 0..1500 {
            let (k, m, largest) = (rng.usize(1..6), rng.usize(1..6), rng.u64(2..60));
            let parity = Matrix::from_fn(m, k, |_, _| Element(rng.u64(0..largest)));
            let count = rng.usize(0..=m);
            let exists = (0..k + m).combinations(count).any(|lost| is_fatal(&parity, &lost));
            match find_fatal_loss(&parity, 1, count, u64::MAX) {
                Finding::Found(lost) => assert!(lost.len() <= count && is_fatal(&parity, &lost)),
                other => assert_eq!((other, exists), (Finding::NoneExists, false)),
            }
            assert!(!(exists && is_cauchy(&parity)));
            cauchy += usize::from(is_cauchy(&parity) && k.min(m) > 1);
            fatal += usize::from(exists);
        }
        assert!(cauchy > 50 && fatal > 50);
    }

    #[test]
    fn a_search_stops_when_its_steps_run_out() {
        let parity =
            Matrix::from_fn(4, 10, |row, col| Field::BYTE.inv(Element(((10 + row) ^ col) as u64)));
        assert!(is_cauchy(&parity));
        assert_eq!(find_fatal_loss(&parity, 1, 4, 1000), Finding::OutOfSteps);
    }
}
