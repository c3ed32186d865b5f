//! A plan bound to its buffers, which threads can share out.

use core::{fmt, marker::PhantomData};

use crate::run::{Addresses, Extent, Program, Workspace, execute};
use crate::simd::{AvailableBackend, LINE};

/// A [`Plan`](crate::Plan) bound to its buffers and not yet run.
///
/// Every block of a slice is coded apart from the others, so a job can be
/// [`split`](Self::split) by byte range and its parts run on different threads. Unlike
/// running a plan directly, making a job or a part of one allocates a table of addresses.
///
/// ```
/// shardkiln_macros::code!(CODE = (code: ReedSolomon(k: 2, m: 1, matrix: IsalVandermonde)));
///
/// let (first, second, mut parity) = ([1; 4096], [4; 4096], [0; 4096]);
/// let (encoder, mut targets) = (CODE.encoder()?, [&mut parity[..]]);
/// let job = encoder.bind(&[&first, &second], &mut targets)?;
/// std::thread::scope(|scope| {
///     for part in job.split(2) {
///         scope.spawn(|| part.run());
///     }
/// });
/// assert_eq!(parity, [1 ^ 4; 4096]);
/// # Ok::<(), shardkiln_runtime::Error>(())
/// ```
#[must_use = "a job does nothing until it is run"]
pub struct Job<'a> {
    program: &'a Program,
    backend: AvailableBackend,
    addresses: Addresses,
    extent: Extent,
    buffers: PhantomData<&'a mut [u8]>,
}

impl<'a> Job<'a> {
    /// # Safety
    /// The addresses are as [`execute`] needs them for whole slices, and stay so for `'a`.
    pub(super) unsafe fn new(
        program: &'a Program,
        backend: AvailableBackend,
        addresses: Addresses,
        slice_len: usize,
    ) -> Self {
        Self { program, backend, addresses, extent: Extent::whole(slice_len), buffers: PhantomData }
    }

    /// Does the work on this thread.
    pub fn run(self) {
        Workspace::with(|workspace| {
            workspace.addresses.copy_from(&self.addresses);
            // SAFETY: `new` was promised the addresses, and no other part has this extent.
            unsafe { execute(self.program, self.backend, workspace, self.extent) }
        });
    }

    /// Splits the work into at most `parts` jobs of about equal size, all of which must be run.
    pub fn split(self, parts: usize) -> impl Iterator<Item = Job<'a>> + Send {
        let bytes = self.extent.bytes.clone();
        let least = LINE.max(self.program.packing.slice_multiple());
        let share = bytes.len().div_ceil(parts.max(1)).next_multiple_of(least).max(least);
        bytes.clone().step_by(share).map(move |start| Self {
            addresses: self.addresses.clone(),
            extent: Extent { bytes: start..bytes.end.min(start + share), ..self.extent },
            ..self
        })
    }

    /// Does the work on rayon's threads, or on this one if it is too small to gain from them.
    #[cfg(feature = "rayon")]
    pub fn run_parallel(self) {
        let bytes = self.extent.bytes.len().saturating_mul(self.program.externals);
        match (bytes / crate::tuning::MIN_BYTES_FOR_A_THREAD).min(rayon::current_num_threads()) {
            0 | 1 => self.run(),
            parts => rayon::in_place_scope(|scope| {
                let mut parts = self.split(parts);
                let own = parts.next();
                parts.for_each(|part| scope.spawn(|_| part.run()));
                own.into_iter().for_each(Job::run);
            }),
        }
    }
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("bytes", &self.extent.bytes).finish_non_exhaustive()
    }
}
