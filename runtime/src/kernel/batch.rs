//! The arguments of a kernel: the stages that it runs, and the bytes that it runs them over.

use core::ops::Range;

use crate::simd::Carry;

/// A slice that a stage reads or writes, as an index into a table of addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Operand(u32);

impl Operand {
    /// The operands of a stage that has a table to itself, if it has no more than these.
    pub(crate) const IN_ORDER: &[Self; 8] =
        &[Self(0), Self(1), Self(2), Self(3), Self(4), Self(5), Self(6), Self(7)];

    pub(crate) fn new(index: usize) -> Self {
        Self(index.try_into().expect("a program has fewer than 2^32 slices"))
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Some of a stage's outputs. Outputs 64 apart are in or out together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutputSet(u64);

impl OutputSet {
    pub(crate) const NONE: Self = Self(0);

    /// The first so many outputs.
    pub(crate) fn first(outputs: usize) -> Self {
        Self(u64::MAX.unbounded_shr(64_usize.saturating_sub(outputs) as u32))
    }

    pub(crate) fn remove(&mut self, output: usize) {
        self.0 &= !(1 << (output % 64));
    }

    #[inline(always)]
    pub(crate) fn contains(self, output: usize) -> bool {
        self.0 >> (output % 64) & 1 == 1
    }
}

/// Consecutive stages that one kernel runs in one call. They are alike but for their entries in
/// the tables.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    /// Stage by stage, the inputs and then the outputs.
    pub(crate) operands: &'a [Operand],
    /// Stage by stage, the factors.
    pub(crate) factors: &'a [u8],
    /// The same factors, from `gf::BIT_MATRICES`.
    pub(crate) bit_matrices: &'a [u64],
    /// The inputs of each stage.
    pub(crate) inputs: usize,
    /// How many pairs a tile's first inputs make.
    pub(crate) pairs: usize,
}

/// How a kernel goes over the bytes of each stage.
///
/// A batch, a table of addresses and a sweep are *valid* for one of a kernel's loops when:
/// - the batch has one or more whole stages that the kernel [takes](super::Kernel::takes), and a
///   bit matrix for each factor;
/// - every operand is in the table; over `bytes`, each input is readable and each output writable;
///   and no output overlaps another operand of its stage;
/// - `bytes` is one or more whole steps of the loop;
/// - if the kernel has several planes, `bytes` starts and ends on blocks, `packet` is a power of two
///   that holds a step and is the kernel's own if it has one, and the sweep goes forward;
/// - if it streams an output, so does the loop, and a fence follows before that output is used;
/// - without carries, every streamed output starts a line at the start of `bytes`;
/// - with them, the backend's vectors are lines, the sweep is of one stage and goes forward, and
///   each streamed output has its carry aimed at it and is writable from the start of its first
///   line.
#[derive(Clone)]
pub(crate) struct Sweep<'a> {
    /// Offsets from each operand's address.
    pub(crate) bytes: Range<usize>,
    /// The distance between planes.
    pub(crate) packet: usize,
    pub(crate) is_backward: bool,
    /// The outputs that get non-temporal stores.
    pub(crate) streamed: OutputSet,
    /// Null, or a carry for each output, if the streamed ones are shifted to start cache lines.
    pub(crate) carries: *mut Carry,
    /// What to prefetch in step with the inputs.
    pub(crate) prefetched: &'a [Operand],
}

impl Sweep<'_> {
    /// Forward, with ordinary stores.
    #[inline]
    pub(crate) const fn plain(bytes: Range<usize>, packet: usize) -> Self {
        let (streamed, carries) = (OutputSet::NONE, core::ptr::null_mut());
        Self { bytes, packet, is_backward: false, streamed, carries, prefetched: &[] }
    }
}
