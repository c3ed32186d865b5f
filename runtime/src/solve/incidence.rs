//! Which checks touch which symbols.

use alloc::{vec, vec::Vec};

use super::stall::{Stall, StepBudget};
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
    /// Each check, filed under its symbol that the fewest checks share. Sorted by symbol.
    filed: Vec<(Symbol, CheckId)>,
    has_nested: Vec<bool>,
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
        let mut incidence = Self { touching, filed, has_nested: Vec::new() };
        incidence.has_nested = CheckId::all(graph)
            .map(|id| {
                let mut symbols = graph.checks[id.index()].symbols.clone();
                symbols.sort_unstable();
                let mut others = incidence.filed_under(&symbols).filter(|&other| other != id);
                others.any(|other| first_outside(graph, other, &symbols).is_none())
            })
            .collect();
        incidence
    }

    pub(super) fn touching(&self, symbol: Symbol) -> &[CheckId] {
        &self.touching[symbol.index()]
    }

    /// Whether some other check has no symbol outside this one.
    pub(super) fn has_nested(&self, check: CheckId) -> bool {
        self.has_nested[check.index()]
    }

    /// The checks, ascending, whose symbols are all in an ascending list.
    pub(super) fn within(
        &self,
        graph: &Graph,
        symbols: &[Symbol],
        budget: &mut StepBudget,
    ) -> Result<Vec<CheckId>, Stall> {
        let mut checks = Vec::new();
        for check in self.filed_under(symbols) {
            let outside = first_outside(graph, check, symbols);
            budget.visit(1 + outside.unwrap_or(graph.checks[check.index()].symbols.len()))?;
            if outside.is_none() {
                checks.push(check);
            }
        }
        checks.sort_unstable();
        Ok(checks)
    }

    /// The only checks that can lie within some symbols.
    fn filed_under(&self, symbols: &[Symbol]) -> impl Iterator<Item = CheckId> {
        symbols.iter().flat_map(|&symbol| {
            let rest = &self.filed[self.filed.partition_point(|&(other, _)| other < symbol)..];
            rest.iter().take_while(move |&&(other, _)| other == symbol).map(|&(_, check)| check)
        })
    }
}

/// The position of a check's first symbol that is not in an ascending list.
fn first_outside(graph: &Graph, check: CheckId, symbols: &[Symbol]) -> Option<usize> {
    graph.checks[check.index()].symbols.iter().position(|own| symbols.binary_search(own).is_err())
}
