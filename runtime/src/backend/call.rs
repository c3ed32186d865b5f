//! The arguments of a kernel, and its one loop.

use super::vector::{Factor, Vector};

/// A cache line, which is also the widest vector.
pub(crate) const LINE: usize = 64;

/// One stage's work on one strip.
///
/// A call is *valid* for a kernel and an engine when:
/// - it has the inputs, outputs and factors that the kernel takes;
/// - each input is readable and each output writable for `len` bytes, and no output overlaps
///   another operand;
/// - `len` is at least the engine's width, and `skew` is below [`LINE`];
/// - if `stream` is set, every output is aligned to [`LINE`] at offset `skew`, and
///   `Engine::fence` follows before any output is used.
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
    /// Whether aligned vectors are written past the cache.
    pub(crate) stream: bool,
    /// Addresses to prefetch in step with the inputs. They need not be valid.
    pub(crate) ahead: &'a [*mut u8],
}

impl Call<'_> {
    /// # Safety
    /// The call has more than `index` factors.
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
    /// As for `load`, and `stream` is what the sweep gave with `at`.
    #[inline(always)]
    pub(super) unsafe fn store<V: Vector>(&self, output: usize, at: usize, stream: bool, value: V) {
        // SAFETY: by the contract above; a sweep streams only at aligned offsets.
        unsafe {
            let to = (*self.outputs.as_ptr().add(output)).add(at);
            if stream { value.stream(to) } else { value.store(to) }
        }
    }
}

/// Covers `0..len` with steps of `width` bytes, where `width <= len`.
///
/// A ragged start or end is covered by a whole step that overlaps its neighbour, so a kernel needs
/// no second copy for tails. That is sound only because a stage overwrites its outputs and never
/// reads them; the one kernel that does read them is given whole, unskewed vectors.
pub(super) struct Sweep {
    /// The offset of this step.
    pub(super) at: usize,
    next: usize,
    last: usize,
    width: usize,
}

impl Sweep {
    #[inline(always)]
    pub(super) fn new<V: Vector>(call: &Call<'_>, width: usize) -> Self {
        let next = match call.skew % V::BYTES {
            0 => width,
            skew => skew,
        };
        Self { at: 0, next, last: call.len - width, width }
    }

    /// Prefetches for this step, and says whether its stores may stream.
    #[inline(always)]
    pub(super) fn begin<V: Vector>(&self, call: &Call<'_>) -> bool {
        for ahead in call.ahead {
            for line in 0..self.width.div_ceil(LINE) {
                V::prefetch(ahead.wrapping_add(self.at + line * LINE));
            }
        }
        call.stream & self.at.wrapping_sub(call.skew).is_multiple_of(V::BYTES)
    }

    /// Moves on, unless this step was the last.
    #[inline(always)]
    pub(super) fn advance(&mut self) -> bool {
        let more = self.at != self.last;
        self.at = self.next.min(self.last);
        self.next += self.width;
        more
    }
}
