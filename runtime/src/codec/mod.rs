//! The codec: what a code is, and its encoding and repair.

mod damage;
mod data;
mod update;

use alloc::{string::String, sync::Arc, vec::Vec};
use core::fmt;

use crate::code::{Graph, MAX_SHARD_SLICES, MAX_SHARDS, Wire};
use crate::error::Error;
use crate::plan::{Cache, Image, Loss, Plan, Planner, Slices};
use crate::run::Influence;
use crate::simd::{AvailableBackend, Backend};
use crate::solve::Solver;
use crate::sync::Once;
pub use damage::Damage;

/// An erasure code, ready to run.
///
/// A *stripe* is one buffer for each of the code's [`shards`](Self::shards), all of one length:
/// any multiple of the [`granule`](Self::granule), at any address. A call that returns an error
/// has written nothing, and no argument makes one panic.
///
/// Besides the errors that each lists, every call that codes or plans fails if the
/// [`backend`](Self::backend) does.
pub struct Codec {
    source: Source,
    forced: Option<AvailableBackend>,
    state: Once<State>,
    plans: Cache,
}

#[derive(Clone)]
enum Source {
    Compiled(&'static Image),
    Loaded { name: String, solver: Arc<Solver> },
}

/// What is worked out on first use.
struct State {
    solver: Arc<Solver>,
    backend: Result<AvailableBackend, Error>,
    data: Slices,
    data_shards: Option<usize>,
    encoder: Once<Result<Plan, Error>>,
    /// For each shard and each of its slices, the parity that depends on it.
    influences: Vec<Once<Result<Vec<Vec<Influence>>, Error>>>,
}

impl Codec {
    /// The name of its spec.
    pub fn name(&self) -> &str {
        match &self.source {
            Source::Compiled(image) => image.name,
            Source::Loaded { name, .. } => name,
        }
    }

    /// The number of shards in a stripe.
    pub fn shards(&self) -> usize {
        self.graph().shards
    }

    /// The number of shards that hold the data, unchanged, ahead of the parity shards. It is
    /// `None` for codes that mix data and parity within shards.
    pub fn data_shards(&self) -> Option<usize> {
        self.state().data_shards
    }

    /// The number of equal parts of a shard that can be lost or read separately.
    pub fn sub_chunks(&self) -> usize {
        self.graph().sub_chunks
    }

    /// The number of sub-chunks in a stripe that hold data.
    pub fn data_sub_chunks(&self) -> usize {
        self.graph().data.len() / self.graph().slices
    }

    /// Shard lengths are multiples of this. A shard is `granule / block_len` equal *slices*, and
    /// bytes are only ever combined with those in the [block](Self::block_len) at the same offset
    /// in other slices.
    pub fn granule(&self) -> usize {
        self.graph().granule()
    }

    /// Slices can be cut at multiples of this, and the parts coded separately. It is 1 unless the
    /// code has `layout: Packets`, where a block is one packet of each bit plane and a slice is a
    /// sub-chunk.
    pub fn block_len(&self) -> usize {
        self.graph().packing.block_len()
    }

    /// The loss of any this many shards is recoverable. Many codes survive some larger losses too.
    pub fn tolerance(&self) -> usize {
        self.graph().tolerance
    }

    /// The backend that it runs on.
    ///
    /// # Errors
    /// [`Error::UnknownBackend`] or [`Error::BackendUnavailable`] if `SHARDKILN_BACKEND` names one
    /// that cannot run.
    pub fn backend(&self) -> Result<Backend, Error> {
        Ok(self.state().backend.clone()?.get().unwrap_or(Backend::Portable))
    }

    /// The same code on a chosen backend.
    ///
    /// # Errors
    /// [`Error::BackendUnavailable`] unless it is [available](Backend::available).
    pub fn with_backend(&self, backend: Backend) -> Result<Self, Error> {
        Ok(Self::new(self.source.clone(), Some(AvailableBackend::new(backend)?)))
    }

    /// Computes the parity shards of a code that has whole [data shards](Self::data_shards).
    ///
    /// # Errors
    /// [`Error::NoDataShards`] for other codes. Also if the buffers are
    /// [misshapen](Error#misshapen-buffers).
    ///
    /// # Examples
    /// ```
    /// shardkiln_macros::code!(CODE = (code: ReedSolomon(k: 2, m: 1, matrix: IsalVandermonde)));
    ///
    /// let mut parity = [0; 2];
    /// CODE.encode_parity(&[&[1, 2], &[4, 8]], &mut [&mut parity])?;
    /// assert_eq!(parity, [1 ^ 4, 2 ^ 8]);
    /// # Ok::<(), shardkiln_runtime::Error>(())
    /// ```
    pub fn encode_parity(&self, data: &[&[u8]], parity: &mut [&mut [u8]]) -> Result<(), Error> {
        self.data_shards().ok_or(Error::NoDataShards)?;
        self.encoding_plan()?.run(data, parity)
    }

