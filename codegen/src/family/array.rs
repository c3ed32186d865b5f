//! RDP (Corbett and others) and EVENODD (Blaum, Brady, Bruck and Menon): array codes of XOR alone.
//!
//! A stripe is an array with a column for each shard and `p - 1` rows, for a prime `p`. Each parity
//! column sums the data along lines of one slope, which wrap around through an imaginary last row
//! of zeros.

use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::{Shard, Symbol};

use super::support::description::{Description, Family};
use super::support::ranges::at_least;
use crate::diagnostic::error::Problem;
use crate::field::{Element, Field, Matrix};
use crate::limits;
use crate::model::Blueprint;
use crate::verify::{AnyShards, Finding, find_fatal_loss};

/// With up to this many parity shards, EVENODD is MDS for every odd prime.
const ALWAYS_MDS: usize = 3;

/// The most dense equations that decoding solves together.
const MAX_EQUATIONS: usize = 256;

/// The most coefficients in those equations, over all planes.
const MAX_CELLS: usize = 1 << 21;

/// The work allowed for showing that one EVENODD code with more parity is MDS.
const SEARCH_STEPS: u64 = 40_000_000;

/// How many other primes to try, to suggest one in an error.
const SUGGESTIONS_TRIED: usize = 4;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rdp {
    p: usize,
}

