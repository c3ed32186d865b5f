//! The last resorts for a strip that has too few cells in their places, cheapest and surest first.
//!
//! 1. A cell that lies wholly past the end of the file is zeros.
//! 2. Bytes that are cut from a shard, or put in, shift all the cells after them. So a cell is
//!    looked for where it would be counting from the end, and where others have been found.
//! 3. Files that are only suspected of being shards of this version may have it.
//! 4. Between two such edits the shift is unknown, so every offset near the known ones is tried.
//!    The checksum is seeded with the cell's number, so no other cell can pass for it.

use std::ops::Range;

use itertools::Itertools;
use shardkiln_runtime::{Codec, Error as CodecError};

use super::cells::{Cell, Cells, Want, data_positions};
use super::gather::agrees;
use super::shard_file::ShardFile;
use super::trust::{MAX_GUESSES, Trust, Trusts};
use super::window::Window;
use crate::batch::{Batch, Slot};
use crate::error::Result;
use crate::format::checksum::{SUM_LEN, is_sealed};
use crate::ranges::runs;

/// What a search hashes on each side of a known shift: 8 KiB of offsets, for cells of 4 KiB.
const SEARCH_BYTES: u64 = 32 << 20;
const MAX_REACH: u64 = 64 << 10;

/// Several cuts shift a cell by some part of their sum, so this many searches step towards that.
const SEARCHES_BETWEEN: i64 = 16;

/// What searches that find nothing may hash in one file, about a second's work.
const SEARCH_BUDGET: u64 = 4 << 30;

/// How many of the shifts that have been found in a file are kept.
const KEPT_SHIFTS: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    KnownShifts,
    Search,
}

pub(super) struct Rescue<'a> {
    pub(super) window: &'a Window<'a>,
    pub(super) trusts: &'a Trusts,
    pub(super) codec: &'a Codec,
    pub(super) slot: Slot,
}

