//! Gets strips back from whatever survives.
//!
//! For each strip: plan around what is known to be lost, read what the plan needs, and if any of
//! that turns out to be lost too, plan again. Nothing is read that no plan asked for.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io;
use std::ops::Range;
use std::sync::Mutex;

use shardkiln_runtime::{Error as CodecError, Loss, Plan, ShardRange};

use crate::context::Task;
use crate::error::{Doing, Error, Result};
use crate::format::layout::Strip;
use crate::parallel::{self, CONNECTIONS, lock};
use crate::read::set::{Set, ShardFile};
use crate::storage::ErrorKind;
use crate::strip::{StripBuffer, push_joined, runs};
use crate::text::listed;

/// The most that is fetched from a remote shard at a time, unless one unit is larger.
const WINDOW_BYTES: u64 = 128 << 20;
const WINDOW_STRIPES: u64 = 2048;

/// The part of a strip that is needed.
#[derive(Clone, Copy)]
pub(crate) enum Want<'a> {
    Data,
    Shards(&'a [usize]),
    /// Every shard, checked against the others: all that can be done without checksums.
    Agreement,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cell {
    Unread,
    Held,
    Lost,
}

/// Visits every strip: `work` on many at once, and then `finish` in order.
pub(crate) fn each_strip<'a, U>(
    set: &'a Set,
    task: Task,
    work: impl Fn(&Window<'a>, &mut StripBuffer, Strip) -> Result<U> + Sync,
    mut finish: impl FnMut(&mut StripBuffer, Strip, U) -> Result<()> + Send,
) -> Result<()> {
    let layout = set.layout;
    let step = match set.files.iter().any(|file| set.place_of(file).is_remote()) {
        true => (WINDOW_BYTES / layout.unit()).clamp(1, WINDOW_STRIPES) as usize,
        false => usize::MAX,
    };
    set.context.observer.begin(task, Some(layout.file_len()));
    let mut buffers = StripBuffer::for_threads(&layout);
    for start in (0..layout.stripes()).step_by(step) {
        let stripes = start..layout.stripes().min(start.saturating_add(step as u64));
        let mut strips = layout.strips(stripes.clone());
        let window = Window::new(set, stripes);
        parallel::pipeline(
            &mut buffers,
            |_| set.context.carry_on().map(|()| strips.next()),
            |buffer, strip| Ok((strip, work(&window, buffer, strip)?)),
            |buffer, (strip, result)| {
                set.context.observer.advance(layout.data_len(strip));
                finish(buffer, strip, result)
            },
        )?;
    }
    Ok(())
}

/// Fails at once if the shards that are absent or cut short are already too many. They cost the
/// last strip the most, so passing also shows that the header's length is not absurd.
pub(crate) fn expect_enough(set: &Set, want: Want) -> Result<()> {
    let Some(strip) = set.layout.last_strip() else { return Ok(()) };
    let mut cells = known_losses(set);
    for (shard, cells) in cells.chunks_mut(set.layout.shape.sub_chunks).enumerate() {
        let usable = set.copies(shard).iter().filter(|file| file.source().is_some());
        let longest = usable.map(|file| file.len).max().unwrap_or(0);
        for (at, cell) in cells.iter_mut().enumerate() {
            if set.layout.cell_ranges(strip, at..at + 1).any(|bytes| bytes.end > longest) {
                *cell = Cell::Lost;
            }
        }
    }
    plan(set, strip, &cells, want).map(drop)
}

/// A run of stripes. What one strip needs of a remote shard, its neighbours will need too, so that
/// is fetched for them all in as few ranges as can be.
pub(crate) struct Window<'a> {
    set: &'a Set,
    stripes: Range<u64>,
    /// The sub-chunks at hand of each remote file, by its place and name.
    fetched: Mutex<BTreeMap<(usize, &'a OsStr), Vec<bool>>>,
}

/// A file, and runs of its cells.
pub(crate) type Request<'a> = (&'a ShardFile, Vec<Range<usize>>);

impl<'a> Window<'a> {
    pub(crate) fn new(set: &'a Set, stripes: Range<u64>) -> Self {
        Self { set, stripes, fetched: Mutex::default() }
    }

