//! The programs of a plan whose helpers compute what they send.

use alloc::{vec, vec::Vec};

use super::route::Relay;
use super::slices::{Form, Slices};
use crate::code::{Graph, Shard, Symbol};
use crate::run::{Operand, Program, RegionId, Schedule};
use crate::solve::{Derivation, Equation};

pub(super) struct Condensed {
    /// For each helper, how many slices it sends.
    pub(super) counts: Vec<usize>,
    pub(super) senders: Vec<Program>,
    pub(super) receiver: Program,
}

impl Condensed {
    pub(super) fn new(graph: &Graph, relay: Relay, reads: &Slices, writes: &Slices) -> Self {
        let Relay { messages, receiver } = relay;
        assert!(messages.iter().map(|(shard, _)| shard.index()).eq(reads.shards.iter().copied()));
        let received = messages.iter().flat_map(|(shard, message)| {
            message.iter().map(|equation| equation.symbol).zip(packed(RegionId::source(*shard)))
        });
        let outputs = writes.operands(graph, Form::Packed, RegionId::target);
        Self {
            counts: messages.iter().map(|(_, message)| message.len()).collect(),
            senders: messages
                .iter()
                .map(|(shard, message)| sender(graph, reads, *shard, message))
                .collect(),
            receiver: Program::link(&Schedule::tiled(receiver), &[], received, outputs),
        }
    }
}

fn sender(graph: &Graph, reads: &Slices, helper: Shard, message: &[Equation]) -> Program {
    // A stored symbol may be sent as it is, so what is sent gets new names.
    let end = graph.symbols() + message.len();
    let sent: Vec<Symbol> = (graph.symbols()..end).map(Symbol::new).collect();
    let renamed =
        message.iter().zip(&sent).map(|(old, &symbol)| Equation { symbol, ..old.clone() });
    let schedule = Schedule::tiled(Derivation::pruned(vec![renamed.collect()], &sent, end));
    let inputs = reads.operands(graph, Form::Packed, RegionId::source);
    let inputs =
        inputs.filter(|&(symbol, _)| symbol.index() / graph.shard_slices() == helper.index());
    Program::link(&schedule, &[], inputs, sent.into_iter().zip(packed(RegionId::target(helper))))
}

fn packed(region: RegionId) -> impl Iterator<Item = Operand> {
    (0..).map(move |slice| Operand::new(region, slice))
}
