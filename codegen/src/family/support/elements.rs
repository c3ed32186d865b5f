//! Lists of field elements with some structure: powers, subfields and subgroups.

use std::iter::once;

use super::width::{MAX_BITS, field_of};
use crate::field::{Element, Field, Matrix};

/// The labels to the powers from `first` on, one in each of so many rows.
pub(crate) fn vandermonde(field: Field, labels: &[Element], first: usize, rows: usize) -> Matrix {
    Matrix::from_fn(rows, labels.len(), |row, col| field.pow(labels[col], (first + row) as u64))
}

/// The first so many of 1, `base`, `base^2` and so on.
pub(crate) fn powers(field: Field, base: Element, count: usize) -> Vec<Element> {
    field.powers(base).take(count).collect()
}

/// An element of the given order, which divides that of the field's group.
pub(crate) fn of_order(field: Field, order: u64) -> Element {
    field.root_of_unity(order).expect("the order divides that of the group")
}

/// The element whose powers are the nonzero elements of the subfield of so many bits.
pub(crate) fn subfield_generator(field: Field, bits: u64) -> Element {
    of_order(field, field_of(bits).group_order())
}

/// The first so many elements of a subfield: zero, and then the powers of its generator.
pub(crate) fn subfield_elements(field: Field, bits: u64, count: usize) -> Vec<Element> {
    once(Element::ZERO).chain(powers(field, subfield_generator(field, bits), count - 1)).collect()
}

/// The order of a field's smallest subgroup with `least` elements and `cosets` cosets, or more.
pub(crate) fn subgroup_order(bits: u64, least: usize, cosets: usize) -> Option<u64> {
    // Stopping here spares factoring, and every field of whole bytes has a subgroup in reach.
    const LARGEST: u64 = 1 << 16;
    let whole = field_of(bits).group_order();
    (least as u64..=LARGEST.min(whole / cosets as u64)).find(|&order| whole.is_multiple_of(order))
}

/// The fields that have such a subgroup.
pub(crate) fn subgroup_widths(least: usize, cosets: usize) -> impl Iterator<Item = u64> {
    (1..=MAX_BITS).filter(move |&bits| subgroup_order(bits, least, cosets).is_some())
}
