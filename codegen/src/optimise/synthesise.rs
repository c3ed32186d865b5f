//! Finds a cheap body for some sums.

use std::collections::BTreeMap;

use shardkiln_runtime::__private::Packing;

use super::body::{Body, Multiplier, Op, Value};
use super::sums::{Factor, Node, Sums};
use super::{algebra, exchange, fuse, planes, xor};

/// The cheapest body of several tried, and the factors that its stages' tables hold.
pub(super) fn synthesise(mut sums: Sums, packing: Packing, steps: u64) -> (Body, Vec<Factor>) {
    if packing.planes > 1 && sums.multiplications() > 0 {
        algebra::simplify(&mut sums);
        let cheapest = planes::bodies(&sums, packing, steps).min_by_key(|body| body.cost().time());
        return (cheapest.expect("a circuit"), Vec::new());
    }
    let flat = sums.flattened(2 * fuse::MAX_WEIGHT);
    // The XOR scheduler finds such relations by itself.
    let chained = flat.as_ref().filter(|_| sums.multiplications() > 0);
    let chained = chained.and_then(exchange::through_outputs);
    // The solver's intermediate values usually save work, but sometimes only get in the way.
    let flat = flat.filter(|flat| {
        sums.levels().len() > 1 && flat.multiplications() <= 2 * sums.multiplications()
    });
    let forms: Vec<Sums> = std::iter::once(sums).chain(flat).chain(chained).collect();
    let steps = steps / forms.len() as u64;
    let candidates = forms
        .into_iter()
        .flat_map(|form| std::iter::successors(Some(form), algebra::share_diagonals));
    let bodies = candidates.map(|sums| as_given(sums, steps));
    bodies.min_by_key(|(body, _)| body.cost().time()).expect("the sums as given")
}

/// The same for one form of the sums, on bytes.
pub(super) fn as_given(mut sums: Sums, steps: u64) -> (Body, Vec<Factor>) {
    algebra::simplify(&mut sums);
    Assembler::assemble(&sums, steps)
}

#[derive(Default)]
struct Assembler {
    ops: Vec<Op>,
    /// Each operation so far, so that none is repeated.
    known: BTreeMap<Op, Value>,
    /// For each value, the last input that it depends on.
    ready: Vec<usize>,
    values: BTreeMap<Node, Value>,
    table: Vec<Factor>,
}

impl Assembler {
    fn assemble(sums: &Sums, steps: u64) -> (Body, Vec<Factor>) {
        let mut this = Self::default();
        for input in 0..sums.inputs {
            let value = this.push(Op::Load(input));
            this.values.insert(Node(input), value);
        }
        let (levels, is_binary) = (sums.levels(), sums.multiplications() == 0);
        let terms =
            |level: &[Node]| level.iter().map(|node| sums.nodes[node.0].len() as u64).sum::<u64>();
        let total = terms(&levels.concat()).max(1);
        for level in levels {
            let rows: Vec<Vec<Value>> = (level.iter())
                .map(|node| {
                    sums.nodes[node.0]
                        .iter()
                        .map(|(&term, factor)| this.product(term, factor))
                        .collect()
                })
                .collect();
            let values = match is_binary {
                true => this.network(&rows, steps * terms(&level) / total),
                false => rows.into_iter().map(|row| this.chain(row)).collect(),
            };
            this.values.extend(level.into_iter().zip(values));
        }
        for (output, node) in sums.outputs.iter().enumerate() {
            this.push(Op::Store(output, vec![this.values[node]]));
        }
        let (inputs, outputs) = (sums.inputs, sums.outputs.len());
        let mut body =
            Body { inputs, outputs, planes: 1, factors: this.table.len(), ops: this.ops };
        body.finish();
        (body, this.table)
    }

    fn push(&mut self, op: Op) -> Value {
        *self.known.entry(op).or_insert_with_key(|op| {
            let own = if let Op::Load(input) = op { *input } else { 0 };
            self.ready
                .push(op.operands().iter().map(|value| self.ready[value.0]).fold(own, usize::max));
            self.ops.push(op.clone());
            Value(self.ops.len() - 1)
        })
    }

    fn product(&mut self, node: Node, factor: &Factor) -> Value {
        let scale = match factor {
            &Factor::ONE => return self.values[&node],
            &Factor::Constant(constant) => Multiplier::Constant(constant),
            Factor::Varying(_) => Multiplier::Table(
                self.table.iter().position(|f| f == factor).unwrap_or_else(|| {
                    self.table.push(factor.clone());
                    self.table.len() - 1
                }),
            ),
        };
        self.push(Op::Mul(self.values[&node], scale))
    }

    /// Adds terms in the order that inputs arrive, so that all sums can advance together and each
    /// input is finished with as soon as it is loaded.
    fn chain(&mut self, mut terms: Vec<Value>) -> Value {
        terms.sort_by_key(|&value| (self.ready[value.0], value));
        let sum = terms.into_iter().reduce(|sum, term| self.push(Op::Xor(vec![sum, term])));
        sum.unwrap_or_else(|| self.push(Op::Xor(vec![])))
    }

    /// Adds up several rows with as few XORs as the scheduler can find.
    fn network(&mut self, rows: &[Vec<Value>], steps: u64) -> Vec<Value> {
        let mut signals = rows.concat();
        signals.sort_unstable();
        signals.dedup();
        // Two nodes may have come to one value, which then cancels.
        let columns = |row: &Vec<Value>| {
            let is_odd =
                |signal: &Value| row.iter().filter(|&term| term == signal).count() % 2 == 1;
            let odd: std::collections::BTreeSet<Value> =
                row.iter().copied().filter(is_odd).collect();
            odd.iter().map(|value| signals.partition_point(|signal| signal < value)).collect()
        };
        let circuit =
            xor::minimise(signals.len(), &rows.iter().map(columns).collect::<Vec<_>>(), steps);
        for gate in &circuit.gates {
            let value = self.push(Op::Xor(gate.map(|signal| signals[signal.index()]).to_vec()));
            signals.push(value);
        }
        let output = |signal: &Option<xor::Signal>| match signal {
            Some(signal) => signals[signal.index()],
            None => self.chain(vec![]),
        };
        circuit.outputs.iter().map(output).collect()
    }
}
