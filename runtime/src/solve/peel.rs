//! Peeling: solves one check at a time, narrowest first.

use alloc::collections::{BTreeMap, BinaryHeap};
use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::derivation::{Equation, Term};
use super::eliminate::{Solved, eliminate};
use super::incidence::{CheckId, Incidence};
use super::stall::{MAX_JOINT_CELLS, Stall, StepBudget};
use crate::code::{Graph, Symbol};
use crate::matrix::Matrix;

/// The most columns in all the patterns that one solve remembers.
const MAX_REMEMBERED: usize = 1 << 24;

pub(super) struct Peeler<'a> {
    pub(super) graph: &'a Graph,
    pub(super) incidence: &'a Incidence,
    pub(super) budget: &'a mut StepBudget,
    known: Vec<bool>,
    wanted: Vec<bool>,
    /// How many wanted symbols are still unknown.
    missing: usize,
    /// For each check, how many of its symbols are unknown.
    unknowns: Vec<usize>,
    queue: BinaryHeap<Reverse<(usize, CheckId)>>,
    queued: Vec<bool>,
    /// For each matrix, what it gives for each pattern of known columns. Few patterns occur.
    solutions: Vec<BTreeMap<Vec<bool>, Vec<Solved>>>,
    /// The columns in those patterns.
    remembered: usize,
    steps: Vec<Vec<Equation>>,
}

