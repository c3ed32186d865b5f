//! Where a code's symbols lie, and which of them are stored.
//!
//! Every construction is for the full layout, in which all symbols belong to equal groups. The
//! data-local form is cut from a larger full layout: the groups and racks that hold no data keep
//! only the parity of the levels above, and their own parity is not stored. That is a loss which
//! they could always afford, so the cut code is maximally recoverable if the full one is.

use std::ops::Range;

use itertools::Itertools;
use shardkiln_runtime::__private::Symbol;

use crate::family::support::groups::Groups;
use crate::field::{Field, Matrix};
use crate::verify::Nest;

/// A hierarchical layout. A local code is one rack with no global equations.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hierarchy {
    pub(super) k: usize,
    pub(super) r1: usize,
    pub(super) r2: usize,
    pub(super) h1: usize,
    pub(super) h2: usize,
    pub(super) delta: usize,
    pub(super) data_local: bool,
}

/// The equations of a full layout.
pub(super) struct Equations {
    /// The same in every group.
    pub(super) local: Matrix,
    /// The same in every rack.
    pub(super) rack: Matrix,
    pub(super) global: Matrix,
}

/// What a position of the full layout holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Data,
    Parity,
    /// Parity that the data-local form does not store: a group's at depth 0, a rack's at 1.
    Unstored {
        depth: usize,
    },
    /// A symbol that the data-local form fixes at zero.
    Zero,
}

impl Hierarchy {
    /// The number of shards. The parameters need not be valid yet, and so this saturates.
    pub(super) fn shards(self) -> u128 {
        let [k, r1, r2, h1, h2, delta] =
            [self.k, self.r1, self.r2, self.h1, self.h2, self.delta].map(|value| value as u128);
        let level = |below: u128, r: u128, h: u128, size: u128| match self.data_local {
            true => below.div_ceil(r).saturating_mul(size).saturating_add(h),
            false => (below + h).div_ceil(r).saturating_mul(size),
        };
        level(k, r1, h1, level(r1, r2, h2, r2 + delta))
    }

    pub(super) fn racks(self) -> usize {
        (self.k + self.h1).div_ceil(self.r1)
    }

    /// One rack of the full layout.
    pub(super) fn rack(self) -> Groups {
        let count = (self.r1 + self.h2).div_ceil(self.r2);
        Groups { count, size: self.r2 + self.delta, local: self.delta, heavy: self.h2 }
    }

    /// The number of positions in the full layout.
    pub(super) fn positions(self) -> usize {
        self.racks() * self.rack().symbols()
    }

    /// About how many multiplications it takes to eliminate the parity that is not stored.
    pub(super) fn multiplications_to_cut(self) -> u128 {
        let (Self { h1, h2, delta, .. }, rack) = (self, self.rack());
        let of_parity = |position| match self.role(position) {
            Role::Unstored { depth: 0 } => rack.size * (2 * delta + h2 + h1),
            Role::Unstored { .. } => rack.symbols() * (2 * h2 + h1),
            Role::Data | Role::Parity | Role::Zero => 0,
        };
        (0..self.positions()).map(|position| of_parity(position) as u128).sum()
    }

    /// The index of a position among those of its rack that are not local parity, if it is one.
    pub(super) fn slot(self, position: usize) -> Option<usize> {
        let (size, in_rack) = (self.rack().size, position % self.rack().symbols());
        (in_rack % size < self.r2).then(|| in_rack / size * self.r2 + in_rack % size)
    }

    fn role(self, position: usize) -> Role {
        let groups = self.rack();
        let before = position / groups.symbols() * self.r1;
        let parity_of = |depth, has_data: bool| match has_data || !self.data_local {
            true => Role::Parity,
            false => Role::Unstored { depth },
        };
        match self.slot(position) {
            None => parity_of(0, self.role(position - position % groups.size) == Role::Data),
            Some(slot) if slot >= groups.count * self.r2 - self.h2 => parity_of(1, before < self.k),
            Some(slot) if slot >= self.r1 => Role::Zero,
            Some(slot) if before + slot < self.k => Role::Data,
            Some(slot) if before + slot < self.k + self.h1 => Role::Parity,
            Some(_) => Role::Zero,
        }
    }

    /// The checks over the stored symbols. Data is numbered first, and each kind in layout order.
    pub(super) fn nest(self, field: Field, equations: Equations) -> Nest {
        let roles = (0..self.positions()).map(|position| self.role(position)).collect_vec();
        let with_role = |role| roles.iter().positions(move |&other| other == role);
        let mut symbols = vec![None; roles.len()];
        for (shard, position) in with_role(Role::Data).chain(with_role(Role::Parity)).enumerate() {
            symbols[position] = Some(Symbol::new(shard));
        }
        let Equations { local, rack, global } = equations;
        let levels = if self.h1 == 0 { vec![local, rack] } else { vec![local, rack, global] };
        Cut { field, roles, symbols }.nest(levels, 0)
    }
}

struct Cut {
    field: Field,
    roles: Vec<Role>,
    symbols: Vec<Option<Symbol>>,
}

impl Cut {
    /// The nest at a position, given the equations of each level from the innermost to its own.
    fn nest(&self, mut levels: Vec<Matrix>, start: usize) -> Nest {
        let mut checks = levels.pop().expect("a nest has equations");
        let span = start..start + checks.cols();
        let mut inner = Vec::new();
        if let Some(size) = levels.last().map(Matrix::cols) {
            let is_kept = |&at: &usize| self.is_kept(at..at + size);
            inner.extend(
                span.clone().step_by(size).filter(is_kept).map(|at| self.nest(levels.clone(), at)),
            );
        }
        self.eliminate_unstored(&mut checks, &levels, start);

        // Only the last groups and racks are dissolved, so the loose symbols do come last.
        let (columns, symbols): (Vec<usize>, Vec<Symbol>) =
            span.filter_map(|at| Some((at - start, self.symbols[at]?))).unzip();
        let nested = inner.iter().map(|nest: &Nest| nest.checks.cols()).sum();
        Nest { inner, loose: symbols[nested..].to_vec(), checks: checks.select_columns(&columns) }
    }

    /// Whether a group or rack keeps its own equations.
    fn is_kept(&self, span: Range<usize>) -> bool {
        let roles = &self.roles[span];
        roles.contains(&Role::Data)
            || !roles.iter().any(|role| matches!(role, Role::Unstored { .. }))
    }

    /// Spends the equations of each dissolved group or rack on removing its parity from `checks`.
    fn eliminate_unstored(&self, checks: &mut Matrix, levels: &[Matrix], start: usize) {
        for (depth, level) in levels.iter().enumerate() {
            for offset in (0..checks.cols()).step_by(level.cols()) {
                let first = start + offset;
                if self.is_kept(first..first + level.cols()) {
                    continue;
                }
                let mut own = level.clone();
                self.eliminate_unstored(&mut own, &levels[..depth], first);
                let parity = (0..own.cols())
                    .filter(|col| self.roles[first + col] == Role::Unstored { depth })
                    .collect_vec();
                let inverse = own.select_columns(&parity).inverse(self.field);
                let in_terms = inverse.expect("parity is recoverable").product(self.field, &own);
                let parity = parity.iter().map(|col| offset + col).collect_vec();
                let change = checks.select_columns(&parity).product(self.field, &in_terms);
                for (row, col) in (0..change.rows()).cartesian_product(0..change.cols()) {
                    checks[(row, offset + col)] += change[(row, col)];
                }
            }
        }
    }
}
