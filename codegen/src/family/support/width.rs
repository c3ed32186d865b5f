//! Choosing a field for a construction.

use std::fmt::Debug;

use itertools::Itertools;

use super::description::Alternative;
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::field::Field;
use crate::limits;

/// The widest field.
pub(crate) const MAX_BITS: u64 = 64;

/// One way to fit a construction into a field: it needs a subfield of `unit` bits, and at least
/// `degree` dimensions over that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FieldBound {
    /// The width of the subfield that the construction starts from. It divides `unit`.
    pub(crate) base: u64,
    pub(crate) unit: u64,
    pub(crate) degree: u64,
    /// Whether wider fields will not do.
    pub(crate) is_exact: bool,
}

impl FieldBound {
    /// Any field with so many elements.
    pub(crate) fn for_elements(count: usize) -> Self {
        Self::over(1, bits_for(count))
    }

    pub(crate) fn over(base: u64, degree: u64) -> Self {
        Self { base, unit: base, degree, is_exact: false }
    }

    /// The field of so many bits, and no other.
    pub(crate) fn exactly(bits: u64) -> Self {
        Self { is_exact: true, ..Self::over(bits, 1) }
    }

    pub(crate) fn bits(self) -> u64 {
        self.unit * self.degree
    }

    pub(crate) fn fits(self, bits: u64) -> bool {
        self.bits() == bits
            || (!self.is_exact && self.bits() < bits && bits.is_multiple_of(self.unit))
    }
}

/// The width of the smallest field with so many elements.
pub(crate) fn bits_for(elements: usize) -> u64 {
    elements.next_power_of_two().ilog2().max(1).into()
}

/// The field of a width that is known to be from 1 to [`MAX_BITS`].
pub(crate) fn field_of(bits: u64) -> Field {
    Field::new(bits as u32).expect("the width is that of a field")
}

/// How many slices a symbol becomes.
fn slices(bits: u64) -> u64 {
    bits >> bits.trailing_zeros().min(3)
}

/// The widths that meet a bound, best first. Whole powers of two bytes lead, since their granules
/// divide a page, and then those with the fewest slices. Parity bytes depend on this order.
fn widths(bounds: &[FieldBound]) -> impl Iterator<Item = u64> {
    let rank = |&bits: &u64| (bits < 8 || !bits.is_power_of_two(), slices(bits), bits);
    (1..=MAX_BITS).filter(|&bits| bounds.iter().any(|bound| bound.fits(bits))).sorted_by_key(rank)
}

/// The width that a construction gets by default, if it fits any.
pub(crate) fn best(bounds: &[FieldBound]) -> Option<u64> {
    widths(bounds).next()
}

/// Those of some constructions whose best width is less than a code's, each with that width.
pub(crate) fn narrower<Construction: Debug>(
    field_bits: Option<u64>,
    constructions: impl Iterator<Item = Construction>,
    bounds: impl Fn(&Construction) -> Vec<FieldBound>,
) -> impl Iterator<Item = Alternative<(Option<Construction>, Option<u64>)>> {
    constructions.filter_map(move |construction| {
        let bits = best(&bounds(&construction)).filter(|&bits| Some(bits) < field_bits)?;
        let change = format!("construction: {construction:?}, field_bits: {bits}");
        Some(Alternative { change, code: (Some(construction), Some(bits)) })
    })
}

/// The field that a spec asks for, or else the best, which is then written in; and the first bound
/// that fits it. `otherwise` says what to do when the construction fits no field.
pub(crate) fn choose(
    name: &str,
    bounds: &[FieldBound],
    field_bits: &mut Option<u64>,
    otherwise: impl FnOnce() -> String,
) -> Result<(Field, FieldBound), Problem> {
    let Some(best) = best(bounds) else {
        let needed = bounds.iter().map(|bound| bound.bits()).min();
        let needed = needed.map_or(format!("more than {MAX_BITS}"), |bits| bits.to_string());
        let cause = format!("`{name}` needs a field of {needed} bits, and the limit is {MAX_BITS}");
        return Err(Problem::new("construction", cause, otherwise()));
    };
    let bits = *field_bits.get_or_insert(best);
    let field = bits.try_into().ok().and_then(Field::new);
    field.zip(bounds.iter().copied().find(|bound| bound.fits(bits))).ok_or_else(|| {
        let nearest = widths(bounds).min_by_key(|width| width.abs_diff(bits)).unwrap_or(best);
        let cause = format!("`{name}` cannot be built in a field of {}", counted(bits, "bit"));
        let remedy = format!("write `field_bits: {nearest}`, or leave it out to get {best}");
        Problem::new("field_bits", cause, remedy)
    })
}

/// Refuses so many coefficients of a field if they will be too many once lowered.
pub(crate) fn check_coefficients(field: Field, count: u128) -> Result<(), Problem> {
    limits::check_coefficients(count.saturating_mul(slices(field.bits().into()).pow(2).into()))
}

/// The field in which the numbers below `count` are distinct elements.
pub(crate) fn field_with_points(count: usize) -> Field {
    match count {
        ..=2 => Field::BINARY,
        3..=256 => Field::BYTE,
        _ => Field::WORD,
    }
}
