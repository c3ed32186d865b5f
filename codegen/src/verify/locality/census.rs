//! Counts what the reduction would do, without doing it. All arithmetic saturates.

use std::iter::{once, repeat_n};

use super::nest::Nest;

/// What making an excess costs beyond its arithmetic, in multiplications.
const OVERHEAD: u128 = 40;

/// The size of a test by minors.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Census {
    /// The minors of the outermost equations.
    pub(crate) minors: u128,
    /// The excesses that are held at once.
    pub(super) excesses: u128,
    /// About how many multiplications it takes.
    pub(super) work: u128,
}

/// How many there are of something, by number of dimensions.
type Tally = Vec<u128>;

impl Census {
    /// For a nest's own equations, when no part leaves more than `most` dimensions open.
    pub(crate) fn of_nest(nest: &Nest, most: usize) -> Self {
        let (mut census, equations) = (Self::default(), nest.checks.rows());
        let parts = census.make_parts(nest, most, equations);
        census.walk(&parts, equations)
    }

    /// For `equations` equations, and `parts` parts of `each` one-dimensional excesses, which come
    /// from groups with `local` equations.
    pub(super) fn of_sectors(parts: usize, each: usize, local: usize, equations: usize) -> Self {
        let mut census = Self::default();
        census.make((parts * each) as u128, local + 1, local + equations);
        census.walk(&vec![vec![1, each as u128]; parts], equations)
    }

    /// For so many such tests, one after another.
    pub(super) fn times(self, count: u128) -> Self {
        let [minors, work] = [self.minors, self.work].map(|figure| figure.saturating_mul(count));
        Self { minors, work, ..self }
    }

    /// For this test and that of an inner nest.
    pub(super) fn with_inner(self, inner: Self) -> Self {
        let excesses = self.excesses.max(inner.excesses);
        Self { excesses, work: self.work.saturating_add(inner.work), ..self }
    }

    fn make_parts(&mut self, nest: &Nest, most: usize, height: usize) -> Vec<Tally> {
        let mut parts = Vec::new();
        for inner in &nest.inner {
            let (own, height) = (inner.checks.rows(), inner.checks.rows() + height);
            let within = choices(&self.make_parts(inner, own + most, height), own + most);
            for (dimensions, &count) in within.iter().enumerate().skip(own + 1) {
                self.make(count, dimensions, height);
            }
            parts.push(once(1).chain(within.into_iter().skip(own + 1)).collect());
        }
        parts.extend(repeat_n(vec![1, 1], nest.loose.len()));
        parts
    }

    fn make(&mut self, count: u128, dimensions: usize, height: usize) {
        let each = (dimensions as u128).pow(2) * height as u128 + OVERHEAD;
        self.excesses = self.excesses.saturating_add(count);
        self.work = self.work.saturating_add(count.saturating_mul(each));
    }

    /// Each choice that leaves two dimensions or more projects the excesses that come after it.
    fn walk(self, parts: &[Tally], equations: usize) -> Self {
        let choices = choices(parts, equations);
        let all = parts.iter().flat_map(|part| &part[1..]).copied().fold(0, u128::saturating_add);
        let work = (choices.iter().enumerate().take(equations.max(2) - 1))
            .map(|(used, count)| count.saturating_mul(all.div_ceil(used as u128 + 1)))
            .fold(0, u128::saturating_add)
            .saturating_mul(equations as u128);
        let minors = choices.get(equations).copied().unwrap_or(0);
        Self { minors, work: self.work.saturating_add(work), ..self }
    }
}

/// The choices of at most one excess from each part: the product of the tallies as polynomials.
fn choices(parts: &[Tally], most: usize) -> Tally {
    parts.iter().fold(vec![1], |so_far: Tally, part| {
        let mut product = vec![0_u128; (so_far.len() + part.len() - 1).min(most + 1)];
        for (dimensions, count) in part.iter().enumerate() {
            for (sum, earlier) in product.iter_mut().skip(dimensions).zip(&so_far) {
                *sum = sum.saturating_add(earlier.saturating_mul(*count));
            }
        }
        product
    })
}
