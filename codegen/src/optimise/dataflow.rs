//! Walks a straight-line program from its results back.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

/// The nodes that some roots depend on, depth first, each after its operands. `operands` lists those
/// of every node, and has no cycle.
pub(super) fn post_order(
    operands: impl ExactSizeIterator<Item: IntoIterator<Item = usize>>,
    roots: impl IntoIterator<Item = usize>,
) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    (0..operands.len()).for_each(|_| _ = graph.add_node(()));
    for (node, operands) in operands.enumerate() {
        for operand in operands {
            graph.add_edge(NodeIndex::new(node), NodeIndex::new(operand), ());
        }
    }
    let (mut walk, mut order) = (DfsPostOrder::empty(&graph), Vec::new());
    for root in roots {
        walk.move_to(NodeIndex::new(root));
        order.extend(std::iter::from_fn(|| walk.next(&graph)).map(NodeIndex::index));
    }
    order
}
