//! Plans, and the checks between callers' buffers and the kernels.

use alloc::sync::Arc;
use core::{fmt, ops::Range, slice::Chunks};

use super::condensed::{Condensed, Halves};
use super::job::Job;
use super::planner::Planner;
use super::slices::{ShardRange, Slices, expect_count, expect_len, slice_len, slice_len_of};
use crate::code::{Graph, Symbol};
use crate::error::Error;
use crate::run::{Extent, Program, Schedule, Workspace, execute, execute_buffered, try_shortcut};
use crate::simd::AvailableBackend;
use crate::solve::Solver;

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
pub struct Plan(pub(super) Arc<Inner>);

pub(super) struct Inner {
    pub(super) solver: Arc<Solver>,
    pub(super) backend: AvailableBackend,
    size: usize,
    pub(super) reads: Slices,
    pub(super) writes: Slices,
    pub(super) program: Program,
    condensed: Option<Condensed>,
    /// The plan that this is a [part](Plan::partial) of.
    pub(super) whole: Option<Plan>,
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
        Ok(self.0.reads.ranges(self.slice_len(shard_len)?))
    }

    /// The bytes that it rebuilds, in order, with adjacent ranges merged.
    ///
    /// # Errors
    /// [`Error::Granule`] unless `shard_len` is a multiple of the granule.
    pub fn writes(&self, shard_len: usize) -> Result<impl Iterator<Item = ShardRange>, Error> {
        Ok(self.0.writes.ranges(self.slice_len(shard_len)?))
    }

    /// Runs on fetched bytes alone: one buffer for each helper, holding its
    /// [`reads`](Self::reads) end to end, and one for each target, to take its
    /// [`writes`](Self::writes) likewise.
    ///
    /// # Errors
    /// If the buffers are [misshapen](Error#misshapen-buffers).
    pub fn run(&self, fetched: &[&[u8]], rebuilt: &mut [&mut [u8]]) -> Result<(), Error> {
        let Inner { program, backend, reads, writes, .. } = &*self.0;
        let has_one_slice_each = program.externals == reads.shards.len() + writes.shards.len();
        // SAFETY: the buffers are those of the program's slices, and are borrowed throughout.
        unsafe {
            if has_one_slice_each && try_shortcut(program, *backend, fetched, rebuilt) {
                return Ok(());
            }
            self.execute(program, |workspace| {
                self.place_packed(workspace, &reads.counts, fetched, rebuilt)
            })
        }
    }

    /// Runs on a whole stripe. It looks only at its reads, and changes only its writes.
    ///
    /// # Errors
    /// If the stripe is [misshapen](Error#misshapen-buffers).
    pub fn run_in_place(&self, shards: &mut [&mut [u8]]) -> Result<(), Error> {
        // SAFETY: the shards hold the program's slices, and are borrowed throughout.
        unsafe { self.execute(&self.0.program, |workspace| self.place_whole(workspace, shards)) }
    }

    /// As [`run_in_place`](Self::run_in_place), for bindings whose shards may be read-only: it reads
    /// from those that are present, and writes to one whole shard for each target.
    #[doc(hidden)]
    pub fn run_apart(
        &self,
        shards: &[Option<&[u8]>],
        rebuilt: &mut [&mut [u8]],
    ) -> Result<(), Error> {
        let Inner { program, reads, writes, .. } = &*self.0;
        expect_count(self.graph().shards, shards.len())?;
        expect_count(writes.shards.len(), rebuilt.len())?;
        let shard_len = shards.iter().flatten().next().ok_or(Error::TooMuchLost)?.len();
        let slice_len = self.slice_len(shard_len)?;
        if reads.shards.iter().any(|&helper| shards[helper].is_none()) {
            return Err(Error::TooMuchLost);
        }
        for (shard, bytes) in shards.iter().enumerate() {
            expect_len(shard, shard_len, bytes.map_or(shard_len, <[u8]>::len))?;
        }
        let place = |Workspace { addresses, shards: starts, .. }: &mut Workspace| {
            starts.extend(shards.iter().map(|shard| shard.unwrap_or(&[]).as_ptr().cast_mut()));
            reads.place_in_shards(addresses, |helper| starts[helper], slice_len);
            for (&target, bytes) in writes.shards.iter().zip(rebuilt) {
                expect_len(target, shard_len, bytes.len())?;
                starts[target] = bytes.as_mut_ptr();
            }
            writes.place_in_shards(addresses, |target| starts[target], slice_len);
            Ok(slice_len)
        };
        // SAFETY: every helper and every target has a whole shard, and only the targets' are written.
        unsafe { self.execute(program, place) }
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
        let counts = &self.0.reads.counts;
        // SAFETY: the buffers hold the program's slices, and are borrowed for `'a`.
        unsafe { self.job(|workspace| self.place_packed(workspace, counts, fetched, rebuilt)) }
    }

    /// Checks the buffers as [`run_in_place`](Self::run_in_place) does, but leaves the work to the
    /// job.
    ///
    /// # Errors
    /// If the stripe is [misshapen](Error#misshapen-buffers).
    pub fn bind_in_place<'a>(&'a self, shards: &'a mut [&mut [u8]]) -> Result<Job<'a>, Error> {
        // SAFETY: the shards hold the program's slices, and are borrowed for `'a`.
        unsafe { self.job(|workspace| self.place_whole(workspace, shards)) }
    }

    /// How many bytes a helper sends once it has [condensed](Self::condense) its reads.
    ///
    /// # Errors
    /// [`Error::NotAHelper`] unless it is one of the [`helpers`](Self::helpers), and
    /// [`Error::Granule`] unless `shard_len` is a multiple of the granule.
    pub fn condensed_len(&self, helper: usize, shard_len: usize) -> Result<usize, Error> {
        let slices = self.sent_counts()[self.position_of(helper)?];
        Ok(slices * self.slice_len(shard_len)?)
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
        let (read_count, sent_count) =
            (self.0.reads.counts[position], self.sent_counts()[position]);
        let packing = self.graph().packing;
        let slice_len = slice_len(read.len(), read_count, packing)?;
        expect_len(helper, sent_count.saturating_mul(slice_len), sent.len())?;
        let Some(condensed) = &self.0.condensed else {
            sent.copy_from_slice(read);
            return Ok(());
        };
        let place = |Workspace { addresses, .. }: &mut Workspace| {
            addresses.push(read.as_ptr(), 0..read_count, slice_len, packing);
            addresses.push(sent.as_mut_ptr(), 0..sent_count, slice_len, packing);
            Ok(slice_len)
        };
        // SAFETY: the sender touches this helper's two buffers, whose lengths were just checked.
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
            self.execute(receiver, |workspace| self.place_packed(workspace, counts, sent, rebuilt))
        }
    }
}