impl<'a> Peeler<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        incidence: &'a Incidence,
        known_symbols: impl IntoIterator<Item = Symbol>,
        wanted_symbols: &[Symbol],
        budget: &'a mut StepBudget,
    ) -> Result<Self, Stall> {
        // This also pays for counting down each check's unknowns as they are learnt.
        budget.visit(graph.symbols())?;
        graph.checks.iter().try_for_each(|check| budget.visit(check.symbols.len()))?;
        let (mut known, mut wanted) = (vec![false; graph.symbols()], vec![false; graph.symbols()]);
        known_symbols.into_iter().for_each(|symbol| known[symbol.index()] = true);
        wanted_symbols.iter().for_each(|symbol| wanted[symbol.index()] = !known[symbol.index()]);
        let unknowns = (graph.checks.iter())
            .map(|check| check.symbols.iter().filter(|symbol| !known[symbol.index()]).count())
            .collect();
        let mut peeler = Self {
            graph,
            incidence,
            budget,
            missing: wanted.iter().filter(|&&wanted| wanted).count(),
            known,
            wanted,
            unknowns,
            queue: BinaryHeap::new(),
            queued: vec![false; graph.checks.len()],
            solutions: graph.matrices.iter().map(|_| BTreeMap::new()).collect(),
            remembered: 0,
            steps: Vec::new(),
        };
        for (id, check) in CheckId::all(graph).zip(&graph.checks) {
            // With nothing known, a check that leaves its symbols free waits for one of them.
            let (symbols, rows) = (check.symbols.len(), graph.matrix(check).rows());
            if peeler.unknowns[id.index()] < symbols || rows >= symbols {
                peeler.enqueue(id);
            }
        }
        Ok(peeler)
    }

    pub(super) fn is_done(&self) -> bool {
        self.missing == 0
    }

    pub(super) fn is_stuck(&self, check: CheckId) -> bool {
        self.unknowns[check.index()] > 0
    }

    /// The wanted symbols that are still unknown, ascending.
    pub(super) fn missing(&self) -> impl Iterator<Item = Symbol> {
        (0..self.graph.symbols()).map(Symbol::new).filter(|&symbol| self.is_missing(symbol))
    }

    fn is_missing(&self, symbol: Symbol) -> bool {
        self.wanted[symbol.index()] && !self.known[symbol.index()]
    }

    pub(super) fn symbols(&self, check: CheckId) -> &'a [Symbol] {
        &self.graph.checks[check.index()].symbols
    }

    /// The number of equations in a check.
    pub(super) fn height(&self, check: CheckId) -> usize {
        self.graph.matrix(&self.graph.checks[check.index()]).rows()
    }

    pub(super) fn unknown_symbols(&self, check: CheckId) -> impl Iterator<Item = Symbol> {
        self.symbols(check).iter().copied().filter(|symbol| !self.known[symbol.index()])
    }

    pub(super) fn into_steps(self) -> Vec<Vec<Equation>> {
        self.steps
    }

    /// Solves checks until the wanted symbols are known or no single check gives more.
    pub(super) fn peel(&mut self) -> Result<(), Stall> {
        let mut pattern = Vec::new();
        while !self.is_done() {
            let Some(Reverse((_, check))) = self.queue.pop() else { break };
            self.queued[check.index()] = false;
            if !self.is_stuck(check) {
                continue;
            }
            self.budget.visit(1)?;
            // A rack's check is worth more together with the local checks inside it.
            match self.incidence.has_nested(check).then(|| self.solve_together(&[check])) {
                None | Some(Err(Stall::TooLarge { .. })) => {
                    self.solve_alone(check, &mut pattern)?
                }
                Some(outcome) => _ = outcome?,
            }
        }
        Ok(())
    }

    fn solve_alone(&mut self, id: CheckId, pattern: &mut Vec<bool>) -> Result<(), Stall> {
        let check = &self.graph.checks[id.index()];
        // A lone equation with two unknowns gives neither, and its patterns are too many to keep.
        let matrix = self.graph.matrix(check);
        self.budget.spend(matrix.cols())?;
        if matrix.rows() == 1 && self.unknowns[id.index()] > 1 && !matrix.row(0).contains(&0) {
            return Ok(());
        }
        self.budget.visit(matrix.cols())?;
        pattern.clear();
        pattern.extend(check.symbols.iter().map(|symbol| self.known[symbol.index()]));
        let solutions = &mut self.solutions[check.matrix.index()];
        let step = match solutions.get(pattern) {
            Some(solved) => equations(solved, &check.symbols),
            None => {
                let solved = eliminate(matrix, pattern, self.budget)?;
                let step = equations(&solved, &check.symbols);
                if self.remembered < MAX_REMEMBERED {
                    self.remembered += pattern.len();
                    solutions.insert(pattern.clone(), solved);
                }
                step
            }
        };
        self.learn(step).map(drop)
    }

    /// Solves some checks, and all that lie within them, as one. Says whether that gave anything.
    pub(super) fn solve_together(&mut self, checks: &[CheckId]) -> Result<bool, Stall> {
        let mut symbols: Vec<Symbol> =
            checks.iter().flat_map(|&check| self.symbols(check)).copied().collect();
        self.budget.visit(symbols.len())?;
        symbols.sort_unstable();
        symbols.dedup();
        let mut within = self.incidence.within(self.graph, &symbols, self.budget)?;
        let height = |id: &CheckId| self.height(*id);
        let fits = |rows: usize| rows.saturating_mul(symbols.len()) <= MAX_JOINT_CELLS;
        if !fits(within.iter().map(height).sum()) {
            // A check with no unknowns solves nothing, but may make a read unnecessary.
            within.retain(|&check| self.is_stuck(check));
        }
        let rows = within.iter().map(height).sum();
        if !fits(rows) {
            return Err(Stall::TooLarge { cells: rows as u64 * symbols.len() as u64 });
        }
        let mut checks: Vec<_> = within.iter().map(|id| &self.graph.checks[id.index()]).collect();
        // Narrow rows make the first pivots, which keeps the matrix sparse for longer.
        checks.sort_by_key(|check| check.symbols.len());

        self.budget.spend(rows * symbols.len())?;
        let mut stacked = Matrix::zero(rows, symbols.len());
        let mut next_row = 0;
        for check in checks {
            let matrix = self.graph.matrix(check);
            for (col, symbol) in check.symbols.iter().enumerate() {
                let target = symbols.partition_point(|other| other < symbol);
                for row in 0..matrix.rows() {
                    stacked.row_mut(next_row + row)[target] = matrix.row(row)[col];
                }
            }
            next_row += matrix.rows();
        }
        let pattern: Vec<bool> = symbols.iter().map(|symbol| self.known[symbol.index()]).collect();
        let solved = eliminate(&stacked, &pattern, self.budget)?;
        self.learn(equations(&solved, &symbols))
    }

    fn learn(&mut self, step: Vec<Equation>) -> Result<bool, Stall> {
        if step.is_empty() {
            return Ok(false);
        }
        for &Equation { symbol, ref terms } in &step {
            self.budget.visit(terms.len())?;
            self.missing -= usize::from(self.is_missing(symbol));
            self.known[symbol.index()] = true;
            for &check in self.incidence.touching(symbol) {
                self.unknowns[check.index()] -= 1;
                self.enqueue(check);
            }
        }
        self.steps.push(step);
        Ok(true)
    }

    fn enqueue(&mut self, check: CheckId) {
        if self.is_stuck(check) && !self.queued[check.index()] {
            self.queued[check.index()] = true;
            self.queue.push(Reverse((self.symbols(check).len(), check)));
        }
    }
}

fn equations(solved: &[Solved], symbols: &[Symbol]) -> Vec<Equation> {
    let term = |&(column, factor): &(usize, u8)| Term { symbol: symbols[column], factor };
    let equation = |Solved { column, terms }: &Solved| Equation {
        symbol: symbols[*column],
        terms: terms.iter().map(term).collect(),
    };
    solved.iter().map(equation).collect()
}