impl Rescue<'_> {
    /// Adds to the cells, none of them unread, until `plan` succeeds or there is nowhere to look.
    pub(super) fn run<T>(
        &self,
        batch: &mut Batch,
        cells: &mut Cells,
        plan: impl Fn(&Cells) -> Result<T, CodecError>,
    ) -> Result<Result<T, CodecError>> {
        if self.window.set.manifest.is_none() {
            return Ok(plan(cells));
        }
        self.add_padding(batch, cells)?;
        let mut sure = cells.clone();
        let mut last: Option<(Cells, CodecError)> = None;
        for effort in [Effort::KnownShifts, Effort::Search] {
            for trust in [Trust::Trusted, Trust::Suspect] {
                let files = self.files(&sure, trust);
                *cells = sure.clone();
                self.add_from(batch, cells, &files, effort)?;
                if trust == Trust::Trusted {
                    sure = cells.clone();
                }
                if last.as_ref().is_some_and(|(tried, _)| tried == cells) {
                    continue;
                }
                match plan(cells) {
                    Ok(_) if trust == Trust::Suspect => {
                        *cells = self.outvote(batch, &sure, &files)?;
                        return Ok(plan(cells));
                    }
                    Ok(found) => return Ok(Ok(found)),
                    Err(error) => last = Some((cells.clone(), error)),
                }
            }
        }
        Ok(Err(last.map_or(CodecError::TooMuchLost, |(_, error)| error)))
    }

    fn add_padding(&self, batch: &mut Batch, cells: &mut Cells) -> Result<()> {
        let (geometry, strip) = (&self.window.set.geometry, batch.strip(self.slot));
        for (nth, position) in data_positions(self.codec)?.into_iter().enumerate() {
            if geometry.data_cell_ranges(strip, nth).next().is_none() {
                batch.cell(self.slot, position).fill(0);
                cells.states[position] = Cell::Held;
            }
        }
        Ok(())
    }

    /// The files of that trust which may have cells that are lost.
    fn files(&self, cells: &Cells, trust: Trust) -> Vec<&ShardFile> {
        cells
            .hit()
            .into_iter()
            .flat_map(|shard| self.trusts.files(self.window.set, shard, trust))
            .collect()
    }

    /// The cells of the most suspects that agree with each other and with the sure cells. With no
    /// redundancy any agree, and only the final check can tell.
    fn outvote(&self, batch: &mut Batch, sure: &Cells, suspects: &[&ShardFile]) -> Result<Cells> {
        for left_out in suspects.iter().map(|file| file.id).powerset().take(MAX_GUESSES) {
            let kept = suspects.iter().copied().filter(|file| !left_out.contains(&file.id));
            let mut cells = sure.clone();
            self.add_from(batch, &mut cells, &kept.collect_vec(), Effort::KnownShifts)?;
            if let Ok(plan) = cells.exact_plan(self.codec, Want::Agreement) {
                plan.run_in_place(&mut batch.shards(self.slot))?;
                if agrees(self.codec, batch, self.slot)? {
                    cells.states.fill(Cell::Held);
                    return Ok(cells);
                }
            }
        }
        let mut cells = sure.clone();
        self.add_from(batch, &mut cells, suspects, Effort::Search)?;
        Ok(cells)
    }

    /// Looks for the lost cells in some files.
    fn add_from(
        &self,
        batch: &mut Batch,
        cells: &mut Cells,
        files: &[&ShardFile],
        effort: Effort,
    ) -> Result<()> {
        for &file in files {
            let own = cells.of_mut(file.shard);
            let lost = |own: &[Cell]| runs(own.iter().map(|&cell| cell == Cell::Lost));
            // A trusted file's cells have been looked for in their places already.
            if self.trusts.of(file) == Trust::Suspect {
                let request = [(file, lost(own).into_iter().map(|run| (self.slot, run)).collect())];
                self.window.fetch(&request)?;
                self.window.load(batch, &request[0], |_, sub_chunk| own[sub_chunk] = Cell::Held)?;
            }
            for sub_chunk in lost(own).into_iter().flatten() {
                if self.find(batch, file, sub_chunk, effort)? {
                    own[sub_chunk] = Cell::Held;
                }
            }
        }
        Ok(())
    }

    /// Looks for one cell away from its place.
    fn find(
        &self,
        batch: &mut Batch,
        file: &ShardFile,
        sub_chunk: usize,
        effort: Effort,
    ) -> Result<bool> {
        let (geometry, strip) = (&self.window.set.geometry, batch.strip(self.slot));
        let position = file.shard * geometry.shape.sub_chunks + sub_chunk;
        let Some(Range { start, end }) =
            geometry.cell_ranges(strip, sub_chunk..sub_chunk + 1).next()
        else {
            return Ok(false);
        };
        let (seed, len) = (geometry.cell_number(strip, position), end - start);
        let reach = match effort {
            Effort::KnownShifts => 0,
            Effort::Search if file.condition().searched_in_vain > SEARCH_BUDGET => {
                return Ok(false);
            }
            Effort::Search => (SEARCH_BYTES / len).min(MAX_REACH) as i64,
        };
        let from_the_end = file.listed.len as i64 - geometry.shard_len() as i64;
        let known =
            file.condition().shifts.iter().copied().chain([from_the_end, 0]).unique().collect_vec();
        let between = (1..=SEARCHES_BETWEEN)
            .map(|nth| nth * 2 * reach * from_the_end.signum())
            .take_while(|shift| reach > 0 && shift.abs() < from_the_end.abs());
        for shift in known.into_iter().filter(|&shift| shift != 0 || reach > 0).chain(between) {
            self.window.set.context.carry_on()?;
            let first = start.saturating_add_signed(shift - reach);
            let last = end.saturating_add_signed(shift + reach).min(file.listed.len);
            let mut bytes = vec![0; last.saturating_sub(first) as usize];
            if (bytes.len() as u64) < len || !self.window.read_anywhere(file, first, &mut bytes)? {
                continue;
            }
            let mut tries = bytes.windows(len as usize);
            let hashed = tries.len() as u64 * len;
            let Some(at) = tries.position(|stored| is_sealed(seed, stored)) else {
                file.condition().searched_in_vain += if reach > 0 { hashed } else { 0 };
                continue;
            };
            batch.cell(self.slot, position).copy_from_slice(&bytes[at..][..len as usize - SUM_LEN]);
            let (found, shifts) =
                ((first + at as u64) as i64 - start as i64, &mut file.condition().shifts);
            *shifts = [found].iter().chain(&*shifts).copied().unique().take(KEPT_SHIFTS).collect();
            return Ok(true);
        }
        Ok(false)
    }
}
