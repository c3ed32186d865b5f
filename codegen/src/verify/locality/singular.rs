//! Looks for a singular minor among all the choices of excesses.
//!
//! Choosing an excess projects the later ones along it, so minors with a common start share their
//! elimination. The last two dimensions need no pairs at all: two columns in a plane are dependent
//! just when they have the same slope.

use fnv::FnvHashMap;
use shardkiln_runtime::__private::Symbol;

use super::excess::{Excess, Part};
use crate::field::{Field, Matrix};

/// A loss that defeats `equations` equations, though it leaves them no more dimensions than that.
pub(super) fn find(field: Field, parts: &[Part], equations: usize) -> Option<Vec<Symbol>> {
    let (mut entries, mut rows) = (Vec::new(), Vec::new());
    for (part, excesses) in parts.iter().enumerate() {
        for excess in excesses {
            entries.push(Entry { part, excess, first: rows.len(), count: excess.columns.len() });
            rows.extend(excess.columns.iter().cloned());
        }
    }
    let chosen = dependent(field, &entries, &Matrix::from_rows(rows), equations)?;
    Some(chosen.iter().flat_map(|excess| &excess.lost).copied().collect())
}

/// An excess, and the rows that stand for its columns.
#[derive(Clone, Copy)]
struct Entry<'a> {
    part: usize,
    excess: &'a Excess,
    first: usize,
    count: usize,
}

fn dependent<'a>(
    field: Field,
    entries: &[Entry<'a>],
    rows: &Matrix,
    room: usize,
) -> Option<Vec<&'a Excess>> {
    let mut slopes = FnvHashMap::default();
    for (at, entry) in entries.iter().enumerate() {
        if let (&[run, rise], 1) = (rows.row(entry.first), entry.count) {
            if run.is_zero() && rise.is_zero() {
                return Some(vec![entry.excess]);
            }
            let slope = (!run.is_zero()).then(|| field.div(rise, run));
            let earliest = *slopes.entry(slope).or_insert(entry);
            if earliest.part != entry.part {
                return Some(vec![earliest.excess, entry.excess]);
            }
            continue;
        }
        let own = Matrix::from_fn(entry.count, room, |row, col| rows[(entry.first + row, col)]);
        let (projection, left) = (own.kernel(field), room - entry.count);
        if projection.rows() > left {
            return Some(vec![entry.excess]);
        }
        if left == 0 {
            continue;
        }
        let (mut later, mut kept) = (Vec::new(), Vec::new());
        for other in entries[at..].iter().filter(|o| o.part != entry.part && o.count <= left) {
            later.push(Entry { first: kept.len(), ..*other });
            kept.extend(other.first..other.first + other.count);
        }
        let projected = Matrix::from_fn(kept.len(), room, |row, col| rows[(kept[row], col)])
            .product(field, &projection.transpose());
        if let Some(mut chosen) = dependent(field, &later, &projected, left) {
            chosen.push(entry.excess);
            return Some(chosen);
        }
    }
    None
}
