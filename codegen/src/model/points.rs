//! The evaluation points of checks that are Reed-Solomon codes.

use shardkiln_runtime::__private::Symbol;

use crate::field::{Element, Field};

/// A point, by its coordinates in an additive basis of the field: bit `i` adds basis element `i`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Point(pub(crate) u8);

/// The points of a check's first symbols, which may be none.
#[derive(Default)]
pub(crate) struct PointSet {
    /// Up to eight elements of the code's field.
    pub(crate) basis: Vec<Element>,
    pub(crate) points: Vec<Point>,
}

impl PointSet {
    /// The elements whose bits are those of some integers below 256.
    pub(crate) fn integers(field: Field, points: impl IntoIterator<Item = usize>) -> Self {
        let basis = (0..field.bits().min(8)).map(|bit| Element(1 << bit)).collect();
        Self { basis, points: points.into_iter().map(|point| Point(point as u8)).collect() }
    }

    /// The element at each point.
    pub(crate) fn elements(&self) -> impl Iterator<Item = Element> + Clone {
        self.points.iter().map(|&Point(coordinates)| {
            let chosen =
                self.basis.iter().enumerate().filter(|(bit, _)| coordinates >> bit & 1 == 1);
            chosen.fold(Element::ZERO, |sum, (_, &element)| sum + element)
        })
    }
}

/// The basis elements, as the runtime's field has them. A smaller field has zeros for the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Basis(pub(crate) [u8; 8]);

impl Basis {
    /// The element at some coordinates.
    pub(crate) fn element(self, coordinates: usize) -> u8 {
        (0..8).filter(|bit| coordinates >> bit & 1 == 1).fold(0, |sum, bit| sum ^ self.0[bit])
    }
}

/// Which symbols have points in which checks.
///
/// Points only guide the optimiser, which compares each circuit that they suggest with the solver's
/// matrix. So wrong points can cost speed, but never change a byte.
#[derive(Debug, Default)]
pub(crate) struct Points {
    /// For each check that has points.
    bases: Vec<Basis>,
    /// For each symbol, the checks that give it a point, by number, and those points.
    by_symbol: Vec<Vec<(usize, Point)>>,
}

impl Points {
    pub(super) fn add_check(
        &mut self,
        basis: Basis,
        points: impl Iterator<Item = (Symbol, Point)>,
    ) {
        for (symbol, point) in points {
            self.by_symbol.resize(self.by_symbol.len().max(symbol.index() + 1), Vec::new());
            self.by_symbol[symbol.index()].push((self.bases.len(), point));
        }
        self.bases.push(basis);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.bases.is_empty()
    }

    /// The points of some symbols and their basis, if one check has them all.
    pub(crate) fn of(&self, symbols: &[Symbol]) -> Option<(Basis, Vec<Point>)> {
        let point_in = |check: usize, symbol: &Symbol| {
            Some(self.by_symbol.get(symbol.index())?.iter().find(|entry| entry.0 == check)?.1)
        };
        self.by_symbol.get(symbols.first()?.index())?.iter().find_map(|&(check, _)| {
            let points = symbols.iter().map(|symbol| point_in(check, symbol));
            Some((self.bases[check], points.collect::<Option<_>>()?))
        })
    }
}
