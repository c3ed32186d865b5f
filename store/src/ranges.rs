//! Lists of ranges, in which those that touch are one.

use std::ops::Range;

/// Adds a range, joining it to the last if they touch.
pub(crate) fn push_joined<T: PartialEq>(ranges: &mut Vec<Range<T>>, range: Range<T>) {
    match ranges.last_mut() {
        Some(last) if last.end == range.start => last.end = range.end,
        _ => ranges.push(range),
    }
}

/// Sorts ranges that do not overlap, and joins those that touch.
pub(crate) fn joined(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, last| {
        let touches = last.end == next.start;
        if touches {
            last.end = next.end;
        }
        touches
    });
    ranges
}

/// The runs of positions that are flagged.
pub(crate) fn runs(flags: impl IntoIterator<Item = bool>) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    for (at, _) in flags.into_iter().enumerate().filter(|&(_, is_flagged)| is_flagged) {
        push_joined(&mut runs, at..at + 1);
    }
    runs
}

/// What two ranges share, unless that is nothing.
pub(crate) fn overlap(a: &Range<u64>, b: &Range<u64>) -> Option<Range<u64>> {
    Some(a.start.max(b.start)..a.end.min(b.end)).filter(|shared| !shared.is_empty())
}
