//! Which checks touch which symbols.

use alloc::{collections::BTreeMap, vec, vec::Vec};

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
    nested: Vec<Vec<CheckId>>,
}

impl Incidence {
    pub(super) fn new(graph: &Graph) -> Self {
        let mut touching = vec![Vec::new(); graph.symbols()];
        for (id, check) in CheckId::all(graph).zip(&graph.checks) {
            check.symbols.iter().for_each(|symbol| touching[symbol.index()].push(id));
        }
        let mut incidence = Self { touching, nested: Vec::new() };
        incidence.nested = CheckId::all(graph)
            .map(|id| {
                let mut inside = incidence.within(graph, &graph.checks[id.index()].symbols);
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

    /// The checks that have no symbol outside some distinct symbols.
    pub(super) fn within(&self, graph: &Graph, symbols: &[Symbol]) -> Vec<CheckId> {
        let mut hits = BTreeMap::<CheckId, usize>::new();
        for &check in symbols.iter().flat_map(|&symbol| self.touching(symbol)) {
            *hits.entry(check).or_default() += 1;
        }
        hits.retain(|check, hits| graph.checks[check.index()].symbols.len() == *hits);
        hits.into_keys().collect()
    }
}
