//! The BCH and tensor-product constructions, which rest on elements that are independent over a
//! subfield. Raising such elements again and again to the subfield's order gives an MDS matrix, and
//! it stays one when equations over that subfield are used to eliminate symbols.

use std::collections::BTreeSet;
use std::iter::successors;

use itertools::Itertools;

use super::hierarchy::{Equations, Hierarchy};
use crate::family::support::elements::{
    powers, subfield_elements, subfield_generator, vandermonde,
};
use crate::family::support::width::{FieldBound, MAX_BITS, bits_for, field_of};
use crate::field::{Element, Field, Matrix};

/// A need for `count` elements, any `wise` of which are independent over some subfield.
#[derive(Clone, Copy)]
pub(super) struct Independent {
    pub(super) count: usize,
    pub(super) wise: usize,
}

impl Independent {
    /// The dimensions that they take over a subfield of `base` bits.
    pub(super) fn degree(self, base: u64) -> u64 {
        let checks = self.bch_roots(base).map_or(self.wise, |(_, roots)| roots.len());
        checks.min(self.count) as u64
    }

    /// The elements, within the subfield of `within` bits. Their coordinates are the check columns
    /// of a code whose distance exceeds `wise`.
    pub(super) fn elements(self, field: Field, base: u64, within: u64) -> Vec<Element> {
        let degree = self.degree(base) as usize;
        let basis = powers(field, subfield_generator(field, within), degree);
        if degree == self.count {
            return basis;
        }
        let columns = match self.bch_roots(base) {
            Some((bits, roots)) => self.bch_columns(field, base, bits, &roots),
            None => vandermonde(field, &subfield_elements(field, base, self.count), 0, degree),
        };
        Matrix::from_rows(vec![basis]).product(field, &columns).row(0).to_vec()
    }

    /// If the subfield is too small for a Reed-Solomon code: the width of the field that locates a
    /// BCH code's symbols, and the logarithms of its roots there.
    fn bch_roots(self, base: u64) -> Option<(u64, BTreeSet<u64>)> {
        if base >= bits_for(self.count) {
            return None;
        }
        let bits = bits_for(self.count + 1).next_multiple_of(base);
        let order = field_of(bits).group_order();
        let conjugates = |root| successors(Some(root), |root| Some((root << base) % order));
        let first = 0..self.wise.min(self.count) as u64;
        Some((bits, first.flat_map(|root| conjugates(root).take((bits / base) as usize)).collect()))
    }

    /// Column `j` is `x^j` modulo the generator polynomial, so the matrix has full rank as it is.
    fn bch_columns(self, field: Field, base: u64, bits: u64, roots: &BTreeSet<u64>) -> Matrix {
        let [small, locators] = [base, bits].map(field_of);
        let mut generator = vec![Element::ONE];
        for &root in roots {
            let root = locators.pow(locators.generator(), root);
            generator.insert(0, Element::ZERO);
            for at in 1..generator.len() {
                let term = locators.mul(root, generator[at]);
                generator[at - 1] += term;
            }
        }
        // Its coefficients lie in the small field, whose copy in `field` is the one that we need.
        let [from, to] = [locators, field].map(|large| large.embedding(small).expect("a subfield"));
        let carry = |coefficient: &Element| {
            let mut all = (0..=small.group_order()).map(Element);
            to.apply(all.find(|&e| from.apply(e) == *coefficient).expect("the roots are conjugate"))
        };
        let low_terms = generator[..roots.len()].iter().map(carry).collect_vec();

        let mut columns = Matrix::zero(roots.len(), self.count);
        columns[(0, 0)] = Element::ONE;
        for (col, row) in (1..self.count).cartesian_product(0..roots.len()) {
            let shifted = if row == 0 { Element::ZERO } else { columns[(row - 1, col - 1)] };
            let overflow = columns[(roots.len() - 1, col - 1)];
            columns[(row, col)] = shifted + field.mul(overflow, low_terms[row]);
        }
        columns
    }
}