    /// Fills in the wanted part of a strip.
    pub(crate) fn gather(&self, buffer: &mut StripBuffer, strip: Strip, want: Want) -> Result<()> {
        let set = self.set;
        let (wanted, mut cells) = (wanted_cells(set, want)?, known_losses(set));
        let plan = loop {
            let is_hit = wanted.iter().zip(&cells).any(|(&is, &cell)| is && cell == Cell::Lost);
            let plan = is_hit.then(|| plan(set, strip, &cells, want)).transpose()?;
            let mut needed = wanted.clone();
            if let Some(plan) = &plan {
                flag(set, &mut needed, plan.reads(set.codec.granule())?);
            }
            if self.read(buffer, strip, &needed, &mut cells)? {
                break plan;
            }
        };
        let mut shards = buffer.shards(strip);
        plan.map_or(Ok(()), |plan| plan.run_in_place(&mut shards))?;
        if let Want::Agreement = want
            && !set.codec.verify(&shards.iter().map(|shard| &**shard).collect::<Vec<_>>())?
        {
            return Err(Error::Disagreement { stripe: strip.stripe });
        }
        Ok(())
    }

    /// Reads the needed cells that are unread, each from the first file that has it sound, and
    /// says whether they all were.
    fn read(
        &self,
        buffer: &mut StripBuffer,
        strip: Strip,
        needed: &[bool],
        cells: &mut [Cell],
    ) -> Result<bool> {
        let sub_chunks = self.set.layout.shape.sub_chunks;
        let is_pending = |cells: &[Cell], at: usize| needed[at] && cells[at] == Cell::Unread;
        for rank in 0.. {
            let request = |shard: usize| {
                let file = self.set.copies(shard).get(rank)?;
                let pending =
                    runs((0..sub_chunks).map(|at| is_pending(cells, shard * sub_chunks + at)));
                (!pending.is_empty()).then_some((file, pending))
            };
            let requests: Vec<Request> = (0..self.set.shards()).filter_map(request).collect();
            if requests.is_empty() {
                break;
            }
            self.fetch(&requests)?;
            for request in &requests {
                let own = &mut cells[request.0.shard * sub_chunks..];
                for run in runs(self.load(buffer, strip, request)) {
                    own[run].fill(Cell::Held);
                }
            }
        }
        let lost = runs((0..cells.len()).map(|at| is_pending(cells, at)));
        lost.iter().for_each(|run| cells[run.clone()].fill(Cell::Lost));
        Ok(lost.is_empty())
    }

    /// Brings the cells of remote files to hand, all at once. A file that fails is given up on.
    pub(crate) fn fetch(&self, requests: &[Request<'a>]) -> Result<()> {
        let layout = &self.set.layout;
        let mut fetched = lock(&self.fetched);
        let mut downloads = Vec::new();
        for (file, cells) in requests.iter().filter(|(file, _)| self.set.place_of(file).is_remote())
        {
            let at_hand = fetched
                .entry((file.place, &file.name))
                .or_insert_with(|| vec![false; layout.shape.sub_chunks]);
            let mut absent = Vec::new();
            for cell in cells.iter().cloned().flatten() {
                if !std::mem::replace(&mut at_hand[cell], true) {
                    push_joined(&mut absent, cell..cell + 1);
                }
            }
            if let Some(source) = file.source().filter(|_| !absent.is_empty()) {
                downloads.push((file, source, absent));
            }
        }
        let outcomes = parallel::map(CONNECTIONS, downloads, |(file, source, absent)| {
            let fetched = source.fetch(&self.set.context, &self.ranges(file, &absent));
            self.set.context.carry_on()?;
            match fetched {
                Err(error) if error.kind() == ErrorKind::Local => {
                    return Err(error).doing("fetch", self.set.path_of(file));
                }
                Err(error) => file.note(|condition| condition.failure = Some(error.to_string())),
                Ok(()) => {}
            }
            Ok(())
        });
        outcomes.into_iter().collect()
    }

    /// Reads cells that have been fetched, and says which of the shard's are now held.
    pub(crate) fn load(
        &self,
        buffer: &mut StripBuffer,
        strip: Strip,
        request: &Request,
    ) -> Vec<bool> {
        let (file, cells) = request;
        let mut is_sound = vec![false; self.set.layout.shape.sub_chunks];
        let Some(source) = file.source() else { return is_sound };
        let read = |offset: u64, bytes: &mut [u8]| match offset + bytes.len() as u64 <= file.len {
            true => source.read_fetched(&self.set.context, offset, bytes),
            false => Err(io::Error::from(io::ErrorKind::UnexpectedEof).into()),
        };
        for run in cells {
            buffer.load(strip, file.shard, run.clone(), &read, &mut is_sound);
            if is_sound[run.clone()].contains(&false) {
                file.note_damage(strip.stripe);
            }
        }
        is_sound
    }

    /// Where some sub-chunks of all the window's stripes lie in a file.
    fn ranges(&self, file: &ShardFile, sub_chunks: &[Range<usize>]) -> Vec<Range<u64>> {
        let mut ranges = Vec::new();
        for stripe in self.stripes.clone() {
            for run in sub_chunks {
                let bytes = self.set.layout.sub_chunk_bytes(stripe, run.clone());
                if bytes.start < file.len {
                    push_joined(&mut ranges, bytes.start..bytes.end.min(file.len));
                }
            }
        }
        ranges
    }
}

impl Drop for Window<'_> {
    fn drop(&mut self) {
        self.set.files.iter().for_each(ShardFile::release);
    }
}

