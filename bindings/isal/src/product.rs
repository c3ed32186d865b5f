//! A matrix times a caller's buffers.
//!
//! ISA-L's callers may work in place, but the kernels need outputs that overlap nothing. So a call
//! with an overlap goes through scratch memory, a strip at a time.

use std::ops::Range;
use std::slice;

use smallvec::SmallVec;

use crate::arguments::{NULL, Refusal};
use crate::kernels;

/// The scratch for each output, which should stay in the first-level cache.
const STRIP: usize = 4096;

type PerBuffer<T> = SmallVec<[T; 32]>;

/// The buffers of one call.
pub(crate) struct Buffers<'a> {
    inputs: &'a [*const u8],
    outputs: &'a [*mut u8],
    len: usize,
}

impl<'a> Buffers<'a> {
    /// # Safety
    /// For `'a`, each pointer that is not null leads to `len` bytes. Nothing else writes to them, or
    /// reads an output that is written.
    pub(crate) unsafe fn new(
        inputs: &'a [*const u8],
        outputs: &'a [*mut u8],
        len: usize,
    ) -> Result<Self, Refusal> {
        let len = if outputs.is_empty() { 0 } else { len };
        let has_null =
            inputs.iter().any(|it| it.is_null()) || outputs.iter().any(|it| it.is_null());
        if has_null && len > 0 { Err(NULL) } else { Ok(Self { inputs, outputs, len }) }
    }

    /// Overwrites the outputs with the matrix times the inputs.
    pub(crate) fn multiply(&self, matrix: &[u8]) {
        if let Some(mut outputs) = self.outputs_if_apart() {
            return kernels::multiply(matrix, &self.inputs_over(&(0..self.len)), &mut outputs);
        }
        let mut scratch = self.scratch();
        for strip in self.strips() {
            let rows = self.product_over(&strip, matrix, &mut scratch);
            for (&output, row) in self.outputs.iter().zip(rows) {
                // SAFETY: the strip lies within the output, of which no other slice exists.
                unsafe { bytes_mut(output, &strip) }.copy_from_slice(row);
            }
        }
    }

    /// Adds to each output its factor times the only input.
    pub(crate) fn accumulate(&self, factors: &[u8]) {
        if let Some(mut outputs) = self.outputs_if_apart() {
            return kernels::accumulate(factors, self.inputs_over(&(0..self.len))[0], &mut outputs);
        }
        for strip in self.strips() {
            let input = self.inputs_over(&strip)[0].to_vec();
            for (&output, &factor) in self.outputs.iter().zip(factors) {
                // SAFETY: the strip lies within the output, of which no other slice exists.
                kernels::accumulate(&[factor], &input, &mut [unsafe { bytes_mut(output, &strip) }]);
            }
        }
    }

    /// Whether the outputs already hold the matrix times the inputs. It writes to none.
    pub(crate) fn hold_product(&self, matrix: &[u8]) -> bool {
        let mut scratch = self.scratch();
        self.strips().all(|strip| {
            // SAFETY: the strip lies within the output, which nothing writes.
            let stored = self.outputs.iter().map(|&output| unsafe { bytes(output, &strip) });
            self.product_over(&strip, matrix, &mut scratch).eq(stored)
        })
    }

    /// The whole outputs, unless they are empty or one overlaps another buffer.
    fn outputs_if_apart(&self) -> Option<PerBuffer<&'a mut [u8]>> {
        let overlap = |a: *mut u8, b: *const u8| a.addr().abs_diff(b.addr()) < self.len;
        let is_apart = |(at, &output): (usize, &*mut u8)| {
            !self.inputs.iter().any(|&input| overlap(output, input))
                && !self.outputs[..at].iter().any(|&earlier| overlap(output, earlier))
        };
        // SAFETY: `new` was promised the bytes, and no other slice overlaps them.
        let whole = |&output| unsafe { bytes_mut(output, &(0..self.len)) };
        (self.len > 0 && self.outputs.iter().enumerate().all(is_apart))
            .then(|| self.outputs.iter().map(whole).collect())
    }

    fn inputs_over(&self, strip: &Range<usize>) -> PerBuffer<&'a [u8]> {
        // SAFETY: strips lie within the inputs, and no slice of one outlives a write to its bytes.
        self.inputs.iter().map(|&input| unsafe { bytes(input, strip) }).collect()
    }

    /// A strip of each row of the product.
    fn product_over<'s>(
        &self,
        strip: &Range<usize>,
        matrix: &[u8],
        scratch: &'s mut [u8],
    ) -> impl Iterator<Item = &'s [u8]> {
        let scratch = &mut scratch[..self.outputs.len() * strip.len()];
        let mut rows: PerBuffer<_> = scratch.chunks_mut(strip.len()).collect();
        kernels::multiply(matrix, &self.inputs_over(strip), &mut rows);
        drop(rows);
        scratch.chunks(strip.len())
    }

    fn scratch(&self) -> Vec<u8> {
        vec![0; self.outputs.len() * self.len.min(STRIP)]
    }

    fn strips(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.len).step_by(STRIP).map(|start| start..self.len.min(start + STRIP))
    }
}

/// # Safety
/// The buffer has these bytes, and nothing writes them while the slice is in use.
unsafe fn bytes<'a>(buffer: *const u8, range: &Range<usize>) -> &'a [u8] {
    // SAFETY: by the contract above.
    unsafe { slice::from_raw_parts(buffer.add(range.start), range.len()) }
}

/// # Safety
/// The buffer has these bytes, and nothing else uses them while the slice is in use.
unsafe fn bytes_mut<'a>(buffer: *mut u8, range: &Range<usize>) -> &'a mut [u8] {
    // SAFETY: by the contract above.
    unsafe { slice::from_raw_parts_mut(buffer.add(range.start), range.len()) }
}
