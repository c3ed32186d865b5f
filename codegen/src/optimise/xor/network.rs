//! A circuit that can be rewired in place, and whose signals can be found by value.
//!
//! A value is a 64-bit fingerprint: inputs get random ones, and a gate the XOR of its operands'.
//! No two nodes have the same value, and a gate disappears with its last use.
//!
//! The search spends its time here, usually unoptimised. Hence boxed slices and `while` loops:
//! indexing a `Vec` or stepping an iterator then costs several calls.

use super::circuit::{Circuit, Signal};
use crate::random::Random;

/// A node's slot, which is reused once the node is gone. The inputs keep the first slots.
#[derive(Clone, Copy)]
pub(super) struct NodeId(usize);

/// The cost of rewiring a gate, in steps.
const REWIRE_STEPS: u64 = 10;

/// Ends a hash chain.
const END: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Node {
    value: u64,
    operands: [NodeId; 2],
    /// The gates and outputs that read this node.
    uses: u32,
    next_in_bucket: usize,
    /// Its index in `Network::roster`.
    position: usize,
    /// The last call of `Network::depends_on` that came by, which saves clearing marks.
    last_traversal: u64,
}

pub(super) struct Network {
    inputs: usize,
    outputs: Vec<Option<NodeId>>,
    nodes: Box<[Node]>,
    /// Every slot: the inputs, then the gates, then from `in_use` on the free ones. Keeping the
    /// gates together lets one be drawn at random.
    roster: Box<[NodeId]>,
    in_use: usize,
    /// A hash table by value, with the first slot of each chain.
    buckets: Box<[usize]>,
    bucket_mask: usize,
    traversals: u64,
    /// Scratch for `depends_on` and `release`, which push two operands for each gate at most.
    stack: Box<[NodeId]>,
    /// The work so far, against the search's budget. The search adds its own.
    pub steps: u64,
}

impl Network {
    /// A copy of `circuit` with room for it to grow by half.
    pub fn new(circuit: &Circuit, random: &mut Random) -> Self {
        let capacity = circuit.signals() + circuit.gates.len() / 2 + 8;
        // Most look-ups are for values that no node has, and should meet an empty bucket.
        let buckets = (16 * capacity).next_power_of_two();
        let vacant = |position| Node {
            value: 0,
            operands: [NodeId(0); 2],
            uses: 0,
            next_in_bucket: END,
            position,
            last_traversal: 0,
        };
        let mut network = Self {
            inputs: circuit.inputs,
            outputs: Vec::new(),
            nodes: (0..capacity).map(vacant).collect(),
            roster: (0..capacity).map(NodeId).collect(),
            in_use: 0,
            buckets: vec![END; buckets].into(),
            bucket_mask: buckets - 1,
            traversals: 0,
            stack: vec![NodeId(0); 2 * capacity].into(),
            steps: 0,
        };
        // Each signal holds a use while the copy is made, so that releasing them drops dead gates.
        let mut copies = Vec::new();
        for signal in 0..circuit.signals() {
            let copy = match signal.checked_sub(circuit.inputs) {
                None => Some(network.allocate(random.bits())),
                Some(gate) => match circuit.gates[gate].map(|operand| copies[operand.index()]) {
                    [Some(a), Some(b)] => network.sum(a, b),
                    [a, b] => a.or(b),
                },
            };
            copies.push(copy.inspect(|&node| network.retain(node)));
        }
        for output in &circuit.outputs {
            let copy = output.and_then(|signal| copies[signal.index()]);
            let copy = copy.inspect(|&node| network.retain(node));
            network.outputs.push(copy);
        }
        for node in copies.into_iter().flatten() {
            network.release(node);
        }
        network
    }

    /// The gates that the outputs need, each after its operands.
    pub fn to_circuit(&self) -> Circuit {
        let mut circuit = Circuit::new(self.inputs);
        let mut signals: Vec<_> = (0..self.inputs).map(|input| Some(Signal::at(input))).collect();
        signals.resize(self.nodes.len(), None);
        for &output in &self.outputs {
            let mut pending = Vec::from_iter(output.filter(|node| signals[node.0].is_none()));
            while let Some(&node) = pending.last() {
                let [a, b] = self.operands(node);
                match (signals[a.0], signals[b.0]) {
                    (None, _) => pending.push(a),
                    (_, None) => pending.push(b),
                    (Some(a), Some(b)) => {
                        signals[node.0] = Some(circuit.xor(a, b));
                        pending.pop();
                    }
                }
            }
            circuit.outputs.push(output.and_then(|node| signals[node.0]));
        }
        circuit
    }

    pub fn gates(&self) -> usize {
        self.in_use - self.inputs
    }

    /// Whether there is no slot left for [`add_gate`](Self::add_gate).
    pub fn is_full(&self) -> bool {
        self.in_use == self.roster.len()
    }

    /// The gate that a uniform `lot` falls on.
    pub fn draw_gate(&self, lot: u32) -> NodeId {
        let gates = (self.in_use - self.inputs) as u64;
        self.roster[self.inputs + ((lot as u64 * gates) >> 32) as usize]
    }