impl Family for Rdp {
    fn describe(&mut self) -> Result<Description, Problem> {
        let fits = |array: Array| limits::check_shape(array.p as u128 + 1, array.rows() as u128);
        let array = Array::new(self.p, 0, fits)?;
        let k = array.rows();
        let mut blueprint = array.blueprint(k, 2)?;
        // The diagonals run through the row parity too.
        for slope in 0..2 {
            for line in 0..array.rows() {
                let cells = array.line(slope, line, k + slope).chain([(k + slope, line)]);
                sum_to_zero(&mut blueprint, cells, None);
            }
        }
        Ok(Description { blueprint, promise: Box::new(AnyShards::proven(2)) })
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct EvenOdd {
    k: usize,
    m: usize,
    p: usize,
}

impl Family for EvenOdd {
    fn describe(&mut self) -> Result<Description, Problem> {
        let Self { k, m, p } = *self;
        at_least("k", k, 1)?;
        at_least("m", m, 1)?;
        limits::check_shape(k as u128 + m as u128, 1)?;
        let array = Array::new(p, k, |array| {
            limits::check_shape((k + m) as u128, array.rows() as u128)?;
            array.check_dense_size(k, m, 1)
        })?;
        let promise = match m {
            ..=ALWAYS_MDS => AnyShards::proven(m),
            _ => AnyShards::of_matrix(m, self.mds_parity(array)?, array.rows()),
        };

        let mut blueprint = array.blueprint(k, m)?;
        for slope in 0..m {
            // The line that has no parity cell of its own is added to all the others.
            let spare: Vec<Cell> = array.line(slope, array.rows(), k).collect();
            let adjuster = (!spare.is_empty()).then(|| blueprint.hidden());
            sum_to_zero(&mut blueprint, spare, adjuster);
            for line in 0..array.rows() {
                let cells = array.line(slope, line, k).chain([(k + slope, line)]);
                sum_to_zero(&mut blueprint, cells, adjuster);
            }
        }
        Ok(Description { blueprint, promise: Box::new(promise) })
    }
}

impl EvenOdd {
    /// The parity rows, if they are MDS. If not, the error names a prime for which they are.
    fn mds_parity(&self, array: Array) -> Result<Matrix, Problem> {
        let Self { k, m, p } = *self;
        let search = |array: Array| match array.check_dense_size(k, m, 1) {
            Ok(()) => find_fatal_loss(&array.even_odd(k, m), array.rows(), m, SEARCH_STEPS),
            Err(_) => Finding::OutOfSteps,
        };
        let fewer = format!("use `m: {ALWAYS_MDS}` or less, which works with every odd prime");
        match search(array) {
            Finding::NoneExists => Ok(array.even_odd(k, m)),
            Finding::OutOfSteps => {
                let cause = format!(
                    "EVENODD with {m} parity shards is MDS only for some primes, and this code is \
                     too large to test"
                );
                Err(Problem::new("m", cause, fewer))
            }
            Finding::Found(lost) => {
                let cause = format!(
                    "EVENODD with k = {k}, m = {m} and p = {p} is not MDS: the loss of shards \
                     {lost:?} defeats it"
                );
                let others = odd_primes_from(k.max(m)).filter(|&other| other != p);
                let works = |&p: &usize| search(Array { p }) == Finding::NoneExists;
                let remedy = match others.take(SUGGESTIONS_TRIED).find(works) {
                    Some(other) => format!("write `p: {other}`, or {fewer}"),
                    None => fewer,
                };
                Err(Problem::new("p", cause, remedy))
            }
        }
    }
}

/// A column and a row.
type Cell = (usize, usize);

/// The geometry that an odd prime gives.
#[derive(Clone, Copy)]
pub(super) struct Array {
    p: usize,
}

impl Array {
    /// Checks that `p` is an odd prime of at least `least`, whose array `fits` the limits. Those
    /// must refuse every array beyond some size. An error names the nearest primes that would do.
    pub(super) fn new(
        p: usize,
        least: usize,
        fits: impl Fn(Self) -> Result<(), Problem>,
    ) -> Result<Self, Problem> {
        // The limits go first, since they bound the test for a prime.
        let cause = match fits(Self { p: p.max(1) }) {
            Err(problem) => problem.cause,
            Ok(()) if !is_odd_prime(p) => format!("`p` is {p}, which is not an odd prime"),
            Ok(()) if p < least => {
                format!("`p` is {p}, but so many data shards need a prime of at least {least}")
            }
            Ok(()) => return Ok(Self { p }),
        };
        let valid = odd_primes_from(least).take_while(|&p| fits(Self { p }).is_ok());
        let (below, above): (Vec<_>, Vec<_>) = valid.partition(|&other| other < p);
        let remedy = match (below.last(), above.first()) {
            (Some(below), Some(above)) => format!("write `p: {below}` or `p: {above}`"),
            (Some(only), None) | (None, Some(only)) => format!("write `p: {only}`"),
            (None, None) => {
                "use fewer shards: for so many, no prime keeps within the limits".into()
            }
        };
        Err(Problem::new("p", cause, remedy))
    }

    pub(super) fn rows(self) -> usize {
        self.p - 1
    }

    /// Refuses a code whose decoder would reduce too large a matrix in each of so many planes.
    pub(super) fn check_dense_size(self, k: usize, m: usize, planes: usize) -> Result<(), Problem> {
        let equations = m * self.rows();
        let cells = equations as u64 * (planes * (k + m) * self.rows()) as u64;
        if equations <= MAX_EQUATIONS && cells <= MAX_CELLS as u64 {
            return Ok(());
        }
        let cause = format!(
            "decoding would solve {equations} equations at a time with {cells} coefficients in \
             all, and the limits are {MAX_EQUATIONS} and {MAX_CELLS}"
        );
        Err(Problem::new("p", cause, "use a smaller prime or fewer shards"))
    }

    /// The parity rows of RDP with only its first `k` data columns.
    pub(super) fn rdp(self, k: usize) -> Matrix {
        self.parity_rows(k, 2, |slope, line| {
            // A diagonal meets the row parity, in column `p - 1`, in the row after its own number.
            let row = self.line(0, line + 1, k).filter(|_| slope == 1);
            self.line(slope, line, k).chain(row).collect()
        })
    }

    /// The parity rows of EVENODD.
    pub(super) fn even_odd(self, k: usize, m: usize) -> Matrix {
        self.parity_rows(k, m, |slope, line| {
            self.line(slope, line, k).chain(self.line(slope, self.rows(), k)).collect()
        })
    }

    fn parity_rows(self, k: usize, m: usize, cells: impl Fn(usize, usize) -> Vec<Cell>) -> Matrix {
        let rows = self.rows();
        let mut matrix = Matrix::zero(m * rows, k * rows);
        for parity in 0..m * rows {
            for (column, row) in cells(parity / rows, parity % rows) {
                matrix[(parity, column * rows + row)] += Element::ONE;
            }
        }
        matrix
    }

    /// The cells of the first so many columns for which `row + slope * column = line`, modulo `p`.
    fn line(self, slope: usize, line: usize, columns: usize) -> impl Iterator<Item = Cell> {
        let cell = move |column| (column, (line + self.p - slope * column % self.p) % self.p);
        (0..columns).map(cell).filter(move |&(_, row)| row < self.rows())
    }

    fn blueprint(self, k: usize, m: usize) -> Result<Blueprint, Problem> {
        let mut blueprint = Blueprint::new(Field::BINARY, (k + m) as u128, self.rows() as u128)?;
        blueprint.hold_data_in_first(k);
        Ok(blueprint)
    }
}

/// Each line is a check of its own, so that peeling finds the classic zigzag decoders.
fn sum_to_zero(
    blueprint: &mut Blueprint,
    cells: impl IntoIterator<Item = Cell>,
    hidden: Option<Symbol>,
) {
    let stored = cells.into_iter().map(|(column, row)| blueprint.stored(Shard::new(column), row));
    blueprint.check_sum(stored.chain(hidden).collect::<Vec<Symbol>>());
}

fn is_odd_prime(n: usize) -> bool {
    n > 2 && (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor))
}

fn odd_primes_from(least: usize) -> impl Iterator<Item = usize> {
    (least..).filter(|&n| is_odd_prime(n))
}
