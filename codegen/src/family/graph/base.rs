//! The base code: a code with a coordinate for each letter, of which a graph code is a power.

use itertools::Itertools;

use crate::diagnostic::error::Problem;
use crate::diagnostic::words::{counted, listed};
use crate::family::support::width::field_with_points;
use crate::field::{Element, Field, Matrix};
use crate::limits;
use crate::verify::{Finding, find_fatal_loss, is_cauchy};

/// The most steps in trying the base code's losses of one size.
const MAX_STEPS: u64 = 40_000_000;

/// A generator matrix as a spec writes it: `k` rows of `n` bytes.
pub(super) type Rows = Vec<Vec<u8>>;

pub(super) struct Base {
    pub(super) field: Field,
    pub(super) n: usize,
    pub(super) k: usize,
    pub(super) distance: usize,
    /// Without one, the code is Reed-Solomon's, with each letter as its own point.
    generator: Option<Matrix>,
}

impl Base {
    pub(super) fn reed_solomon(field: Field, n: usize, k: usize) -> Self {
        Self { field, n, k, distance: n - k + 1, generator: None }
    }

    /// The code that a spec writes, or else the default. Each of so many `vertices` will ask it for
    /// a check.
    pub(super) fn new(
        n: usize,
        k: usize,
        rows: Option<&Rows>,
        vertices: u128,
    ) -> Result<Self, Problem> {
        let Some(rows) = rows else { return Ok(Self::reed_solomon(field_with_points(n), n, k)) };
        if rows.len() != k || rows.iter().any(|row| row.len() != n) {
            let cause = "`base` needs `k` rows, with a coefficient for each of the `n` letters";
            let remedy = format!("give {} of {n} bytes", counted(k, "row"));
            return Err(Problem::new("base", cause, remedy));
        }
        let is_binary = rows.iter().flatten().all(|&byte| byte <= 1);
        let field = if is_binary { Field::BINARY } else { Field::BYTE };
        limits::check_construction(field, 2 * vertices * (k * k * n) as u128)?;

        let mut generator = Matrix::from_fn(k, n, |row, col| rows[row][col].into());
        check_information_set(k, &generator.reduce(field))?;
        let distance = distance(&generator.select_columns(&(k..n).collect_vec()).transpose())?;
        Ok(Self { field, n, k, distance, generator: Some(generator) })
    }

    /// The generator, if some sets of `k` letters do not determine a word.
    pub(super) fn generator_unless_mds(&self) -> Option<Matrix> {
        self.generator.clone().filter(|_| self.distance <= self.n - self.k)
    }

    /// Those of some distinct letters that the ones before them do not determine.
    pub(super) fn independent(&self, letters: &[usize]) -> Vec<usize> {
        let Some(generator) = &self.generator else {
            return letters.iter().copied().take(self.k).collect();
        };
        let pivots = generator.select_columns(letters).reduce(self.field);
        pivots.into_iter().map(|pivot| letters[pivot]).collect()
    }

    /// The weights that give a word's value at each of some `targets` from its values at an
    /// information set: a row for each target, and a column for each letter of the set.
    pub(super) fn weights(&self, information_set: &[usize], targets: &[usize]) -> Matrix {
        let Some(generator) = &self.generator else {
            let row = |&target: &usize| interpolation(self.field, information_set, target);
            return Matrix::from_rows(targets.iter().map(row).collect());
        };
        let mut both = generator.select_columns(&[information_set, targets].concat());
        both.reduce(self.field);
        Matrix::from_fn(targets.len(), self.k, |target, letter| both[(letter, self.k + target)])
    }
}

/// Refuses a generator whose first `k` letters, around which the data lies, are not its `pivots`.
fn check_information_set(k: usize, pivots: &[usize]) -> Result<(), Problem> {
    if pivots.len() < k {
        let cause = format!("the rows of `base` have rank {}, but `k` is {k}", pivots.len());
        return Err(Problem::new("base", cause, "give rows that are linearly independent"));
    }
    if pivots[k - 1] >= k {
        let cause = format!("the first {} of `base` must determine a word", counted(k, "column"));
        let remedy = format!("move {} to the front", listed("column", pivots));
        return Err(Problem::new("base", cause, remedy));
    }
    Ok(())
}

/// The minimum distance of the systematic code with these parity rows, if it is at least 2.
fn distance(parity: &Matrix) -> Result<usize, Problem> {
    let singleton_bound = parity.rows() + 1;
    if is_cauchy(parity) {
        return Ok(singleton_bound);
    }
    for count in 1..singleton_bound {
        match find_fatal_loss(parity, 1, count, MAX_STEPS) {
            Finding::NoneExists => {}
            Finding::Found(_) if count > 1 => return Ok(count),
            Finding::Found(lost) => {
                let cause =
                    format!("no other columns of `base` determine {}", listed("column", lost));
                return Err(Problem::new("base", cause, "use a code of distance 2 or more"));
            }
            Finding::OutOfSteps => {
                let cause = format!(
                    "the distance of `base` is not known: its losses of {count} letters are too \
                     many to try"
                );
                return Err(Problem::new("base", cause, "use fewer letters, or a Cauchy matrix"));
            }
        }
    }
    Ok(singleton_bound)
}

/// The weights that give a polynomial's value at `target` from its values at `points`.
fn interpolation(field: Field, points: &[usize], target: usize) -> Vec<Element> {
    let weight = |&point: &usize| {
        points.iter().filter(|&&other| other != point).fold(Element::ONE, |product, &other| {
            let gap = |from: usize| Element((from ^ other) as u64);
            field.mul(product, field.div(gap(target), gap(point)))
        })
    };
    points.iter().map(weight).collect()
}
