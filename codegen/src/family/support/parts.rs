//! Cutting a run of things into nearly equal parts.

use std::ops::Range;

/// Cuts `0..total` into so many ranges. The first are one longer, if they cannot all be equal.
pub(crate) fn nearly_equal(total: usize, parts: usize) -> impl Iterator<Item = Range<usize>> {
    let start = move |part: usize| part * (total / parts) + part.min(total % parts);
    (0..parts).map(move |part| start(part)..start(part + 1))
}