/// Every cell of a strip, with those lost whose shards have no usable file.
fn known_losses(set: &Set) -> Vec<Cell> {
    let of_shard = |shard| {
        let is_usable = set.copies(shard).iter().any(|file| file.source().is_some());
        let cell = if is_usable { Cell::Unread } else { Cell::Lost };
        std::iter::repeat_n(cell, set.layout.shape.sub_chunks)
    };
    (0..set.shards()).flat_map(of_shard).collect()
}

fn wanted_cells(set: &Set, want: Want) -> Result<Vec<bool>> {
    let granule = set.codec.granule();
    let mut wanted = vec![false; set.shards() * set.layout.shape.sub_chunks];
    match want {
        Want::Data => flag(set, &mut wanted, set.codec.data_ranges(granule)?),
        Want::Shards(shards) => flag(
            set,
            &mut wanted,
            shards.iter().map(|&shard| ShardRange { shard, bytes: 0..granule }),
        ),
        Want::Agreement => wanted.fill(true),
    }
    Ok(wanted)
}

/// Flags the cells that hold some slices.
fn flag(set: &Set, cells: &mut [bool], slices: impl Iterator<Item = ShardRange>) {
    let shape = set.layout.shape;
    for ShardRange { shard, bytes } in slices {
        let own = &mut cells[shard * shape.sub_chunks..];
        own[bytes.start / shape.slices..bytes.end.div_ceil(shape.slices)].fill(true);
    }
}

fn plan(set: &Set, strip: Strip, cells: &[Cell], want: Want) -> Result<Plan> {
    let shards = || cells.chunks(set.layout.shape.sub_chunks).enumerate();
    let hit: Vec<usize> =
        shards().filter(|(_, cells)| cells.contains(&Cell::Lost)).map(|(shard, _)| shard).collect();
    // Plans for whole shards are compiled in or cached, while scattered losses rarely repeat.
    let loss = match hit.len() <= set.codec.tolerance() {
        true => Loss::shards(&hit),
        false => shards().fold(Loss::default(), |loss, (shard, cells)| {
            let lost = runs(cells.iter().map(|&cell| cell == Cell::Lost));
            lost.into_iter().fold(loss, |loss, run| loss.and_sub_chunks(shard, run))
        }),
    };
    let loss = match want {
        Want::Data => loss.wanting_data(),
        Want::Shards(shards) => loss.wanting(shards),
        Want::Agreement => loss,
    };
    set.codec.plan(&loss).map_err(|error| match error {
        CodecError::TooMuchLost => Error::Lost(format!(
            "too much is lost: stripe {} is missing all or part of {}, and the code promises to \
             survive the loss of {} of its {}",
            strip.stripe,
            listed("shard", &hit),
            set.codec.tolerance(),
            set.shards(),
        )),
        other => match other.into() {
            Error::Lost(why) => Error::Lost(format!("stripe {}: {why}", strip.stripe)),
            other => other,
        },
    })
}
