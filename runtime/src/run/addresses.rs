//! The table that tells a program where the slices of one call are.

use alloc::vec::Vec;
use core::ops::Range;

use crate::code::Packing;

/// The address of each slice that a program reads, then of each that it writes, and while it runs
/// of each temporary.
#[derive(Clone, Debug, Default)]
pub(crate) struct Addresses(pub(super) Vec<*mut u8>);

// SAFETY: it is only addresses. Whoever runs a program on them must hold the borrows.
unsafe impl Send for Addresses {}
// SAFETY: likewise.
unsafe impl Sync for Addresses {}

impl Addresses {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    /// Appends some of the slices of a buffer.
    #[inline]
    pub(crate) fn push(
        &mut self,
        buffer: *const u8,
        slices: Range<usize>,
        slice_len: usize,
        packing: Packing,
    ) {
        let buffer = buffer.cast_mut();
        if packing.interleaved == 1 {
            // Counting up is vectorised, where multiplying is not.
            let mut next = buffer.wrapping_add(slices.start * slice_len);
            self.0.extend(slices.map(|_| {
                let address = next;
                next = next.wrapping_add(slice_len);
                address
            }));
        } else {
            self.0.extend(
                slices.map(|slice| buffer.wrapping_add(packing.start_of(slice, slice_len))),
            );
        }
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }
}
