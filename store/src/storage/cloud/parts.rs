//! How an upload is cut into parts, within the limits of S3, which are the tightest.

use std::ops::Range;

use super::spool::PAGE_LEN;

/// Only the last part may be shorter. Longer ones would take more temporary space.
const MIN_LEN: u64 = 5 << 20;
const MAX_PARTS: u64 = 10_000;

/// A stream starts with this many parts of the least length. Each later run of parts is twice as
/// long as the one before, which reaches 5 TB with parts of under 5 GiB.
const FIRST_RUN: u64 = 5_000;
const LATER_RUN: u64 = 500;

/// A part's position in its object, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PartNumber(pub(super) usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Part {
    pub(super) number: PartNumber,
    /// It starts on a page of the spool.
    pub(super) range: Range<u64>,
}

impl Part {
    pub(super) fn len(&self) -> u64 {
        self.range.end - self.range.start
    }
}

#[derive(Clone, Copy)]
pub(super) enum Partition {
    /// Parts of this length. Some providers accept nothing but equal ones.
    Equal(u64),
    /// Parts that grow, for a length that is not known.
    Growing,
}

impl Partition {
    pub(super) fn for_len(len: Option<u64>) -> Self {
        len.map_or(Self::Growing, |len| {
            Self::Equal(len.div_ceil(MAX_PARTS).next_multiple_of(PAGE_LEN).max(MIN_LEN))
        })
    }

    /// The part that holds a byte, at its full length.
    pub(super) fn part_at(self, offset: u64) -> Part {
        let (mut len, mut run) = match self {
            Self::Equal(len) => (len, u64::MAX),
            Self::Growing => (MIN_LEN, FIRST_RUN),
        };
        let (mut start, mut number) = (0, 0);
        while (offset - start) / len >= run {
            (start, number, len, run) = (start + run * len, number + run, len * 2, LATER_RUN);
        }
        let within = (offset - start) / len;
        let start = start + within * len;
        Part { number: PartNumber((number + within) as usize), range: start..start + len }
    }

    /// All the parts of an object. An empty one has none: Azure refuses an empty part.
    pub(super) fn parts(self, len: u64) -> impl Iterator<Item = Part> {
        std::iter::successors(Some(self.part_at(0)), move |it| Some(self.part_at(it.range.end)))
            .take_while(move |part| part.range.start < len)
            .map(move |part| Part { range: part.range.start..part.range.end.min(len), ..part })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_tile_any_object_within_the_limits_of_s3() {
        for len in [0, 1, MIN_LEN, MIN_LEN + 1, MIN_LEN * MAX_PARTS + 1, 5_000_000_000_000] {
            for partition in [Partition::for_len(Some(len)), Partition::for_len(None)] {
                let mut end = 0;
                for (at, part) in partition.parts(len).enumerate() {
                    assert_eq!((part.number.0, part.range.start, end % PAGE_LEN), (at, end, 0));
                    end = part.range.end;
                    let least = if end == len { 1 } else { 5 << 20 };
                    assert!(at < 10_000 && (least..=5 << 30).contains(&part.len()));
                    assert_eq!(partition.part_at(end - 1).number, part.number);
                }
                assert_eq!(end, len);
            }
        }
    }
}
