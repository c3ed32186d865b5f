//! Plans, and the checks between callers' buffers and the kernels.

use alloc::{sync::Arc, vec::Vec};
use core::fmt;

use super::condensed::Condensed;
use super::job::Job;
use super::route::Relay;
use super::slices::{Form, ShardRange, Slices, expect_count, expect_len, slice_len, slice_len_of};
use crate::code::{Graph, Shard, Symbol};
use crate::error::Error;
use crate::kernel::Kernel;
use crate::run::{
    Extent, Program, Region, RegionId, Regions, Schedule, Workspace, execute, reproduces,
    try_shortcut,
};
use crate::simd::Engine;
use crate::solve::Solver;
use crate::sync::Once;

/// What to read for one [`Loss`](crate::Loss), and how to rebuild what is wanted from it.
///
/// A plan serves every stripe and shard length, on any number of threads, and is cheap to clone.
/// With the stripe at hand, use [`run_in_place`](Self::run_in_place). With shards elsewhere, fetch
/// the [`reads`](Self::reads) and [`run`](Self::run) on just those bytes:
///
/// ```
/// # use shardkiln_runtime::Loss;
/// shardkiln_macros::code!(CODE = (code: Clay(k: 4, m: 2)));
/// let mut stripe = [[0; 64]; 6];
/// CODE.encode(&[7; 256], &mut stripe.each_mut().map(|shard| &mut shard[..]))?;
///
/// let plan = CODE.plan(&Loss::shards(&[3]))?;
/// let mut fetched = vec![Vec::new(); CODE.shards()];
/// for read in plan.reads(64)? {
///     fetched[read.shard].extend_from_slice(&stripe[read.shard][read.bytes]);
/// }
/// assert_eq!(fetched.concat().len(), 5 * 32);
///
/// let fetched: Vec<&[u8]> = plan.helpers().iter().map(|&helper| &fetched[helper][..]).collect();
/// let mut rebuilt = [0; 64];
/// plan.run(&fetched, &mut [&mut rebuilt])?;
/// assert_eq!(rebuilt, stripe[3]);
/// # Ok::<(), shardkiln_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Plan(Arc<Inner>);

/// What the planner decided.
pub(super) struct Recipe {
    pub(super) schedule: Schedule,
    pub(super) reads: Vec<Symbol>,
    pub(super) writes: Vec<Symbol>,
    pub(super) relay: Option<Relay>,
}

struct Inner {
    solver: Arc<Solver>,
    engine: Engine,
    bodies: &'static [Kernel],
    schedule: Schedule,
    size: usize,
    reads: Slices,
    writes: Slices,
    /// The schedule linked for each form of source and of target, as they come to be used.
    programs: [[Once<Program>; 2]; 2],
    condensed: Option<Condensed>,
}

impl Plan {
    /// The shards that it reads from, ascending.
    pub fn helpers(&self) -> &[usize] {
        &self.0.reads.shards
    }

    /// The shards that it rebuilds, in whole or in part, ascending.
    pub fn targets(&self) -> &[usize] {
        &self.0.writes.shards
    }

    /// The bytes that it reads, in order, with adjacent ranges merged.
    ///
    /// # Errors
    /// [`Error::Granule`] unless `shard_len` is a multiple of the granule.
    pub fn reads(&self, shard_len: usize) -> Result<impl Iterator<Item = ShardRange>, Error> {
        Ok(self.0.reads.ranges(slice_len(shard_len, self.graph().shard_slices())?))
    }

    /// The bytes that it rebuilds, in order, with adjacent ranges merged.
    ///
    /// # Errors
    /// [`Error::Granule`] unless `shard_len` is a multiple of the granule.
    pub fn writes(&self, shard_len: usize) -> Result<impl Iterator<Item = ShardRange>, Error> {
        Ok(self.0.writes.ranges(slice_len(shard_len, self.graph().shard_slices())?))
    }

