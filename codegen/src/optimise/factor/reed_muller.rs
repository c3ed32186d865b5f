//! A solve through Reed-Muller sums (Yu, Lin, Hou and Li).
//!
//! The plain solve takes a product for each input and output. Here inputs whose points differ in one
//! coordinate are first added, `a, b -> a + b, b`, for each of some coordinates in turn. The outputs
//! are taken to be such sums too, and are told apart at the end. Both changes take XORs alone, and
//! leave a much sparser matrix between them:
//!
//! - A polynomial of degree below `2^d` has degree at most `d` in the coordinates of its argument.
//!   So checks of low degree need only the sums over few coordinates, and most of those unscaled.
//! - A Cauchy block on two cosets of one subspace depends only on the sum of its row and column. It
//!   becomes triangular, with `3^d` products in place of `4^d`, and of no more values than before.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::circuit::Circuit;
use super::solve::Solve;
use crate::model::Point;

/// Every origin is tried among the first so many coordinates. The rest are all set or all clear.
const FREE_COORDINATES: u32 = 4;

/// The circuits for each choice of coordinates and origin. The first is the dense matrix.
pub(super) fn circuits(solve: &Solve) -> impl Iterator<Item = Circuit> {
    let spanned = |points: &[Point]| {
        let differences = points.iter().fold(0, |bits, point| bits | (point.0 ^ points[0].0));
        u8::BITS - differences.leading_zeros()
    };
    let (of_inputs, of_outputs) = (spanned(&solve.inputs), spanned(&solve.outputs));
    // A large matrix is not worth a search: an FFT serves it better.
    let free = if solve.inputs.len() * solve.outputs.len() <= 256 { FREE_COORDINATES } else { 0 };
    (0..=of_inputs).flat_map(move |input_bits| {
        let (all, low) = ((1_u16 << input_bits) - 1, (1_u16 << input_bits.min(free)) - 1);
        let origins = (0..=low).flat_map(move |origin| [origin, origin | (all - low)]).dedup();
        origins.cartesian_product(0..=of_outputs.min(input_bits)).map(
            move |(origin, output_bits)| {
                let before = additions(&solve.inputs, origin as u8, input_bits);
                circuit(solve, &before, &additions(&solve.outputs, origin as u8, output_bits))
            },
        )
    })
}

/// The steps `value[to] += value[from]`, as `(to, from)`, that sum over the first so many
/// coordinates.
fn additions(points: &[Point], origin: u8, coordinates: u32) -> Vec<(usize, usize)> {
    let at: BTreeMap<u8, usize> = points.iter().map(|point| point.0 ^ origin).zip(0..).collect();
    let along = |bit: u8| {
        let upper = at.iter().filter(move |&(point, _)| point & bit != 0);
        upper.filter_map(|(point, &from)| Some((*at.get(&(point ^ bit))?, from))).collect_vec()
    };
    (0..coordinates).flat_map(|coordinate| along(1 << coordinate)).collect()
}

fn circuit(solve: &Solve, before: &[(usize, usize)], after: &[(usize, usize)]) -> Circuit {
    let (mut circuit, mut inputs) = Circuit::new(solve.inputs.len());
    let mut rows = solve.rows.clone();
    for &(to, from) in before {
        inputs[to] = circuit.add(inputs[to], 1, inputs[from]);
        rows.iter_mut().for_each(|row| row[from] ^= row[to]);
    }
    for &(to, from) in after {
        rows[to] = rows[to].iter().zip(&rows[from]).map(|(a, b)| a ^ b).collect();
    }
    let mut outputs =
        rows.into_iter().map(|row| circuit.sum(inputs.iter().copied().zip(row))).collect_vec();
    for &(to, from) in after.iter().rev() {
        outputs[to] = circuit.add(outputs[to], 1, outputs[from]);
    }
    Circuit { outputs, ..circuit }
}
