//! One solve of a Reed-Solomon check, and the best circuits for it.

use std::collections::BTreeSet;

use super::circuit::{Circuit, Rows};
use super::{fft, reed_muller};
use crate::model::{Basis, Point};

/// A matrix from the symbols at some points to those at others.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Solve {
    pub(super) basis: Basis,
    /// Ascending.
    pub(super) inputs: Vec<Point>,
    /// Ascending.
    pub(super) outputs: Vec<Point>,
    pub(super) rows: Rows,
}

/// How many circuits are worth making a body of, to see what they really cost.
const FINALISTS: usize = 24;

impl Solve {
    /// The circuits with the least arithmetic. Simplifying and ordering them may change the winner.
    pub(super) fn finalists(&self) -> impl Iterator<Item = Circuit> {
        let circuits = reed_muller::circuits(self).chain(fft::circuits(self));
        let timed: BTreeSet<_> = circuits.map(|it| (it.cost().time(), it)).collect();
        let least = timed.first().expect("the dense matrix").0;
        let is_close = move |(time, _): &(usize, Circuit)| *time <= least + least / 8;
        timed.into_iter().take(FINALISTS).take_while(is_close).map(|(_, circuit)| circuit)
    }
}

#[cfg(test)]
mod tests {
    use shardkiln_runtime::__private::gf;

    use super::*;

    const INTEGERS: Basis = Basis([1, 2, 4, 8, 16, 32, 64, 128]);

    /// A Cauchy matrix with random scales on its rows and columns.
    fn scaled_cauchy(inputs: &[u8], outputs: &[u8], rng: &mut fastrand::Rng) -> Solve {
        let scales: Vec<u8> = (0..256).map(|_| rng.u8(1..)).collect();
        let entry =
            |x: u8, y: u8| gf::mul(gf::mul(scales[x as usize], scales[y as usize]), gf::inv(x ^ y));
        let points = |points: &[u8]| points.iter().copied().map(Point).collect();
        let rows = outputs.iter().map(|&y| inputs.iter().map(|&x| entry(x, y)).collect()).collect();
        Solve { basis: INTEGERS, inputs: points(inputs), outputs: points(outputs), rows }
    }

    #[test]
    fn every_circuit_multiplies_out_to_the_matrix_whatever_the_points() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..60 {
            let mut points: Vec<u8> = (0..rng.u8(4..24)).collect();
            rng.shuffle(&mut points);
            let (inputs, outputs) = points.split_at_mut(rng.usize(1..4));
            inputs.sort_unstable();
            outputs.sort_unstable();
            for (inputs, outputs) in [(&*inputs, &*outputs), (outputs, inputs)] {
                let mut solve = scaled_cauchy(inputs, outputs, &mut rng);
                // Points that lie about the matrix must do no harm.
                solve.rows[0][0] ^= rng.u8(..2);
                for circuit in reed_muller::circuits(&solve).chain(fft::circuits(&solve)) {
                    assert_eq!(circuit.matrix(), solve.rows, "{solve:?}");
                }
            }
        }
    }

    #[test]
    fn an_fft_serves_the_first_points_as_inputs_or_as_outputs() {
        let mut rng = fastrand::Rng::with_seed(1);
        let small = (2..20).flat_map(|k| (2..20).map(move |m| (k, m)));
        for (k, m) in small.chain([(32, 32), (128, 128), (129, 127), (200, 56), (7, 249)]) {
            let points: Vec<u8> = (0..k + m).map(|point| point as u8).collect();
            let (first, rest) = points.split_at(k);
            for solve in
                [scaled_cauchy(first, rest, &mut rng), scaled_cauchy(rest, first, &mut rng)]
            {
                let circuit = fft::circuits(&solve).next().expect("an FFT");
                assert_eq!(circuit.matrix(), solve.rows, "{k}+{m}");
            }
        }
    }
}
