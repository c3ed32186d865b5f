//! Bodies for codes in packets, where a product is XORs among the planes of a value.
//!
//! The sums are factored and simplified over the code's field first. Only then is each written out
//! plane by plane, and the XORs of the whole are minimised. Starting from the dense bit matrix
//! finds neither as few XORs nor an order with as few live values.

use itertools::Itertools;
use shardkiln_runtime::__private::{Packing, plane_matrix};

use super::body::{Body, Op, Value};
use super::sums::Sums;
use super::xor::{self, Signal};

/// Bodies for some sums whose factors are all constants.
pub(super) fn bodies(sums: &Sums, packing: Packing, steps: u64) -> impl Iterator<Item = Body> {
    let planes = packing.planes;
    let rows = sums.nodes[sums.inputs..].iter().cartesian_product(0..planes).map(|(sum, to)| {
        let terms = sum.iter().flat_map(|(node, factor)| {
            let element = packing.element(factor.in_stage(0)).expect("factors lie in the field");
            let row = plane_matrix(planes, element)[to];
            (0..planes).filter(move |from| row >> from & 1 == 1).map(|from| node.0 * planes + from)
        });
        terms.collect_vec()
    });
    let outputs = sums.outputs.iter().flat_map(|node| node.0 * planes..(node.0 + 1) * planes);
    let circuits = xor::minimise_network(
        sums.inputs * planes,
        &rows.collect_vec(),
        &outputs.collect_vec(),
        steps,
    );

    circuits.into_iter().map(move |circuit| {
        let value = |signal: Signal| Value(signal.index());
        let mut ops = (0..circuit.inputs).map(Op::Load).collect_vec();
        ops.extend(circuit.gates.iter().map(|gate| Op::Xor(gate.map(value).into())));
        let zero = Value(ops.len());
        ops.push(Op::Xor(vec![]));
        // Storing an output's planes together fills whole cache lines, which streaming needs.
        ops.extend(circuit.outputs.chunks(planes).enumerate().map(|(output, planes)| {
            Op::Store(output, planes.iter().map(|plane| plane.map_or(zero, value)).collect())
        }));
        let mut body =
            Body { inputs: sums.inputs, outputs: sums.outputs.len(), planes, factors: 0, ops };
        body.finish();
        body
    })
}
