//! Which checks touch which symbols.

use alloc::{vec, vec::Vec};

use crate::code::{Graph, Symbol};

/// One of a graph's checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct CheckId(u32);

impl CheckId {
    pub(super) fn all(graph: &Graph) -> impl Iterator<Item = Self> + use<> {
        (0..graph.checks.len() as u32).map(Self)
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug)]
pub(super) struct Incidence {
    touching: Vec<Vec<CheckId>>,
    /// Each check under just one of its symbols, the least shared, in order of those.
    filed: Vec<(Symbol, CheckId)>,
    nested: Vec<Vec<CheckId>>,
}

impl Incidence {
    pub(super) fn new(graph: &Graph) -> Self {
        let mut touching = vec![Vec::new(); graph.symbols()];
        for (id, check) in CheckId::all(graph).zip(&graph.checks) {
            check.symbols.iter().for_each(|symbol| touching[symbol.index()].push(id));
        }
        let file = |id: CheckId| {
            let symbols = graph.checks[id.index()].symbols.iter();
            Some((*symbols.min_by_key(|symbol| touching[symbol.index()].len())?, id))
        };
        let mut filed: Vec<_> = CheckId::all(graph).filter_map(file).collect();
        filed.sort_unstable();
        let mut incidence = Self { touching, filed, nested: Vec::new() };
        incidence.nested = CheckId::all(graph)
            .map(|id| {
                let mut symbols = graph.checks[id.index()].symbols.clone();
                symbols.sort_unstable();
                let mut inside = incidence.within(graph, &symbols);
                inside.retain(|&other| other != id);
                inside
            })
            .collect();
        incidence
    }

    pub(super) fn touching(&self, symbol: Symbol) -> &[CheckId] {
        &self.touching[symbol.index()]
    }

    /// The other checks that have no symbol outside this one.
    pub(super) fn nested(&self, check: CheckId) -> &[CheckId] {
        &self.nested[check.index()]
    }

    /// The checks, ascending, that have no symbol outside some that are given ascending.
    pub(super) fn within(&self, graph: &Graph, symbols: &[Symbol]) -> Vec<CheckId> {
        let filed_under = |&symbol: &Symbol| {
            let rest = &self.filed[self.filed.partition_point(|&(other, _)| other < symbol)..];
            rest.iter().take_while(move |&&(other, _)| other == symbol).map(|&(_, check)| check)
        };
        let is_inside = |check: &CheckId| {
            graph.checks[check.index()].symbols.iter().all(|own| symbols.binary_search(own).is_ok())
        };
        let mut checks: Vec<_> = symbols.iter().flat_map(filed_under).filter(is_inside).collect();
        checks.sort_unstable();
        checks
    }
}