/// A tower of fields. A position's element in the rack's equations, or in the global ones, is a
/// product with a factor from each extension, whose elements are independent over the field below.
pub(super) struct Tower {
    hierarchy: Hierarchy,
    rack: Vec<Independent>,
    global: Vec<Independent>,
}

impl Tower {
    pub(super) fn bch(hierarchy: Hierarchy) -> Self {
        let Hierarchy { h1, h2, delta, .. } = hierarchy;
        let rack = [(hierarchy.rack().symbols(), (delta + 1) * h2)];
        Self::new(hierarchy, &rack, &[(hierarchy.positions(), (delta + 1) * (h2 + 1) * h1)])
    }

    pub(super) fn tensor_product(hierarchy: Hierarchy) -> Self {
        let (Hierarchy { h1, h2, delta, .. }, groups) = (hierarchy, hierarchy.rack());
        let rack = [(groups.size, h2 + delta), (groups.count, h2)];
        Self::new(
            hierarchy,
            &rack,
            &[(groups.symbols(), (h1 + h2) * (delta + 1)), (hierarchy.racks(), h1)],
        )
    }

    fn new(hierarchy: Hierarchy, rack: &[(usize, usize)], global: &[(usize, usize)]) -> Self {
        let extensions =
            |needs: &[_]| needs.iter().map(|&(count, wise)| Independent { count, wise }).collect();
        Self {
            hierarchy,
            rack: extensions(rack),
            global: extensions(if hierarchy.h1 == 0 { &[] } else { global }),
        }
    }

    pub(super) fn bounds(&self) -> Vec<FieldBound> {
        let bound = |base| {
            self.rack.iter().chain(&self.global).fold(
                FieldBound::over(base, 1),
                |below, extension| FieldBound {
                    unit: below.bits(),
                    degree: extension.degree(below.bits()),
                    ..below
                },
            )
        };
        (bits_for(self.hierarchy.rack().size)..=MAX_BITS).map(bound).collect()
    }

    pub(super) fn equations(&self, field: Field, base: u64) -> Equations {
        let (mut below, mut left) = (base, self.rack.len() + self.global.len());
        let mut level = |extensions: &[Independent], equations: usize| {
            let (over, mut products) = (below as u32, vec![Element::ONE]);
            for extension in extensions {
                left -= 1;
                let within =
                    if left == 0 { field.bits().into() } else { below * extension.degree(below) };
                let pairs = extension
                    .elements(field, below, within)
                    .into_iter()
                    .cartesian_product(products);
                (products, below) = (pairs.map(|(a, b)| field.mul(a, b)).collect(), within);
            }
            let entry = |row: usize, col| field.frobenius(products[col], over * row as u32);
            Matrix::from_fn(equations, products.len(), entry)
        };
        let labels = subfield_elements(field, base, self.hierarchy.rack().size);
        Equations {
            local: vandermonde(field, &labels, 0, self.hierarchy.delta),
            rack: level(&self.rack, self.hierarchy.h2),
            global: level(&self.global, self.hierarchy.h1),
        }
    }
}

#[cfg(test)]
#[test]
fn towers_over_the_smallest_subfield_have_the_known_widths() {
    let widths = |[k, r1, r2, h1, h2, delta]: [usize; 6]| {
        let hierarchy = Hierarchy { k, r1, r2, h1, h2, delta, data_local: false };
        [Tower::bch(hierarchy), Tower::tensor_product(hierarchy)]
            .map(|tower| tower.bounds()[0].bits())
    };
    assert_eq!(widths([9, 9, 4, 0, 3, 2]), [45, 45]);
    assert_eq!(widths([9, 4, 3, 3, 2, 1]), [252, 288]);
    assert_eq!(widths([2, 2, 2, 2, 2, 2]), [256, 256]);
    assert_eq!(widths([8, 7, 3, 6, 2, 2]), [990, 720]);
    assert_eq!(widths([3, 2, 2, 1, 2, 2]), [144, 128]);
    assert_eq!(widths([5, 3, 2, 1, 1, 2]), [60, 36]);
    assert_eq!(widths([4, 3, 2, 2, 1, 2]), [120, 96]);
}
