//! Where a slice's bytes lie, in a code that is laid out in packets.

use crate::gf;

/// How the bit planes of a code's symbols are cut into *packets*.
///
/// A sub-chunk is a run of *blocks*, each with one packet of every plane. In a field of 2, 4 or 8
/// bits the planes make up one slice, so the solver never sees them, and only multiplying is done
/// differently. In any other field each plane is a slice, and the slices are interleaved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packing {
    /// The bytes in a packet, a power of two.
    pub packet: usize,
    /// The bit planes in a slice: 1, 2, 4 or 8.
    pub planes: usize,
    /// How many slices share a block. It is 1 unless `planes` is.
    pub interleaved: usize,
    /// The element of GF(2^8) that stands for `x` in the field of `planes` bits.
    pub generator: u8,
}

impl Packing {
    /// No packets: each byte is an element.
    pub const NONE: Self = Self { packet: 1, planes: 1, interleaved: 1, generator: 1 };

    /// The shortest packet, which the narrowest vector registers fill.
    pub const MIN_PACKET: usize = 16;

    /// The longest packet.
    pub const MAX_PACKET: usize = 4096;

    /// Whether addresses can be computed from it, for sub-chunks of so many slices.
    pub(crate) fn is_valid(self, slices: usize) -> bool {
        self == Self::NONE
            || (self.packet.is_power_of_two()
                && (Self::MIN_PACKET..=Self::MAX_PACKET).contains(&self.packet)
                && matches!((self.planes, slices), (1, _) | (2 | 4 | 8, 1))
                && self.interleaved == slices)
    }

    /// Slice lengths are multiples of this, a power of two.
    #[inline]
    pub fn slice_multiple(self) -> usize {
        self.packet * self.planes
    }

    /// The bytes in a block.
    #[inline]
    pub fn block_len(self) -> usize {
        self.slice_multiple() * self.interleaved
    }

    /// Where a slice starts in its buffer.
    #[inline]
    pub(crate) fn start_of(self, slice: usize, slice_len: usize) -> usize {
        let turn = if self.interleaved == 1 { 0 } else { slice % self.interleaved };
        (slice - turn) * slice_len + turn * self.packet
    }

    /// The element that a factor stands for, with bit `i` for `x^i`. It is `None` for a factor
    /// outside the field.
    pub fn element(self, factor: u8) -> Option<u8> {
        if self.planes == 8 && self.generator == 2 {
            return Some(factor);
        }
        let image = |element: u8| {
            let bits = (0..self.planes).rev().map(|bit| element >> bit & 1);
            bits.fold(0, |image, bit| gf::mul(image, self.generator) ^ bit)
        };
        (0..=u8::MAX >> (8 - self.planes)).find(|&element| image(element) == factor)
    }
}

/// Multiplication by an element of the field of so many bits, as a bit matrix: bit `j` of row `i`
/// says that plane `j` is added to plane `i` of the product.
pub const fn plane_matrix(planes: usize, element: u8) -> [u8; 8] {
    let modulus: u16 = match planes {
        2 => 0b111,
        4 => 0b1_0011,
        _ => 0x11d,
    };
    let (mut rows, mut column, mut entry) = ([0; 8], element as u16, 0);
    while entry < planes * planes {
        let (from, to) = (entry / planes, entry % planes);
        rows[to] |= ((column >> to & 1) << from) as u8;
        if to == planes - 1 {
            column = (column << 1) ^ (modulus * (column >> to & 1));
        }
        entry += 1;
    }
    rows
}
