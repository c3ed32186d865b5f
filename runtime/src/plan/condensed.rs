//! The two halves of a plan whose helpers compute what they send.

use alloc::{vec, vec::Vec};

use super::route::{Relay, Route};
use crate::code::{Graph, Symbol, Wire, wire_struct};
use crate::kernel::Kernel;
use crate::run::{Program, Schedule};
use crate::solve::{Derivation, Equation};

/// What each helper does, and what the receiver does with their messages. `T` is a derivation, then
/// a schedule, and then a program.
#[derive(Clone, Debug)]
pub struct Halves<T> {
    /// For each helper, ascending, the symbols that it sends.
    pub sent: Vec<Vec<Symbol>>,
    /// For each helper, how it computes them. A stored symbol may be sent as it is, so here they
    /// have new names: the first numbers after the graph's own.
    pub senders: Vec<T>,
    /// From what is sent to the wanted symbols.
    pub receiver: T,
}

type Schedules = Halves<Schedule>;

wire_struct!(Schedules { sent, senders, receiver });

impl<T> Halves<T> {
    /// Takes each half one step further: the senders in order, and then the receiver.
    pub fn map<U>(self, mut step: impl FnMut(T) -> U) -> Halves<U> {
        let senders = self.senders.into_iter().map(&mut step).collect();
        Halves { sent: self.sent, senders, receiver: step(self.receiver) }
    }
}

impl Route {
    /// Its two halves, if helpers compute what they send.
    pub fn halves(&self, graph: &Graph) -> Option<Halves<Derivation>> {
        let Relay { messages, receiver } = self.relay.as_ref()?;
        let sender = |message: &[Equation]| {
            let names = new_names(graph, message.len());
            let renamed =
                message.iter().zip(&names).map(|(old, &symbol)| Equation { symbol, ..old.clone() });
            Derivation::pruned(vec![renamed.collect()], &names, graph.symbols() + names.len())
        };
        Some(Halves {
            sent: messages
                .iter()
                .map(|(_, message)| message.iter().map(|it| it.symbol).collect())
                .collect(),
            senders: messages.iter().map(|(_, message)| sender(message)).collect(),
            receiver: receiver.clone(),
        })
    }
}

fn new_names(graph: &Graph, count: usize) -> Vec<Symbol> {
    (graph.symbols()..graph.symbols() + count).map(Symbol::new).collect()
}

/// The halves, ready to run.
pub(super) struct Condensed {
    /// For each helper, how many slices it sends.
    pub(super) counts: Vec<usize>,
    pub(super) senders: Vec<Program>,
    pub(super) receiver: Program,
}

impl Condensed {
    /// Links the halves, given all that the helpers read and the receiver writes, ascending.
    pub(super) fn link(
        Halves { sent, senders, receiver }: Halves<Schedule>,
        graph: &Graph,
        bodies: &'static [Kernel],
        reads: &[Symbol],
        writes: &[Symbol],
    ) -> Self {
        let counts: Vec<usize> = sent.iter().map(Vec::len).collect();
        let by_helper = || {
            reads.chunk_by(|a, b| {
                a.index() / graph.shard_slices() == b.index() / graph.shard_slices()
            })
        };
        assert!(by_helper().count() == counts.len() && senders.len() == counts.len());
        assert!(counts.iter().all(|count| count.is_multiple_of(graph.packing.interleaved)));
        let link = |schedule, inputs, outputs: &[Symbol]| {
            Program::link(schedule, bodies, graph.packing, inputs, outputs)
        };
        let received = sent.concat();
        Self {
            senders: (senders.iter().zip(by_helper()).zip(&counts))
                .map(|((sender, own), &count)| link(sender, own, &new_names(graph, count)))
                .collect(),
            receiver: link(&receiver, &received, writes),
            counts,
        }
    }
}
