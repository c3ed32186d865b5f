//! Orders a straight-line program so that few values are live at once.
//!
//! Node `i` reads the nodes `operands[i]`, all below `i`. A node without operands is a load, or the
//! constant zero. A node that nothing reads is a store and holds no register. Only these edges
//! constrain the order, so a store may move ahead of any load that it does not depend on.
//!
//! The best order is NP-hard to find and no one greedy rule suits every shape: a matrix product
//! wants to go input by input, a sum of sums output by output. So several rules each make an order,
//! and the lowest peak wins.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A topological order of the nodes whose peak is no higher than that of `0..operands.len()`.
pub(super) fn for_registers(operands: &[Vec<usize>]) -> Vec<usize> {
    let flow = Dataflow::new(operands);
    let mut orders = Vec::from(RULES.map(|rule| Scheduler::new(&flow, rule).run()));
    orders.push((0..operands.len()).collect());
    orders
        .into_iter()
        .min_by_key(|order| peak_live(operands, order))
        .expect("the given order is a candidate")
}

/// The most values held between two nodes of `order`, which must be topological. A result may
/// take the register of an operand that it is the last to read.
pub(super) fn peak_live(operands: &[Vec<usize>], order: &[usize]) -> usize {
    let mut reads_left = vec![0_usize; operands.len()];
    for &operand in operands.iter().flatten() {
        reads_left[operand] += 1;
    }
    let (mut live, mut peak) = (0, 0);
    for &node in order {
        for &operand in &operands[node] {
            reads_left[operand] -= 1;
            live -= usize::from(reads_left[operand] == 0);
        }
        live += usize::from(reads_left[node] > 0);
        peak = peak.max(live);
    }
    peak
}

/// How to choose among the nodes that could run next. Remaining ties go to the given order.
#[derive(Clone, Copy)]
enum Rule {
    /// Use up what is loaded before loading more.
    Drain,
    /// The same, but load for the longest chain first, which keeps accumulators in step.
    DrainLongestFirst,
    /// Add as few live values as possible.
    LeastGrowth,
    /// Keep to the given order, but run at once whatever adds no live value.
    Follow,
}

const RULES: [Rule; 4] = [Rule::Drain, Rule::DrainLongestFirst, Rule::LeastGrowth, Rule::Follow];

/// The program's edges in both directions, without repeats.
struct Dataflow {
    operands: Vec<Vec<usize>>,
    readers: Vec<Vec<usize>>,
    /// The length of the longest path from each node to a store.
    height: Vec<isize>,
}

impl Dataflow {
    fn new(operands: &[Vec<usize>]) -> Self {
        let mut operands = operands.to_vec();
        let mut readers = vec![Vec::new(); operands.len()];
        let mut height = vec![0; operands.len()];
        for (node, reads) in operands.iter_mut().enumerate().rev() {
            reads.sort_unstable();
            reads.dedup();
            for &operand in &*reads {
                readers[operand].push(node);
                height[operand] = height[operand].max(height[node] + 1);
            }
        }
        Self { operands, readers, height }
    }

    /// Whether `node` is a load with a reader. Such a load is placed just before its first reader.
    fn is_deferred(&self, node: usize) -> bool {
        self.operands[node].is_empty() && !self.readers[node].is_empty()
    }
}

/// Where a node stands, given the nodes placed so far. The counts that go into ranks are signed.
#[derive(Clone, Default)]
struct Status {
    placed: bool,
    readers_left: usize,
    /// Operands still to be computed; the node is ready when there are none.
    awaited: usize,
    /// Operands still to be loaded.
    loads: isize,
    /// Operands that no other node will read.
    last_reads: isize,
}

/// A rule's first and second criteria for a node. The lowest runs next.
type Rank = (isize, isize);

/// List scheduling under one rule.
struct Scheduler<'a> {
    flow: &'a Dataflow,
    rule: Rule,
    status: Vec<Status>,
    /// A node is queued again whenever its rank changes. That only ever falls, so the outdated
    /// entries surface after it is placed, and are skipped.
    ready: BinaryHeap<Reverse<(Rank, usize)>>,
    order: Vec<usize>,
}

impl<'a> Scheduler<'a> {
    fn new(flow: &'a Dataflow, rule: Rule) -> Self {
        let mut status = vec![Status::default(); flow.operands.len()];
        for (node, status) in status.iter_mut().enumerate() {
            status.readers_left = flow.readers[node].len();
            for &operand in &flow.operands[node] {
                status.loads += isize::from(flow.is_deferred(operand));
                status.awaited += usize::from(!flow.is_deferred(operand));
                status.last_reads += isize::from(flow.readers[operand].len() == 1);
            }
        }
        Self { flow, rule, status, ready: BinaryHeap::new(), order: Vec::new() }
    }

    fn run(mut self) -> Vec<usize> {
        let flow = self.flow;
        for node in (0..flow.operands.len()).filter(|&node| !flow.is_deferred(node)) {
            self.offer(node);
        }
        while let Some(Reverse((_, node))) = self.ready.pop() {
            if self.status[node].placed {
                continue;
            }
            // Of a ready node's operands, only deferred loads can still be missing.
            for &operand in &flow.operands[node] {
                if !self.status[operand].placed {
                    self.place(operand);
                }
            }
            self.place(node);
        }
        self.order
    }

    /// Queues `node` at its present rank, if it is ready.
    fn offer(&mut self, node: usize) {
        let status = &self.status[node];
        if status.awaited > 0 {
            return;
        }
        // How many more values are live once it has run.
        let growth = isize::from(status.readers_left > 0) + status.loads - status.last_reads;
        let rank = match self.rule {
            Rule::Drain | Rule::DrainLongestFirst if status.loads == 0 => (isize::MIN, growth),
            Rule::Drain => (growth, 0),
            Rule::DrainLongestFirst => (-self.flow.height[node], growth),
            Rule::LeastGrowth => (growth, status.loads),
            Rule::Follow => (growth.min(1), 0),
        };
        self.ready.push(Reverse((rank, node)));
    }

    /// Appends `node` to the order, and ranks again the nodes that this affects.
    fn place(&mut self, node: usize) {
        let flow = self.flow;
        self.status[node].placed = true;
        self.order.push(node);
        for &operand in &flow.operands[node] {
            self.status[operand].readers_left -= 1;
            if self.status[operand].readers_left == 1 {
                let mut readers = flow.readers[operand].iter();
                if let Some(&last) = readers.find(|&&reader| !self.status[reader].placed) {
                    self.status[last].last_reads += 1;
                    self.offer(last);
                }
            }
        }
        for &reader in &flow.readers[node] {
            if flow.is_deferred(node) {
                self.status[reader].loads -= 1;
            } else {
                self.status[reader].awaited -= 1;
            }
            self.offer(reader);
        }
    }
}

#[cfg(test)]
mod tests;
