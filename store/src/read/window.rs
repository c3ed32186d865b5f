//! Reads cells from the files of a set, a run of strips at a time.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use itertools::Itertools;

use super::set::Set;
use super::shard_file::ShardFile;
use crate::batch::{Batch, CellRun, Slot, batches};
use crate::context::Task;
use crate::error::{Doing, Result};
use crate::format::geometry::Strip;
use crate::parallel::{self, CONNECTIONS, lock};
use crate::ranges::{joined, overlap, runs};
use crate::storage::{self, ErrorKind, Source};

/// About the most that is fetched from a remote shard at a time, which waits in temporary space: one
/// unit, within these bounds.
const MIN_WINDOW_BYTES: u64 = 16 << 20;
const WINDOW_BYTES: u64 = 128 << 20;
const WINDOW_STRIPS: u64 = 32_768;

/// How many local files stay open. The others are opened for each batch, since a code can have
/// more shards than a process may have files.
const KEPT_OPEN: usize = 20;

/// A file, and runs of its cells.
pub(crate) type Request<'a> = (&'a ShardFile, Vec<CellRun>);

/// Visits the whole file, and tells the observer: see [`each_batch`].
pub(crate) fn each_batch_of_file<U>(
    set: &Set,
    task: Task,
    work: impl Fn(&Window, &mut Batch) -> Result<U> + Sync,
    mut finish: impl FnMut(&mut Batch, U) -> Result<()> + Send,
) -> Result<()> {
    let observer = &set.context.observer;
    observer.begin(task, Some(set.geometry.file_len()));
    each_batch(set, set.geometry.all_strips(), work, |batch, result| {
        observer.advance(batch.data_len() as u64);
        finish(batch, result)
    })
}

/// Visits some strips: `work` on many batches at once, and then `finish` in order.
pub(crate) fn each_batch<U>(
    set: &Set,
    mut strips: impl Iterator<Item = Strip>,
    work: impl Fn(&Window, &mut Batch) -> Result<U> + Sync,
    mut finish: impl FnMut(&mut Batch, U) -> Result<()> + Send,
) -> Result<()> {
    let mut buffers = Batch::for_threads(&set.geometry, set.codec()?);
    loop {
        let strips = strips.by_ref().take(window_strips(set)).collect_vec();
        if strips.is_empty() {
            return Ok(());
        }
        let mut pending = batches(&set.geometry, strips.iter().copied()).collect_vec().into_iter();
        let threads = buffers.len().min(pending.len());
        let sources = set.files.iter().map(|_| OnceLock::new()).collect();
        let fetched = Mutex::new(vec![Vec::new(); set.files.len()]);
        let window = Window { set, strips, sources, fetched };
        parallel::pipeline(
            &mut buffers[..threads],
            |_| set.context.carry_on().map(|()| pending.next()),
            |batch, strips| {
                batch.begin(strips);
                work(&window, batch)
            },
            &mut finish,
        )?;
    }
}

/// Whole stripes where they fit, since a sub-chunk of a stripe is one range.
fn window_strips(set: &Set) -> usize {
    let geometry = &set.geometry;
    let bytes = match set.files.iter().any(|file| set.place_of(file).is_remote()) {
        true => geometry.unit().clamp(MIN_WINDOW_BYTES, WINDOW_BYTES),
        false => WINDOW_BYTES,
    };
    let fitting =
        bytes.div_ceil((geometry.width * geometry.shape.shard_slices()) as u64).min(WINDOW_STRIPS);
    (if fitting < geometry.strips_in_a_stripe() {
        fitting
    } else {
        fitting - fitting % geometry.strips_in_a_stripe()
    }) as usize
}

/// A run of strips. What one needs of a remote shard, its neighbours will need too, so that is
/// fetched for them all in as few ranges as can be.
pub(crate) struct Window<'a> {
    pub(crate) set: &'a Set,
    strips: Vec<Strip>,
    /// For each file.
    sources: Vec<OnceLock<storage::Result<Arc<dyn Source>>>>,
    /// For each file, which of its sub-chunks are at hand.
    fetched: Mutex<Vec<Vec<bool>>>,
}

