//! The constructions of sector-disk codes. The numbered ones are from chapter 2 of Xiao Li's
//! dissertation, where each disk has a label `x`, each row a label `y`, and each equation is a
//! monomial in them.

use serde::{Deserialize, Serialize};

use crate::family::support::elements::{
    of_order, powers, subgroup_order, subgroup_widths, vandermonde,
};
use crate::family::support::groups::{Checks, Groups};
use crate::family::support::width::FieldBound;
use crate::field::{Element, Field, Matrix};
use crate::verify::Cover;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(super) enum Construction {
    Additive,
    LinearizedReedSolomon,
    Definition15,
    Definition20,
    Proposition26,
    Proposition27,
    Theorem30,
}

use Construction::*;

/// The labels of the disks and of the rows.
pub(super) struct Labels {
    pub(super) disks: Vec<Element>,
    pub(super) rows: Vec<Element>,
}

impl Construction {
    /// The rows of the array are its groups.
    pub(super) fn default_for(array: Groups, cover: Cover) -> Self {
        let Groups { size: disks, count: rows, local: m, heavy: s } = array;
        let is_example = (m, s) == (2, 3) && matches!((disks, rows), (5, 17) | (7, 5) | (7, 65));
        match cover {
            Cover::DistinctRows => Definition15,
            Cover::DistinctDisks => Definition20,
            Cover::SectorDisk if is_example => Theorem30,
            _ if array.are_additive() => Additive,
            _ => LinearizedReedSolomon,
        }
    }

    /// Those that are known to give an array its cover, if they fit a field.
    pub(super) fn suited_to(array: Groups, cover: Cover) -> impl Iterator<Item = Self> {
        let all = [
            Additive,
            LinearizedReedSolomon,
            Definition15,
            Definition20,
            Proposition26,
            Proposition27,
            Theorem30,
        ];
        let covers =
            move |it: Self| it.proves(cover) || (it, cover) == (Theorem30, Cover::SectorDisk);
        all.into_iter().filter(move |&it| it.broken_rule(array).is_none() && covers(it))
    }

    /// The rule that an array breaks, if the construction is not for it.
    pub(super) fn broken_rule(self, array: Groups) -> Option<&'static str> {
        let Groups { size: disks, count: rows, local: m, heavy: s } = array;
        match self {
            Additive if s > 2 => Some("`s` of 1 or 2"),
            Definition15 if s > rows => Some("`s` of at most `rows`"),
            Definition20 if s > disks - m => Some("`s` of at most `disks - m`"),
            Proposition26 | Proposition27 if s != 2 || m + 2 > disks => {
                Some("`s: 2`, and `m` of at most `disks - 2`")
            }
            Theorem30 if (m, s) != (2, 3) => Some("`m: 2, s: 3`"),
            _ => None,
        }
    }

    /// Whether the construction, with its own labels, is proven to survive these losses.
    pub(super) fn proves(self, cover: Cover) -> bool {
        match self {
            Additive | LinearizedReedSolomon | Proposition27 => true,
            Definition15 => cover == Cover::DistinctRows,
            Definition20 => cover == Cover::DistinctDisks,
            Proposition26 => matches!(cover, Cover::SectorDisk | Cover::DistinctDisks),
            // The theorem is a test of labels, and not a rule for them.
            Theorem30 => false,
        }
    }

    pub(super) fn takes_labels(self) -> bool {
        !matches!(self, Additive | LinearizedReedSolomon)
    }

    /// The fields that it fits with its own labels.
    pub(super) fn bounds(self, array: Groups) -> Vec<FieldBound> {
        let Groups { size: disks, count: rows, .. } = array;
        match self {
            Additive => vec![array.additive_bound()],
            LinearizedReedSolomon => array.linearized_bounds(),
            Definition15 | Definition20 => vec![FieldBound::for_elements(disks.max(rows) + 1)],
            Proposition26 => vec![FieldBound::for_elements(disks * rows + 1)],
            Proposition27 => subgroup_widths(disks, rows).map(FieldBound::exactly).collect(),
            Theorem30 => {
                Known::holding(array).map(|known| FieldBound::exactly(known.bits)).collect()
            }
        }
    }

    /// The equations, with the given labels or else its own.
    pub(super) fn checks(
        self,
        array: Groups,
        field: Field,
        bound: FieldBound,
        given: Option<Labels>,
    ) -> Checks {
        let (m, s) = (array.local as u64, array.heavy as u64);
        let monomials: Vec<(u64, u64)> = match self {
            Additive => return array.additive(field),
            LinearizedReedSolomon => return array.linearized(field, bound.base),
            Definition15 => (0..s).map(|power| (0, power)).collect(),
            Definition20 => (1..=s).map(|power| (m + power, 0)).collect(),
            Proposition26 | Proposition27 => vec![(m + 1, 0), (0, 1)],
            Theorem30 => vec![(0, 2), (3, 1), (6, 0)],
        };
        let Labels { disks, rows } = given.unwrap_or_else(|| self.labels(array, field));
        let local = match self {
            Theorem30 => {
                Matrix::from_fn(2, disks.len(), |row, col| field.pow(disks[col], 2 << row))
            }
            _ => vandermonde(field, &disks, 1, array.local),
        };
        let heavy = array.heavy_from(|equation, row, disk| {
            let (x, y) = monomials[equation];
            field.mul(field.pow(disks[disk], x), field.pow(rows[row], y))
        });
        Checks { local, heavy }
    }

    fn labels(self, array: Groups, field: Field) -> Labels {
        let (Groups { size: disks, count: rows, .. }, g) = (array, field.generator());
        let bits = field.bits().into();
        let (x, y) = match self {
            Theorem30 => {
                let known = Known::holding(array).find(|known| known.bits == bits).expect(FITS);
                let (disks, rows) =
                    (known.disks.first(field, disks), known.rows.first(field, rows));
                return Labels { disks, rows };
            }
            Proposition26 => (g, field.pow(g, disks as u64)),
            Proposition27 => (of_order(field, subgroup_order(bits, disks, rows).expect(FITS)), g),
            _ => (g, g),
        };
        Labels { disks: powers(field, x, disks), rows: powers(field, y, rows) }
    }
}