impl Plan {
    /// Links the schedules for some ascending reads and writes.
    pub(super) fn new(
        planner: &Planner<'_>,
        schedule: &Schedule,
        halves: Option<Halves<Schedule>>,
        reads: &[Symbol],
        writes: &[Symbol],
    ) -> Self {
        let graph = planner.solver.graph();
        let bodies = planner.image.map_or(&[][..], |image| image.bodies);
        assert!(reads.is_sorted_by(|a, b| a < b) && writes.is_sorted_by(|a, b| a < b));
        Self(Arc::new(Inner {
            solver: Arc::clone(planner.solver),
            backend: planner.backend,
            size: schedule.size(),
            reads: Slices::new(graph, reads),
            writes: Slices::new(graph, writes),
            program: Program::link(schedule, bodies, graph.packing, reads, writes),
            condensed: halves.map(|halves| Condensed::link(halves, graph, bodies, reads, writes)),
            whole: None,
        }))
    }

    /// A measure of its memory.
    pub(super) fn size(&self) -> usize {
        self.0.size
    }

    /// Whether the stripe already holds what this plan would write.
    pub(crate) fn is_satisfied_by(&self, shards: &[&[u8]]) -> Result<bool, Error> {
        let slice_len = slice_len_of(self.graph(), shards)?;
        let Inner { program, backend, reads, writes, .. } = &*self.0;
        let is_stored = |bytes: Range<usize>, fresh: Chunks<'_, u8>| {
            let slices = writes.iter().step_by(program.packing.interleaved);
            slices.zip(fresh).all(|((shard, slice), fresh)| {
                shards[shard.index()][slice * slice_len..][bytes.clone()] == fresh[..bytes.len()]
            })
        };
        Ok(Workspace::with(|workspace| {
            reads.place_in_shards(&mut workspace.addresses, |it| shards[it].as_ptr(), slice_len);
            // SAFETY: the shards are a stripe, and the program is linked for these slices.
            unsafe { execute_buffered(program, *backend, workspace, slice_len, is_stored) }
        }))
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
        let Inner { program, reads, writes, .. } = &*self.0;
        let place = |Workspace { addresses, .. }: &mut Workspace| {
            let shard_len = self.graph().shard_slices() * slice_len;
            let whole = |helper: usize| shards[helper].unwrap_or(&[])[..shard_len].as_ptr();
            reads.place_in_shards(addresses, whole, slice_len);
            let mut rest = output;
            let mut targets = writes.shards.iter().zip(&writes.counts).peekable();
            for (shard, count) in data.shards.iter().zip(&data.counts) {
                let part = rest.split_off_mut(..count * slice_len).expect("room for the data");
                if targets.next_if_eq(&(shard, count)).is_some() {
                    addresses.push(part.as_mut_ptr(), 0..*count, slice_len, program.packing);
                }
            }
            assert!(targets.next().is_none());
            Ok(slice_len)
        };
        // SAFETY: `place` gives every helper a whole shard and every target room for its writes.
        unsafe { self.execute(program, place) }
    }

    #[inline]
    pub(super) fn graph(&self) -> &Graph {
        self.0.solver.graph()
    }

    fn slice_len(&self, shard_len: usize) -> Result<usize, Error> {
        slice_len(shard_len, self.graph().shard_slices(), self.graph().packing)
    }

    pub(super) fn position_of(&self, shard: usize) -> Result<usize, Error> {
        self.helpers().binary_search(&shard).map_err(|_| Error::NotAHelper { shard })
    }

    fn sent_counts(&self) -> &[usize] {
        self.0.condensed.as_ref().map_or(&self.0.reads.counts, |condensed| &condensed.counts)
    }

    /// Checks and places a whole stripe, and returns its slice length.
    #[inline]
    fn place_whole(
        &self,
        workspace: &mut Workspace,
        shards: &mut [&mut [u8]],
    ) -> Result<usize, Error> {
        let slice_len = slice_len_of(self.graph(), shards)?;
        let Workspace { addresses, shards: starts, .. } = workspace;
        // One pointer to each shard serves both its reads and its writes.
        starts.extend(shards.iter_mut().map(|shard| shard.as_mut_ptr()));
        for slices in [&self.0.reads, &self.0.writes] {
            slices.place_in_shards(addresses, |shard| starts[shard], slice_len);
        }
        Ok(slice_len)
    }

    /// Checks and places packed buffers, with `counts` slices from the helpers.
    #[inline]
    pub(super) fn place_packed(
        &self,
        Workspace { addresses, .. }: &mut Workspace,
        counts: &[usize],
        sources: &[&[u8]],
        targets: &mut [&mut [u8]],
    ) -> Result<usize, Error> {
        let (Inner { reads, writes, .. }, packing) = (&*self.0, self.0.program.packing);
        expect_count(reads.shards.len(), sources.len())?;
        expect_count(writes.shards.len(), targets.len())?;
        let slice_len = match (sources.first(), targets.first()) {
            (Some(source), _) => slice_len(source.len(), counts[0], packing)?,
            (None, Some(target)) => slice_len(target.len(), writes.counts[0], packing)?,
            (None, None) => 0,
        };
        for ((&shard, &count), bytes) in reads.shards.iter().zip(counts).zip(sources) {
            expect_len(shard, count.saturating_mul(slice_len), bytes.len())?;
            addresses.push(bytes.as_ptr(), 0..count, slice_len, packing);
        }
        for ((&shard, &count), bytes) in writes.shards.iter().zip(&writes.counts).zip(targets) {
            expect_len(shard, count.saturating_mul(slice_len), bytes.len())?;
            addresses.push(bytes.as_mut_ptr(), 0..count, slice_len, packing);
        }
        Ok(slice_len)
    }

    /// # Safety
    /// If `place` succeeds, it has given the workspace the addresses of the program's slices, which
    /// have the length that it returns.
    #[inline]
    unsafe fn execute(
        &self,
        program: &Program,
        place: impl FnOnce(&mut Workspace) -> Result<usize, Error>,
    ) -> Result<(), Error> {
        Workspace::with(|workspace| {
            let slice_len = place(workspace)?;
            // SAFETY: by this function's contract.
            unsafe { execute(program, self.0.backend, workspace, Extent::whole(slice_len)) };
            Ok(())
        })
    }

    /// # Safety
    /// As for `execute` of its own program, with buffers that are borrowed for as long as it is.
    unsafe fn job(
        &self,
        place: impl FnOnce(&mut Workspace) -> Result<usize, Error>,
    ) -> Result<Job<'_>, Error> {
        Workspace::with(|workspace| {
            let slice_len = place(workspace)?;
            // SAFETY: by this function's contract.
            Ok(unsafe {
                Job::new(&self.0.program, self.0.backend, workspace.addresses.clone(), slice_len)
            })
        })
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