    /// Runs on fetched bytes alone: one buffer for each helper, holding its
    /// [`reads`](Self::reads) end to end, and one for each target, to take its
    /// [`writes`](Self::writes) likewise.
    ///
    /// # Errors
    /// If the buffers are [misshapen](Error#misshapen-buffers).
    pub fn run(&self, fetched: &[&[u8]], rebuilt: &mut [&mut [u8]]) -> Result<(), Error> {
        let program = self.program(Form::Packed, Form::Packed);
        let counts = &self.0.reads.counts;
        // SAFETY: the program is linked for packed buffers, which are borrowed throughout.
        unsafe {
            if try_shortcut(program, self.0.engine, fetched, rebuilt) {
                return Ok(());
            }
            self.execute(program, |regions| self.place_packed(regions, counts, fetched, rebuilt))
        }
    }

    /// Runs on a whole stripe. It looks only at its reads, and changes only its writes.
    ///
    /// # Errors
    /// If the stripe is [misshapen](Error#misshapen-buffers).
    pub fn run_in_place(&self, shards: &mut [&mut [u8]]) -> Result<(), Error> {
        let program = self.program(Form::Whole, Form::Whole);
        // SAFETY: the program is linked for whole shards, which are borrowed throughout.
        unsafe { self.execute(program, |regions| self.place_whole(regions, shards)) }
    }

    /// Checks the buffers as [`run`](Self::run) does, but leaves the work to the job.
    ///
    /// # Errors
    /// If the buffers are [misshapen](Error#misshapen-buffers).
    pub fn bind<'a>(
        &'a self,
        fetched: &[&'a [u8]],
        rebuilt: &'a mut [&mut [u8]],
    ) -> Result<Job<'a>, Error> {
        let program = self.program(Form::Packed, Form::Packed);
        let counts = &self.0.reads.counts;
        // SAFETY: the program is linked for packed buffers, which are borrowed for `'a`.
        unsafe { self.job(program, |regions| self.place_packed(regions, counts, fetched, rebuilt)) }
    }

    /// Checks the buffers as [`run_in_place`](Self::run_in_place) does, but leaves the work to the
    /// job.
    ///
    /// # Errors
    /// If the stripe is [misshapen](Error#misshapen-buffers).
    pub fn bind_in_place<'a>(&'a self, shards: &'a mut [&mut [u8]]) -> Result<Job<'a>, Error> {
        let program = self.program(Form::Whole, Form::Whole);
        // SAFETY: the program is linked for whole shards, which are borrowed for `'a`.
        unsafe { self.job(program, |regions| self.place_whole(regions, shards)) }
    }

    /// How many bytes a helper sends once it has [condensed](Self::condense) its reads.
    ///
    /// # Errors
    /// [`Error::NotAHelper`] unless it is one of the [`helpers`](Self::helpers), and
    /// [`Error::Granule`] unless `shard_len` is a multiple of the granule.
    pub fn condensed_len(&self, helper: usize, shard_len: usize) -> Result<usize, Error> {
        let slices = self.sent_counts()[self.position_of(helper)?];
        Ok(slices * slice_len(shard_len, self.graph().shard_slices())?)
    }

    /// The helper's step of a repair: turns its reads, end to end, into what it must send. That is
    /// less for codes whose helpers compute, and a plain copy for the rest.
    ///
    /// # Errors
    /// [`Error::NotAHelper`] unless it is one of the [`helpers`](Self::helpers). Also if the
    /// buffers are [misshapen](Error#misshapen-buffers): `sent` must be
    /// [`condensed_len`](Self::condensed_len) bytes long.
    pub fn condense(&self, helper: usize, read: &[u8], sent: &mut [u8]) -> Result<(), Error> {
        let position = self.position_of(helper)?;
        let slice_len = slice_len(read.len(), self.0.reads.counts[position])?;
        expect_len(helper, self.sent_counts()[position].saturating_mul(slice_len), sent.len())?;
        let Some(condensed) = &self.0.condensed else {
            sent.copy_from_slice(read);
            return Ok(());
        };
        let place = |regions: &mut Regions| {
            regions.set(RegionId::source(Shard::new(helper)), Region::reading(read, slice_len));
            regions.set(RegionId::target(Shard::new(helper)), Region::writing(sent, slice_len));
            Ok(slice_len)
        };
        // SAFETY: the sender touches this helper's two regions, whose lengths were just checked.
        unsafe { self.execute(&condensed.senders[position], place) }
    }

    /// As [`run`](Self::run), on what each helper [condensed](Self::condense).
    ///
    /// # Errors
    /// If the buffers are [misshapen](Error#misshapen-buffers).
    pub fn run_condensed(&self, sent: &[&[u8]], rebuilt: &mut [&mut [u8]]) -> Result<(), Error> {
        let Some(Condensed { counts, receiver, .. }) = &self.0.condensed else {
            return self.run(sent, rebuilt);
        };
        // SAFETY: the receiver is linked for packed buffers of these counts.
        unsafe {
            self.execute(receiver, |regions| self.place_packed(regions, counts, sent, rebuilt))
        }
    }
}