    /// As [`encode_parity`](Self::encode_parity), on shards that each hold `unit` bytes of one stripe
    /// after another. [`Plan::run_stripes`] repairs such shards.
    ///
    /// # Errors
    /// As for `encode_parity`, and [`Error::Granule`] unless `unit` is a multiple of the granule and
    /// the shards are whole units.
    pub fn encode_stripes(
        &self,
        unit: usize,
        data: &[&[u8]],
        parity: &mut [&mut [u8]],
    ) -> Result<(), Error> {
        self.data_shards().ok_or(Error::NoDataShards)?;
        self.encoding_plan()?.run_stripes(unit, data, parity)
    }

    /// Computes the parity of a stripe whose [`data_ranges`](Self::data_ranges) are filled in.
    ///
    /// # Errors
    /// If the stripe is [misshapen](Error#misshapen-buffers).
    pub fn encode_in_place(&self, shards: &mut [&mut [u8]]) -> Result<(), Error> {
        self.encoding_plan()?.run_in_place(shards)
    }

    /// The plan that reads the data and writes the parity, for encoding on several threads.
    ///
    /// # Errors
    /// Only if the [`backend`](Self::backend) fails.
    pub fn encoder(&self) -> Result<Plan, Error> {
        self.encoding_plan().cloned()
    }

    /// Whether a stripe's parity matches its data.
    ///
    /// # Errors
    /// If the stripe is [misshapen](Error#misshapen-buffers). A mismatch is no error: it is
    /// `Ok(false)`.
    pub fn verify(&self, shards: &[&[u8]]) -> Result<bool, Error> {
        self.encoding_plan()?.is_satisfied_by(shards)
    }

    /// Rebuilds the `lost` shards, listed in any order, in place. Their old contents are ignored.
    ///
    /// # Errors
    /// As for [`plan`](Self::plan), or if the stripe is [misshapen](Error#misshapen-buffers).
    pub fn reconstruct(&self, shards: &mut [&mut [u8]], lost: &[usize]) -> Result<(), Error> {
        self.plan(&Loss::shards(lost))?.run_in_place(shards)
    }

    /// The plan for a loss. The 64 most recently used are cached, or fewer if they are huge.
    ///
    /// # Errors
    /// - [`Error::TooMuchLost`] if what is wanted cannot be rebuilt, or [`Error::OutOfSteps`] if
    ///   finding out takes too long. Neither happens within the [`tolerance`](Self::tolerance).
    /// - [`Error::TooEntangled`] if finding out takes too large a matrix. That never happens to a
    ///   loss that was solved when the code was verified.
    /// - [`Error::NoSuchShard`], [`Error::NoSuchSubChunk`], [`Error::RepeatedShard`] or
    ///   [`Error::ReversedRange`] if the loss is malformed.
    pub fn plan(&self, loss: &Loss) -> Result<Plan, Error> {
        self.plans.get_or_make(loss, || self.planner()?.plan(loss))
    }

    #[doc(hidden)]
    pub const fn compiled(image: &'static Image) -> Self {
        Self::new(Source::Compiled(image), None)
    }

    #[doc(hidden)]
    pub fn loaded(name: &str, solver: Arc<Solver>) -> Self {
        Self::new(Source::Loaded { name: name.into(), solver }, None)
    }

    const fn new(source: Source, forced: Option<AvailableBackend>) -> Self {
        Self { source, forced, state: Once::new(), plans: Cache::new() }
    }

    #[inline]
    fn state(&self) -> &State {
        self.state.get_or_init(|| {
            let solver = match &self.source {
                Source::Compiled(image) => {
                    Arc::new(Solver::new(Graph::unpack(&mut { image.graph })))
                }
                Source::Loaded { solver, .. } => Arc::clone(solver),
            };
            let graph = solver.graph();
            // Unsafe code computes addresses from these sizes, and safe code can supply any graph.
            assert!(
                graph.shards <= MAX_SHARDS
                    && (1..=MAX_SHARD_SLICES).contains(&graph.shard_slices())
            );
            assert!(graph.packing.is_valid(graph.slices));
            assert!(!graph.data.is_empty() && graph.data.is_sorted_by(|a, b| a < b));
            State {
                backend: self.forced.map_or_else(AvailableBackend::preferred, Ok),
                data: Slices::new(graph, &graph.data),
                data_shards: graph.data_shards(),
                encoder: Once::new(),
                influences: (0..graph.shards).map(|_| Once::new()).collect(),
                solver,
            }
        })
    }

    #[inline]
    fn graph(&self) -> &Graph {
        self.state().solver.graph()
    }

    fn planner(&self) -> Result<Planner<'_>, Error> {
        let image = match self.source {
            Source::Compiled(image) => Some(image),
            Source::Loaded { .. } => None,
        };
        Ok(Planner { solver: &self.state().solver, image, backend: self.state().backend.clone()? })
    }

    #[inline]
    fn encoding_plan(&self) -> Result<&Plan, Error> {
        self.state()
            .encoder
            .get_or_init(|| self.planner()?.encoder())
            .as_ref()
            .map_err(Error::clone)
    }
}

/// A clone starts with no cached plans.
impl Clone for Codec {
    fn clone(&self) -> Self {
        Self::new(self.source.clone(), self.forced)
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec").field("name", &self.name()).finish_non_exhaustive()
    }
}
