//! Reads part of a file, from just the cells that hold it or rebuild it.

use std::ops::Range;

use itertools::Itertools;

use crate::error::{Error, Result};
use crate::format::geometry::Strip;
use crate::ranges::overlap;
use crate::read::cells::{Want, data_positions};
use crate::read::gather::gather;
use crate::read::set::Set;
use crate::read::trust::Trusts;
use crate::read::window::each_batch;
use crate::salvage::{is_about_the_shards, proven};

/// The bytes of the file that lie in a range.
pub(crate) fn read_range(set: &Set, range: Range<u64>) -> Result<Vec<u8>> {
    let Some(range) = overlap(&range, &(0..set.geometry.file_len())) else { return Ok(Vec::new()) };
    if let Some(trusts) = set.progress.proven.get() {
        return read(set, trusts, &range);
    }
    // No hash covers a range, so files in doubt must prove themselves first, which is slow.
    let trusts = Trusts::of_set(set);
    match read(set, &trusts.clone().without_suspects(), &range) {
        Err(error) if trusts.has_suspects() && is_about_the_shards(&error) => {
            read(set, proven(set)?, &range)
        }
        outcome => outcome,
    }
}

fn read(set: &Set, trusts: &Trusts, range: &Range<u64>) -> Result<Vec<u8>> {
    let (codec, geometry, mut bytes) = (set.codec()?, &set.geometry, Vec::new());
    let len = usize::try_from(range.end - range.start)
        .ok()
        .filter(|&len| bytes.try_reserve_exact(len).is_ok());
    bytes.resize(len.ok_or_else(|| Error::Invalid("the range does not fit in memory".into()))?, 0);

    let data = data_positions(codec)?;
    let cells_in_range = |&strip: &Strip| {
        let is_in_range =
            |nth| geometry.data_cell_ranges(strip, nth).any(|it| overlap(&it, range).is_some());
        data.iter()
            .enumerate()
            .filter(|&(nth, _)| is_in_range(nth))
            .map(|(_, &at)| at)
            .collect_vec()
    };
    let stripes = range.start / geometry.stripe_data()..range.end.div_ceil(geometry.stripe_data());
    let touched = geometry
        .strips(stripes)
        .filter(|&strip| geometry.file_ranges(strip).any(|it| overlap(&it, range).is_some()));
    for (cells, strips) in &touched.chunk_by(cells_in_range) {
        let want = if cells == data { Want::Data } else { Want::Cells(&cells) };
        each_batch(
            set,
            strips,
            |window, batch| gather(window, trusts, batch, want),
            |batch, ()| {
                for (offset, piece, _padding) in batch.placed_data(codec)? {
                    if let Some(Range { start, end }) =
                        overlap(&(offset..offset + piece.len() as u64), range)
                    {
                        let piece = &piece[(start - offset) as usize..(end - offset) as usize];
                        bytes[(start - range.start) as usize..][..piece.len()]
                            .copy_from_slice(piece);
                    }
                }
                Ok(())
            },
        )?;
    }
    Ok(bytes)
}