impl Plan {
    pub(super) fn new(
        solver: Arc<Solver>,
        engine: Engine,
        bodies: &'static [Kernel],
        Recipe { schedule, reads, writes, relay }: Recipe,
    ) -> Self {
        let graph = solver.graph();
        let (reads, writes) = (Slices::new(graph, &reads), Slices::new(graph, &writes));
        let plan = Self(Arc::new(Inner {
            condensed: relay.map(|relay| Condensed::new(graph, relay, &reads, &writes)),
            programs: [(); 2].map(|()| [Once::new(), Once::new()]),
            size: schedule.size(),
            solver,
            engine,
            bodies,
            schedule,
            reads,
            writes,
        }));
        // Linking checks the schedule, which is better done now than at its first use.
        plan.program(Form::Whole, Form::Whole);
        plan
    }

    /// A measure of its memory.
    pub(super) fn size(&self) -> usize {
        self.0.size
    }

    /// Whether the stripe already holds what this plan would write.
    pub(crate) fn is_satisfied_by(&self, shards: &[&[u8]]) -> Result<bool, Error> {
        let slice_len = slice_len_of(self.graph(), shards)?;
        let program = self.program(Form::Whole, Form::Packed);
        // SAFETY: the shards are whole, and the program is linked to pack its writes.
        Ok(unsafe { reproduces(program, self.0.engine, shards, slice_len, self.0.writes.iter()) })
    }

    /// Reads from whole shards, and writes each target's part of `data` into `output`, which
    /// holds the slices of `data` end to end.
    ///
    /// # Panics
    /// Unless the plan reads only shards that are present and rebuilds all of `data` in each
    /// target, and the buffers have their lengths.
    pub(crate) fn run_into(
        &self,
        shards: &[Option<&[u8]>],
        data: &Slices,
        output: &mut [u8],
        slice_len: usize,
    ) -> Result<(), Error> {
        let place = |regions: &mut Regions| {
            for &helper in self.helpers() {
                let whole =
                    &shards[helper].unwrap_or(&[])[..self.graph().shard_slices() * slice_len];
                regions
                    .set(RegionId::source(Shard::new(helper)), Region::reading(whole, slice_len));
            }
            let mut rest = output;
            let mut targets = self.targets().iter().zip(&self.0.writes.counts).peekable();
            for (shard, count) in data.shards.iter().zip(&data.counts) {
                let part = rest.split_off_mut(..count * slice_len).expect("room for the data");
                if targets.next_if_eq(&(shard, count)).is_some() {
                    regions.set(
                        RegionId::target(Shard::new(*shard)),
                        Region::writing(part, slice_len),
                    );
                }
            }
            assert!(targets.next().is_none());
            Ok(slice_len)
        };
        // SAFETY: `place` gives every helper a whole shard and every target room for its writes.
        unsafe { self.execute(self.program(Form::Whole, Form::Packed), place) }
    }

    #[inline]
    fn graph(&self) -> &Graph {
        self.0.solver.graph()
    }

