//! The arguments of a kernel.

use super::vector::{Factor, Vector};

/// A cache line, which is also the widest vector.
pub(crate) const LINE: usize = 64;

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

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.0.count_ones() as usize
    }
}

/// One stage's work on one strip.
///
/// A call is *valid* for a kernel and an engine when:
/// - it has the inputs, outputs and factors that the kernel takes, and a bit matrix for each factor;
/// - each input is readable and each output writable for `len` bytes, and no output overlaps
///   another operand;
/// - `len` is at least the engine's width, and `skew` is below [`LINE`];
/// - every output in `streamed` is aligned to [`LINE`] at offset `skew`, and `Engine::fence`
///   follows before it is used.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub(crate) inputs: &'a [*mut u8],
    pub(crate) outputs: &'a [*mut u8],
    pub(crate) factors: &'a [u8],
    /// The same factors, from `gf::BIT_MATRICES`.
    pub(crate) bit_matrices: &'a [u64],
    pub(crate) len: usize,
    /// The offset from which vectors are aligned.
    pub(crate) skew: usize,
    /// The outputs whose aligned vectors are written past the cache.
    pub(crate) streamed: OutputSet,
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
                value: *self.factors.as_ptr().add(index),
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
    /// As for `load`; and if the call streams this output, `at` is aligned for it.
    #[inline(always)]
    pub(super) unsafe fn store<V: Vector>(&self, output: usize, at: usize, value: V) {
        // SAFETY: by the contract above.
        unsafe {
            let to = (*self.outputs.as_ptr().add(output)).add(at);
            if self.streamed.contains(output) { value.stream(to) } else { value.store(to) }
        }
    }
}
