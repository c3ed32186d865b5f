//! A solve as an additive FFT (Lin, Chung and Han), truncated as by van der Hoeven.
//!
//! Given the values at `0..k` of a polynomial of degree below `k`, the plain way to `m` more values
//! takes `k * m` products. But the points `0..h` are a subspace when `h` is a power of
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
//!
//! Any solve of a Reed-Solomon code is such an extension, up to a scale on each symbol. It is also
//! the transpose of the extension from its outputs to its inputs. So the FFT serves whenever either
//! of the two lies on the first points, counted from some origin.

use itertools::Itertools;
use shardkiln_runtime::__private::gf;

use super::circuit::{Circuit, Rows, Wire};
use super::solve::Solve;
use crate::model::{Basis, Point};

/// The FFTs that give a solve, if any do.
pub(super) fn circuits(solve: &Solve) -> impl Iterator<Item = Circuit> {
    let forward = extensions(&solve.inputs, &solve.outputs, solve.basis);
    let backward = extensions(&solve.outputs, &solve.inputs, solve.basis).map(|it| it.transposed());
    forward.chain(backward).filter_map(|circuit| scaled_to(&circuit, &solve.rows))
}

/// Circuits that extend a polynomial from some points to others. A point that neither has may be
/// one where the polynomial is zero, or one that is left out.
fn extensions(from: &[Point], to: &[Point], basis: Basis) -> impl Iterator<Item = Circuit> {
    let counted_from = |origin: &Point, points: &[Point]| {
        points.iter().map(|it| usize::from(it.0 ^ origin.0)).collect_vec()
    };
    let placed = from.iter().map(|origin| (counted_from(origin, from), counted_from(origin, to)));
    let first = placed.min_by_key(|(from, _)| from.iter().copied().max());
    first.into_iter().flat_map(move |(from, to)| {
        let (least, most) =
            (from.iter().max().map_or(0, |last| last + 1), to.iter().copied().min().unwrap_or(0));
        let degrees = [least, most].into_iter().dedup().filter(move |_| least <= most);
        degrees.map(move |k| Network::extension(k, &from, &to, basis))
    })
}

/// The circuit with scales on its inputs and outputs, if some make it multiply by a matrix.
fn scaled_to(circuit: &Circuit, wanted: &Rows) -> Option<Circuit> {
    let rows = circuit.matrix();
    let ratio = |row: usize, col: usize| {
        (rows[row][col] != 0 && wanted[row][col] != 0)
            .then(|| gf::mul(wanted[row][col], gf::inv(rows[row][col])))
    };
    let before: Vec<u8> = (0..circuit.inputs).map(|col| ratio(0, col)).collect::<Option<_>>()?;
    let after = (0..rows.len()).map(|row| Some(gf::mul(ratio(row, 0)?, gf::inv(before[0]))));
    let after: Vec<u8> = after.collect::<Option<_>>()?;

    let (mut scaled, inputs) = Circuit::new(circuit.inputs);
    let inputs = inputs.into_iter().zip(before).map(|term| scaled.sum([term])).collect_vec();
    let outputs = scaled.apply(circuit, &inputs);
    scaled.outputs = outputs.into_iter().zip(after).map(|term| scaled.sum([term])).collect();
    (scaled.matrix() == *wanted).then_some(scaled)
}

struct Network {
    k: usize,
    basis: Basis,
    /// The value at each point: the first `k` are given, and the rest are worked out.
    values: Vec<Wire>,
    circuit: Circuit,
}

impl Network {
    fn extension(k: usize, from: &[usize], to: &[usize], basis: Basis) -> Circuit {
        let (circuit, inputs) = Circuit::new(from.len());
        let points = to.iter().max().map_or(k, |last| last + 1);
        let mut network = Self { k, basis, values: vec![None; points], circuit };
        from.iter().zip(inputs).for_each(|(&point, input)| network.values[point] = input);
        if points == 2 * k && k >= 4 && k.is_power_of_two() {
            network.transform_by_quarters();
        } else {
            network.transform(0, &mut vec![None; points.next_power_of_two()]);
        }
        Circuit {
            outputs: to.iter().map(|&point| network.values[point]).collect(),
            ..network.circuit
        }
    }

    /// Defines the parity in the block of points from `start`, and completes its coefficients: as
    /// many of the first are missing as the block has data.
    fn transform(&mut self, start: usize, coefficients: &mut [Wire]) {
        if start >= self.values.len() {
            return;
        }
        if let [value] = coefficients {
            if start < self.k {
                *value = self.values[start];
            } else {
                self.values[start] = *value;
            }
            return;
        }
        let half = coefficients.len() / 2;
        let (low, high) = coefficients.split_at_mut(half);
        let data_from = |start: usize| self.k.saturating_sub(start).min(half);
        let (left_data, right_data) = (data_from(start), data_from(start + half));
        let twiddle = twiddle(self.basis, start, half);

        let (mut left, mut right) = (vec![None; half], vec![None; half]);
        (left_data..half).for_each(|i| left[i] = self.circuit.add(low[i], twiddle, high[i]));
        self.transform(start, &mut left);
        (right_data..half).for_each(|i| right[i] = self.circuit.add(left[i], 1, high[i]));
        self.transform(start + half, &mut right);
        (0..right_data).for_each(|i| high[i] = self.circuit.add(left[i], 1, right[i]));
        (0..left_data).for_each(|i| low[i] = self.circuit.add(left[i], twiddle, high[i]));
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
        let basis = self.basis;
        let point = |quarter: usize| twiddle(basis, quarter * len, len);
        let weight = |own: usize| {
            let ratio = |other| gf::mul(point(4 ^ other), gf::inv(point(own ^ other)));
            (0..4).filter(|&other| other != own).map(ratio).fold(1, gf::mul)
        };
        let [odd, high, last] = [weight(1) ^ weight(3), weight(2) ^ weight(3), weight(3)];
        for i in 0..len {
            let [a, b, c, d] = quarters.each_ref().map(|quarter| quarter[i]);
            let [ab, ac, cd] = [(a, b), (a, c), (c, d)].map(|(x, y)| self.circuit.add(x, 1, y));
            let all = self.circuit.add(ab, 1, cd);
            let products = [(odd, ab), (high, ac), (last, all)];
            let first =
                products.into_iter().fold(None, |sum, (by, x)| self.circuit.add(sum, by, x));
            let (second, third) =
                (self.circuit.add(first, high, all), self.circuit.add(first, odd, all));
            let fourth = self.circuit.add(second, odd, all);
            for (quarter, change) in quarters.iter_mut().zip([first, second, third, fourth]) {
                quarter[i] = self.circuit.add(quarter[i], 1, change);
            }
        }
        (0..4).for_each(|quarter| self.transform(self.k + quarter * len, &mut quarters[quarter]));
    }
}

/// The value at `point` of the polynomial of degree `half` that is 0 below `half` and 1 there.
fn twiddle(basis: Basis, point: usize, half: usize) -> u8 {
    let vanishing = |at: usize| (0..half).map(|root| basis.element(at ^ root)).fold(1, gf::mul);
    gf::mul(vanishing(point), gf::inv(vanishing(half)))
}