    #[inline]
    fn program(&self, sources: Form, targets: Form) -> &Program {
        let Inner { schedule, bodies, reads, writes, programs, .. } = &*self.0;
        programs[sources as usize][targets as usize].get_or_init(|| {
            let inputs = reads.operands(self.graph(), sources, RegionId::source);
            let outputs = writes.operands(self.graph(), targets, RegionId::target);
            Program::link(schedule, bodies, inputs, outputs)
        })
    }

    fn position_of(&self, shard: usize) -> Result<usize, Error> {
        self.helpers().binary_search(&shard).map_err(|_| Error::NotAHelper { shard })
    }

    fn sent_counts(&self) -> &[usize] {
        self.0.condensed.as_ref().map_or(&self.0.reads.counts, |condensed| &condensed.counts)
    }

    /// Checks and places a whole stripe, and returns its slice length.
    #[inline]
    fn place_whole(&self, regions: &mut Regions, shards: &mut [&mut [u8]]) -> Result<usize, Error> {
        let slice_len = slice_len_of(self.graph(), shards)?;
        for (shard, bytes) in shards.iter_mut().enumerate() {
            let region = Region::writing(bytes, slice_len);
            regions.set(RegionId::source(Shard::new(shard)), region);
            regions.set(RegionId::target(Shard::new(shard)), region);
        }
        Ok(slice_len)
    }

    /// Checks and places packed buffers, with `counts` slices from the helpers.
    #[inline]
    fn place_packed(
        &self,
        regions: &mut Regions,
        counts: &[usize],
        sources: &[&[u8]],
        targets: &mut [&mut [u8]],
    ) -> Result<usize, Error> {
        let Inner { reads, writes, .. } = &*self.0;
        expect_count(reads.shards.len(), sources.len())?;
        expect_count(writes.shards.len(), targets.len())?;
        let slice_len = match (sources.first(), targets.first()) {
            (Some(source), _) => slice_len(source.len(), counts[0])?,
            (None, Some(target)) => slice_len(target.len(), writes.counts[0])?,
            (None, None) => 0,
        };
        for ((&shard, count), bytes) in reads.shards.iter().zip(counts).zip(sources) {
            expect_len(shard, count.saturating_mul(slice_len), bytes.len())?;
            regions.set(RegionId::source(Shard::new(shard)), Region::reading(bytes, slice_len));
        }
        for ((&shard, count), bytes) in writes.shards.iter().zip(&writes.counts).zip(targets) {
            expect_len(shard, count.saturating_mul(slice_len), bytes.len())?;
            regions.set(RegionId::target(Shard::new(shard)), Region::writing(bytes, slice_len));
        }
        Ok(slice_len)
    }

    /// # Safety
    /// If `place` succeeds, it has set the program's regions for slices of the length it returns.
    #[inline]
    unsafe fn execute(
        &self,
        program: &Program,
        place: impl FnOnce(&mut Regions) -> Result<usize, Error>,
    ) -> Result<(), Error> {
        Workspace::with(self.graph().shards, |workspace| {
            let slice_len = place(&mut workspace.regions)?;
            // SAFETY: by this function's contract.
            unsafe { execute(program, self.0.engine, workspace, Extent::whole(slice_len)) };
            Ok(())
        })
    }

    /// # Safety
    /// As for `execute`, with buffers that are borrowed for `'a`.
    unsafe fn job<'a>(
        &self,
        program: &'a Program,
        place: impl FnOnce(&mut Regions) -> Result<usize, Error>,
    ) -> Result<Job<'a>, Error> {
        let mut regions = Regions::default();
        regions.reserve(self.graph().shards);
        let slice_len = place(&mut regions)?;
        // SAFETY: by this function's contract.
        Ok(unsafe { Job::new(program, self.0.engine, regions, slice_len) })
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut plan = f.debug_struct("Plan");
        plan.field("helpers", &self.helpers())
            .field("targets", &self.targets())
            .finish_non_exhaustive()
    }
}