    pub fn is_gate(&self, node: NodeId) -> bool {
        node.0 >= self.inputs
    }

    pub fn is_shared(&self, node: NodeId) -> bool {
        self.nodes[node.0].uses > 1
    }

    pub fn operands(&self, gate: NodeId) -> [NodeId; 2] {
        self.nodes[gate.0].operands
    }

    /// The node whose value is `a ^ b`, however it is computed.
    pub fn find_sum(&self, a: NodeId, b: NodeId) -> Option<NodeId> {
        let value = self.nodes[a.0].value ^ self.nodes[b.0].value;
        let mut slot = self.buckets[value as usize & self.bucket_mask];
        while slot != END {
            if self.nodes[slot].value == value {
                return Some(NodeId(slot));
            }
            slot = self.nodes[slot].next_in_bucket;
        }
        None
    }

    /// Lists every two nodes whose sum has the value of `gate`, other than its operands.
    pub fn find_derivations(&mut self, gate: NodeId, pairs: &mut Vec<[NodeId; 2]>) {
        self.steps += self.in_use as u64 / 2;
        pairs.clear();
        let Node { value, operands: [a, b], .. } = self.nodes[gate.0];
        let mut position = 0;
        while position < self.in_use {
            let node = self.roster[position];
            let wanted = value ^ self.nodes[node.0].value;
            // The empty bucket spares a call, and the order of slots lists each pair once.
            if self.buckets[wanted as usize & self.bucket_mask] != END
                && let Some(other) = self.find_sum(gate, node)
                && node.0 < other.0
                && node.0 != a.0
                && node.0 != b.0
            {
                pairs.push([node, other]);
            }
            position += 1;
        }
    }

    /// Whether computing `node` involves `gate`.
    pub fn depends_on(&mut self, node: NodeId, gate: NodeId) -> bool {
        self.traversals += 1;
        self.stack[0] = node;
        let mut depth = 1;
        while depth > 0 {
            self.steps += 1;
            depth -= 1;
            let NodeId(slot) = self.stack[depth];
            if slot == gate.0 {
                return true;
            }
            let node = &mut self.nodes[slot];
            if slot >= self.inputs && node.last_traversal != self.traversals {
                node.last_traversal = self.traversals;
                [self.stack[depth], self.stack[depth + 1]] = node.operands;
                depth += 2;
            }
        }
        false
    }

    /// Adds a gate, which the caller must put to use. Its value must be new.
    pub fn add_gate(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let gate = self.allocate(self.nodes[a.0].value ^ self.nodes[b.0].value);
        self.connect(gate, [a, b]);
        gate
    }

    /// Computes `gate` from other operands, which must not depend on it.
    pub fn rewire(&mut self, gate: NodeId, operands: [NodeId; 2]) {
        self.steps += REWIRE_STEPS;
        let [a, b] = self.nodes[gate.0].operands;
        // Connecting comes first, since a new operand may be in use only through an old one.
        self.connect(gate, operands);
        self.release(a);
        self.release(b);
    }

    /// The node for `a ^ b`, added if need be; `None` if the sum is zero.
    fn sum(&mut self, a: NodeId, b: NodeId) -> Option<NodeId> {
        (a.0 != b.0).then(|| self.find_sum(a, b).unwrap_or_else(|| self.add_gate(a, b)))
    }

    fn connect(&mut self, gate: NodeId, operands: [NodeId; 2]) {
        self.nodes[gate.0].operands = operands;
        self.retain(operands[0]);
        self.retain(operands[1]);
    }

    fn retain(&mut self, node: NodeId) {
        self.nodes[node.0].uses += 1;
    }

    /// Gives up one use of `node`, and removes the gates that this leaves unused.
    fn release(&mut self, node: NodeId) {
        self.stack[0] = node;
        let mut depth = 1;
        while depth > 0 {
            depth -= 1;
            let NodeId(slot) = self.stack[depth];
            let node = &mut self.nodes[slot];
            node.uses -= 1;
            if node.uses == 0 && slot >= self.inputs {
                [self.stack[depth], self.stack[depth + 1]] = node.operands;
                depth += 2;
                self.free(NodeId(slot));
            }
        }
    }

    fn allocate(&mut self, value: u64) -> NodeId {
        let node = self.roster[self.in_use];
        self.in_use += 1;
        let bucket = &mut self.buckets[value as usize & self.bucket_mask];
        self.nodes[node.0].value = value;
        self.nodes[node.0].next_in_bucket = *bucket;
        *bucket = node.0;
        node
    }

    /// Takes a gate out of its hash chain, and swaps it to the free end of the roster.
    fn free(&mut self, gate: NodeId) {
        let Node { value, next_in_bucket, position, .. } = self.nodes[gate.0];
        let mut link = &mut self.buckets[value as usize & self.bucket_mask];
        while *link != gate.0 {
            let slot = *link;
            link = &mut self.nodes[slot].next_in_bucket;
        }
        *link = next_in_bucket;
        self.in_use -= 1;
        let last = self.roster[self.in_use];
        (self.roster[position], self.roster[self.in_use]) = (last, gate);
        self.nodes[last.0].position = position;
        self.nodes[gate.0].position = self.in_use;
    }
}
