//! The `Backblaze` matrix as an additive FFT (Lin, Chung and Han), truncated as by van der Hoeven.
//!
//! That code's shards are the values at 0, 1, 2, .. of a polynomial of degree below `k`, so the
//! plain encoder takes `k * m` products. But the points `0..h` are a subspace when `h` is a power of
//! two, and the polynomial `W` that vanishes on them and is 1 at `h` is additive. On an aligned
//! block of `2h` points, `W` is therefore some constant `t` on the left half and `t + 1` on the
//! right, and `low + W * high` becomes two polynomials of half the size:
//!
//! ```text
//! left = low + t * high        right = left + high
//! ```
//!
//! Any two of those four give the others. In a block whose first `n` values are data, the
//! coefficients from `n` on are always known, which is just enough to carry on in both halves.

use shardkiln_runtime::__private::{Derivation, Equation, Symbol, Term, gf};

/// A coefficient or a value. `None` is known to be zero.
type Value = Option<Symbol>;

/// Derives the `m` parity shards from the `k` data shards, unless that cannot save work.
pub(super) fn encoder(k: usize, m: usize) -> Option<Derivation> {
    // Interpolating takes about `log k` XORs for each data shard, and the matrix takes `m`.
    if k.min(m) < 2 || m < k.ilog2() as usize {
        return None;
    }
    let mut network = Network { k, shards: k + m, depths: vec![0; k + m], steps: Vec::new() };
    if k == m && k >= 4 && k.is_power_of_two() {
        network.transform_by_quarters();
    } else {
        network.transform(0, &mut vec![None; (k + m).next_power_of_two()]);
    }
    let parity: Vec<Symbol> = (k..k + m).map(Symbol::new).collect();
    Some(Derivation::pruned(network.steps, &parity, network.depths.len()))
}

struct Network {
    k: usize,
    shards: usize,
    /// For each symbol, how many steps it takes to compute.
    depths: Vec<usize>,
    steps: Vec<Vec<Equation>>,
}

impl Network {
    /// Defines the parity in the block of points from `start`, and completes its coefficients: as
    /// many of the first are missing as the block has data. Pruning drops whatever goes unused.
    fn transform(&mut self, start: usize, coefficients: &mut [Value]) {
        if start >= self.shards {
            return;
        }
        if let [value] = coefficients {
            let shard = Symbol::new(start);
            if start < self.k {
                *value = Some(shard);
            } else {
                self.define(shard, value.map(|symbol| Term { symbol, factor: 1 }));
            }
            return;
        }
        let half = coefficients.len() / 2;
        let (low, high) = coefficients.split_at_mut(half);
        let data_from = |start: usize| self.k.saturating_sub(start).min(half);
        let (left_data, right_data) = (data_from(start), data_from(start + half));
        let twiddle = twiddle(start, half);

        let (mut left, mut right) = (vec![None; half], vec![None; half]);
        (left_data..half).for_each(|i| left[i] = self.add(low[i], twiddle, high[i]));
        self.transform(start, &mut left);
        (right_data..half).for_each(|i| right[i] = self.add(left[i], 1, high[i]));
        self.transform(start + half, &mut right);
        (0..right_data).for_each(|i| high[i] = self.add(left[i], 1, right[i]));
        (0..left_data).for_each(|i| low[i] = self.add(left[i], twiddle, high[i]));
    }

    /// Defines as much parity as there is data, with the four middle rounds taken as one.
    ///
    /// Those rounds extend four values to four more in five products, each waiting for the last.
    /// Here the five are independent, and of three values, which a shuffle splits only once each.
    fn transform_by_quarters(&mut self) {
        let len = self.k / 4;
        let mut quarters = [(); 4].map(|()| vec![None; len]);
        (0..4).for_each(|quarter| self.transform(quarter * len, &mut quarters[quarter]));

        // Quarter `i` of the parity is the sum of `weight(i ^ j)` times quarter `j` of the data.
        let point = |quarter: usize| twiddle(quarter * len, len);
        let weight = |own: usize| {
            let ratio = |other| gf::mul(point(4 ^ other), gf::inv(point(own ^ other)));
            (0..4).filter(|&other| other != own).map(ratio).fold(1, gf::mul)
        };
        let [odd, high, last] = [weight(1) ^ weight(3), weight(2) ^ weight(3), weight(3)];
        for i in 0..len {
            let [a, b, c, d] = quarters.each_ref().map(|quarter| quarter[i]);
            let [ab, ac, cd] = [(a, b), (a, c), (c, d)].map(|(x, y)| self.add(x, 1, y));
            let all = self.add(ab, 1, cd);
            let products = [(odd, ab), (high, ac), (last, all)];
            let first = products.into_iter().fold(None, |sum, (by, x)| self.add(sum, by, x));
            let (second, third) = (self.add(first, high, all), self.add(first, odd, all));
            let fourth = self.add(second, odd, all);
            for (quarter, change) in quarters.iter_mut().zip([first, second, third, fourth]) {
                quarter[i] = self.add(quarter[i], 1, change);
            }
        }
        (0..4).for_each(|quarter| self.transform(self.k + quarter * len, &mut quarters[quarter]));
    }

    /// `a + factor * b`.
    fn add(&mut self, a: Value, factor: u8, b: Value) -> Value {
        let Some(b) = b.filter(|_| factor != 0) else { return a };
        let sum = Symbol::new(self.depths.len());
        self.depths.push(0);
        let a = a.map(|symbol| Term { symbol, factor: 1 });
        self.define(sum, a.into_iter().chain([Term { symbol: b, factor }]));
        Some(sum)
    }

    /// Adds an equation to the first step that can hold it.
    fn define(&mut self, symbol: Symbol, terms: impl IntoIterator<Item = Term>) {
        let mut terms: Vec<Term> = terms.into_iter().collect();
        Term::collect(&mut terms);
        let step = terms.iter().map(|term| self.depths[term.symbol.index()]).max().unwrap_or(0);
        self.depths[symbol.index()] = step + 1;
        self.steps.resize(self.steps.len().max(step + 1), Vec::new());
        self.steps[step].push(Equation { symbol, terms });
    }
}

/// The value at `point` of the polynomial of degree `half` that is 0 below `half` and 1 there.
fn twiddle(point: usize, half: usize) -> u8 {
    let vanishing = |at: usize| (0..half).map(|root| (at ^ root) as u8).fold(1, gf::mul);
    gf::mul(vanishing(point), gf::inv(vanishing(half)))
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::family::support::parity_matrix::ParityMatrix;
    use crate::field::Element;

    #[test]
    fn the_butterflies_multiply_out_to_the_matrix() {
        let small = (2..20).cartesian_product(4..20).chain([(2, 2), (7, 2), (15, 3), (32, 32)]);
        for (k, m) in small.chain([(128, 128), (129, 127), (200, 56), (7, 249), (100, 30)]) {
            let encoder = encoder(k, m).unwrap();
            let matrix = ParityMatrix::Backblaze.build(k, m).unwrap();
            for (row, parity) in encoder.flatten((0..k).map(Symbol::new)).iter().enumerate() {
                let factors = parity.terms.iter().map(|term| Element::from(term.factor));
                assert_eq!(factors.collect_vec(), matrix.row(row), "row {row} of {k}+{m}");
            }
        }
    }
}