const FITS: &str = "the field was chosen to fit";

/// Labels that pass the test of Theorem 30. A smaller array takes the first of each.
struct Known {
    bits: u64,
    disks: Set,
    rows: Set,
}

enum Set {
    RootsOfUnity(usize),
    Listed(&'static [u64]),
}

/// Examples 31, 29 and 32, and two sets found by a greedy search.
const KNOWN: &[Known] = &[
    Known { bits: 8, disks: Set::RootsOfUnity(5), rows: Set::RootsOfUnity(17) },
    Known { bits: 12, disks: Set::RootsOfUnity(7), rows: Set::RootsOfUnity(5) },
    Known { bits: 12, disks: Set::RootsOfUnity(7), rows: Set::RootsOfUnity(65) },
    Known {
        bits: 8,
        disks: Set::Listed(&[0x93, 0x99, 0xdc, 0x0a, 0x92, 0x98]),
        rows: Set::Listed(&[0x01, 0x26, 0xc1, 0xb9]),
    },
    Known {
        bits: 16,
        disks: Set::Listed(&[0xfc79, 0x4c3d, 0x4d78, 0xea3c, 0x0001, 0xfcbd, 0x1700, 0xba36]),
        rows: Set::Listed(&[
            1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 0x16f3, 0x86ef, 0x7af2, 0xf5e4, 0x82b9, 0x28c3,
        ]),
    },
];

impl Known {
    /// Those that are large enough for an array.
    fn holding(array: Groups) -> impl Iterator<Item = &'static Self> {
        KNOWN.iter().filter(move |it| it.disks.len() >= array.size && it.rows.len() >= array.count)
    }
}

impl Set {
    fn len(&self) -> usize {
        match self {
            Self::RootsOfUnity(order) => *order,
            Self::Listed(labels) => labels.len(),
        }
    }

    fn first(&self, field: Field, count: usize) -> Vec<Element> {
        match self {
            Self::RootsOfUnity(order) => {
                field.roots_of_unity(*order as u64).expect(FITS)[..count].to_vec()
            }
            Self::Listed(labels) => labels[..count].iter().copied().map(Element).collect(),
        }
    }
}
