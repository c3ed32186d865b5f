//! Checks for equal groups that each repair themselves, and for a few equations over all of them.
//! Local codes and sector-disk codes are both made of these.

use itertools::Itertools;

use super::elements::{powers, subfield_elements, vandermonde};
use super::width::{FieldBound, MAX_BITS, bits_for};
use crate::field::{Element, Field, Matrix};

/// `count` groups of `size` symbols, with `local` equations each and `heavy` more over them all.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Groups {
    pub(crate) count: usize,
    pub(crate) size: usize,
    pub(crate) local: usize,
    pub(crate) heavy: usize,
}

/// The equations of some [`Groups`].
pub(crate) struct Checks {
    /// The same in every group.
    pub(crate) local: Matrix,
    /// A column for each symbol, group by group.
    pub(crate) heavy: Matrix,
}

impl Groups {
    pub(crate) fn symbols(self) -> usize {
        self.count * self.size
    }

    /// Heavy equations, from `entry(equation, group, place in the group)`.
    pub(crate) fn heavy_from(self, entry: impl Fn(usize, usize, usize) -> Element) -> Matrix {
        let entry = |row, col| entry(row, col / self.size, col % self.size);
        Matrix::from_fn(self.heavy, self.symbols(), entry)
    }

    /// Whether the additive construction applies.
    pub(crate) fn are_additive(self) -> bool {
        self.heavy <= 2
    }

    /// Only the second heavy equation tells the groups apart.
    pub(crate) fn additive_bound(self) -> FieldBound {
        let cosets = if self.heavy == 2 { self.count } else { 1 };
        FieldBound::for_elements(self.size.next_power_of_two() * cosets)
    }

    /// The labels are the bit patterns from 0, and each group has its own coset of their span.
    ///
    /// One loss too many in a group leaves the column `(1, coset + the sum of the lost labels)`,
    /// which no other group can match.
    pub(crate) fn additive(self, field: Field) -> Checks {
        let labels = (0..self.size as u64).map(Element).collect_vec();
        let next = vandermonde(field, &labels, self.local, 2);
        let heavy = self.heavy_from(|row, group, at| match row {
            0 => next[(0, at)],
            _ => {
                let coset = Element((self.size.next_power_of_two() * group) as u64);
                next[(1, at)] + field.mul(coset, next[(0, at)])
            }
        });
        Checks { local: vandermonde(field, &labels, 0, self.local), heavy }
    }

    /// The most dimensions that one group leaves to the heavy equations.
    fn spill(self) -> usize {
        self.heavy.min(self.size - self.local)
    }

    pub(crate) fn linearized_bounds(self) -> Vec<FieldBound> {
        let least = bits_for(self.size.max(self.count + 1));
        (least..=MAX_BITS).map(|base| FieldBound::over(base, self.spill() as u64)).collect()
    }

    /// The local equations are over the subfield of `base` bits. The powers that would follow them
    /// are packed into one element for each symbol, and [`twisted`] does the rest.
    pub(crate) fn linearized(self, field: Field, base: u64) -> Checks {
        let labels = subfield_elements(field, base, self.size);
        let basis = powers(field, field.generator(), self.spill());
        let next = vandermonde(field, &labels, self.local, self.spill());
        let packed = Matrix::from_rows(vec![basis]).product(field, &next);
        let heavy = twisted(field, base, packed.row(0), self.count, self.heavy);
        Checks { local: vandermonde(field, &labels, 0, self.local), heavy }
    }

    /// The bounds of [`Self::plain`].
    pub(crate) fn plain_bounds(self) -> Vec<FieldBound> {
        if self.are_additive() { vec![self.additive_bound()] } else { self.linearized_bounds() }
    }

    /// The additive construction where it applies, and otherwise the linearized one.
    pub(crate) fn plain(self, field: Field) -> Checks {
        if self.are_additive() {
            return self.additive(field);
        }
        let bound =
            self.linearized_bounds().into_iter().find(|bound| bound.fits(field.bits().into()));
        self.linearized(field, bound.expect("the field was chosen to fit").base)
    }
}

/// The linearized Reed-Solomon equations over `count` copies of `first`. In copy `i`, each equation
/// is `g^i` times the one before raised to the order of the subfield.
pub(crate) fn twisted(
    field: Field,
    base: u64,
    first: &[Element],
    count: usize,
    equations: usize,
) -> Matrix {
    let twists = powers(field, field.generator(), count);
    let mut matrix = Matrix::zero(equations, count * first.len());
    for col in 0..matrix.cols() {
        let mut entry = first[col % first.len()];
        for row in 0..equations {
            matrix[(row, col)] = entry;
            entry = field.mul(twists[col / first.len()], field.frobenius(entry, base as u32));
        }
    }
    matrix
}
