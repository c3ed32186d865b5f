//! Cache lines, and how an output that does not start one is streamed all the same.

/// A cache line, which is also the widest vector.
pub(crate) const LINE: usize = 64;

/// How far an address is from the start of the next cache line.
#[inline]
pub(crate) fn to_line(address: *const u8) -> usize {
    address.addr().wrapping_neg() % LINE
}

/// The unit in which vectors are shifted.
const WORD: usize = size_of::<u32>();

/// A shifted output's state between steps. Each line that is streamed to it holds the end of one
/// step's vector and the start of the next.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Carry {
    /// The vector of the step before, and room for a ragged end to follow it.
    pub(crate) bytes: [u8; 2 * LINE],
    /// Which words of two vectors, end to end, make a line.
    pub(super) selection: [u32; LINE / WORD],
}

impl Carry {
    pub(crate) const EMPTY: Self = Self { bytes: [0; 2 * LINE], selection: [0; LINE / WORD] };

    /// Whether an output at this address can be shifted. Allocators give no other kind.
    #[inline]
    pub(crate) fn suits(address: *const u8) -> bool {
        address.addr().is_multiple_of(WORD)
    }

    /// Prepares for an output at an address that suits.
    #[inline]
    pub(crate) fn aim_at(&mut self, address: *const u8) {
        let first = ((LINE - address.addr() % LINE) / WORD) as u32;
        self.selection = core::array::from_fn(|word| first + word as u32);
    }
}