impl Window<'_> {
    /// Brings the cells of remote files to hand, all at once. A file that fails is given up on.
    pub(crate) fn fetch(&self, requests: &[Request]) -> Result<()> {
        let remote = requests.iter().filter(|(file, _)| self.set.place_of(file).is_remote());
        let (mut fetched, mut downloads) = (lock(&self.fetched), Vec::new());
        for (file, cells) in remote {
            let at_hand = &mut fetched[file.id.0];
            at_hand.resize(self.set.geometry.shape.sub_chunks, false);
            let before = at_hand.clone();
            cells.iter().for_each(|(_, run)| at_hand[run.clone()].fill(true));
            let new = runs(before.iter().zip(&*at_hand).map(|(was, is)| was != is));
            downloads.extend((!new.is_empty()).then_some((*file, new)));
        }
        let download = |(file, sub_chunks): (&ShardFile, Vec<Range<usize>>)| {
            let Some(source) = self.source(file)? else { return Ok(()) };
            let fetched = source.fetch(&self.set.context, &self.ranges(file, &sub_chunks));
            fetched.or_else(|error| self.give_up(file, error))
        };
        parallel::map(CONNECTIONS, downloads, download).into_iter().collect()
    }

    /// Reads cells that have been fetched, notes the damage, and tells `held` of the sound ones.
    pub(crate) fn load(
        &self,
        batch: &mut Batch,
        (file, runs): &Request,
        mut held: impl FnMut(Slot, usize),
    ) -> Result<()> {
        let Some(source) = self.source(file)? else { return Ok(()) };
        let read = |offset, bytes: &mut [u8]| {
            self.read(file, offset, bytes.len(), || {
                source.read_fetched(&self.set.context, offset, bytes)
            })
        };
        let mut bad = Vec::new();
        batch.load(file.shard, runs, &read, &mut |slot, sub_chunk, is_sound| match is_sound {
            true => held(slot, sub_chunk),
            false => bad.push(slot),
        })?;
        bad.into_iter().dedup().for_each(|slot| file.note_damage(batch.strip(slot).stripe));
        Ok(())
    }

    /// Fills a buffer from anywhere in a file, and says whether it could.
    pub(crate) fn read_anywhere(
        &self,
        file: &ShardFile,
        offset: u64,
        bytes: &mut [u8],
    ) -> Result<bool> {
        let Some(source) = self.source(file)? else { return Ok(false) };
        self.read(file, offset, bytes.len(), || source.read_at(&self.set.context, offset, bytes))
    }

    /// Makes a read if it lies within a file that has not failed, and says whether it succeeded.
    fn read(
        &self,
        file: &ShardFile,
        offset: u64,
        len: usize,
        read: impl FnOnce() -> storage::Result<()>,
    ) -> Result<bool> {
        if offset + len as u64 > file.listed.len || file.has_failed() {
            return Ok(false);
        }
        match read() {
            Ok(()) => return Ok(true),
            Err(error) if error.kind() == ErrorKind::Damaged => {
                file.condition().has_read_errors = true
            }
            Err(error) => self.give_up(file, error)?,
        }
        Ok(false)
    }

    fn source(&self, file: &ShardFile) -> Result<Option<Arc<dyn Source>>> {
        if file.has_failed() {
            return Ok(None);
        }
        let place = self.set.place_of(file);
        let open = || place.storage().open(&file.listed.name).map(Arc::from);
        let source = match place.is_remote() || file.id.0 < KEPT_OPEN {
            true => self.sources[file.id.0].get_or_init(open).clone(),
            false => open(),
        };
        source.map(Some).or_else(|error| self.give_up(file, error).map(|()| None))
    }

    /// Reads no more of a file, or ends the operation if the fault is not the file's.
    fn give_up(&self, file: &ShardFile, error: storage::Error) -> Result<()> {
        self.set.context.carry_on()?;
        if error.kind() == ErrorKind::Local {
            return Err(error).doing("read", self.set.path_of(file));
        }
        file.condition().failure.get_or_insert_with(|| error.to_string());
        Ok(())
    }

    /// Where some sub-chunks of all the window's strips lie in a file.
    fn ranges(&self, file: &ShardFile, sub_chunks: &[Range<usize>]) -> Vec<Range<u64>> {
        let ranges = (self.strips.iter().cartesian_product(sub_chunks))
            .flat_map(|(&strip, run)| self.set.geometry.cell_ranges(strip, run.clone()));
        joined(ranges.filter_map(|range| overlap(&range, &(0..file.listed.len))).collect())
    }
}
