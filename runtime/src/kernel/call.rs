//! The arguments of a kernel.

use crate::gf::NIBBLE_PRODUCTS;
use crate::simd::line::Carry;
use crate::simd::vector::{Factor, Vector};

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

/// How a sweep goes over its bytes.
#[derive(Clone, Copy)]
pub(crate) struct Course {
    /// The offset from which vectors are aligned.
    pub(crate) skew: usize,
    /// The outputs whose aligned vectors are written past the cache.
    pub(crate) streamed: OutputSet,
    pub(crate) gait: Gait,
    /// Null, or a carry for each output, if the streamed ones are shifted to start cache lines.
    pub(crate) carries: *mut Carry,
}

impl Course {
    pub(crate) const fn plain(gait: Gait) -> Self {
        Self { skew: 0, streamed: OutputSet::NONE, gait, carries: core::ptr::null_mut() }
    }
}

/// How many vectors a sweep takes at a step, and in which direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gait {
    /// As many as the kernel has a loop for.
    Wide,
    /// One. Only this gait prefetches.
    Narrow,
    /// At most a line, from the end to the start. It is taken as `Wide` by a kernel that has no
    /// such loop, and by a call that streams.
    Backward,
    /// `Backward` for a two-wide kernel that is bound by its stores, and `Narrow` for any other.
    BackwardIfStoreBound,
}

/// One stage's work on one strip.
///
/// A call is *valid* for a kernel and an engine when:
/// - it has the inputs, outputs and factors that the kernel takes, and a bit matrix for each factor;
/// - each input is readable and each output writable for `len` bytes, and no output overlaps
///   another operand;
/// - `len` is at least the engine's width, and the skew is below a line;
/// - if it streams an output, so does the engine, and `Engine::fence` follows before that is used;
/// - without carries, every streamed output starts a line at the skew;
/// - with them, the skew is 0, `len` is whole lines, and each streamed output has its carry
///   aimed at it and is writable from the start of its first line.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub(crate) inputs: &'a [*mut u8],
    pub(crate) outputs: &'a [*mut u8],
    pub(crate) factors: &'a [u8],
    /// The same factors, from `gf::BIT_MATRICES`.
    pub(crate) bit_matrices: &'a [u64],
    pub(crate) len: usize,
    pub(crate) course: Course,
    /// Addresses to prefetch in step with the inputs. They need not be valid.
    pub(crate) ahead: &'a [*mut u8],
}

impl Call<'_> {
    /// # Safety
    /// The call is valid and has more than `index` factors.
    #[inline(always)]
    pub(super) unsafe fn factor(&self, index: usize) -> Factor {
        // SAFETY: the caller bounds `index`, and the two tables are equally long.
        unsafe {
            Factor {
                nibble_products: &NIBBLE_PRODUCTS[*self.factors.as_ptr().add(index) as usize],
                bit_matrix: *self.bit_matrices.as_ptr().add(index),
            }
        }
    }

    /// # Safety
    /// The call is valid and has this input, and a vector at `at` ends within `len`.
    #[inline(always)]
    pub(super) unsafe fn load<V: Vector>(&self, input: usize, at: usize) -> V {
        // SAFETY: by the contract above.
        unsafe { V::load((*self.inputs.as_ptr().add(input)).add(at)) }
    }

    /// # Safety
    /// As for `load`; and if the call streams this output, `at` is aligned for it, or
    /// follows the last step if the call shifts.
    #[inline(always)]
    pub(super) unsafe fn store<V: Vector>(&self, output: usize, at: usize, value: V) {
        // SAFETY: by the contract above.
        unsafe {
            let to = (*self.outputs.as_ptr().add(output)).add(at);
            if V::STREAMS && self.course.streamed.contains(output) {
                // Streaming waits for memory anyway, so it is the one to pay for a jump.
                core::hint::cold_path();
                if !self.course.carries.is_null() {
                    V::stream_shifted(&[value], to, self.course.carries.add(output))
                } else {
                    value.stream(to)
                }
            } else {
                value.store(to)
            }
        }
    }
}
