//! From any field down to the runtime's.
//!
//! GF(2^w) is a vector space over its subfield GF(2^g), with basis 1, x, x^2 and so on, and
//! multiplying by a constant is a linear map on it. When g divides 8, that map's matrix can be
//! read in GF(2^8), which changes no rank.

use super::arithmetic::{Element, Field};
use super::embedding::sum_selected;
use super::matrix::Matrix;

/// Turns a field's elements into square matrices over GF(2^8).
#[derive(Clone, Debug)]
pub(crate) struct Lowering {
    field: Field,
    /// GF(2^g), in which coordinates lie.
    scalars: Field,
    /// The coordinates of each single-bit element, packed g bits apiece.
    coordinates: Vec<Element>,
    /// Each scalar as an element of GF(2^8).
    bytes: Vec<u8>,
}

impl Lowering {
    /// Lowers to GF(2^g), where g is 1 if `bit_sliced` and otherwise gcd(w, 8).
    pub(crate) fn new(field: Field, bit_sliced: bool) -> Self {
        let g = if bit_sliced { 1 } else { 1 << field.bits().trailing_zeros().min(3) };
        let scalars = Field::new(g).expect("g is at most 8");
        let into_byte = Field::BYTE.embedding(scalars).expect("g divides 8");
        let bytes = (0..=scalars.group_order()).map(|s| into_byte.apply(Element(s)).0 as u8);
        Self {
            field,
            scalars,
            coordinates: bit_coordinates(field, scalars),
            bytes: bytes.collect(),
        }
    }

    /// How many slices a symbol becomes: w / g.
    pub(crate) fn slices(&self) -> usize {
        (self.field.bits() / self.scalars.bits()) as usize
    }

    /// The row-major matrix of multiplication by `factor`: entry (i, j) is coordinate i of
    /// `factor * x^j`.
    pub(crate) fn block(&self, factor: Element) -> Vec<u8> {
        let slices = self.slices();
        let mut block = vec![0; slices * slices];
        let mut column = factor;
        for j in 0..slices {
            let Element(mut packed) = sum_selected(&self.coordinates, column);
            for i in 0..slices {
                block[i * slices + j] = self.bytes[(packed & self.scalars.group_order()) as usize];
                packed >>= self.scalars.bits();
            }
            column = self.field.mul(column, self.field.generator());
        }
        block
    }
}

/// Going from packed coordinates to an element is easy and GF(2)-linear; this inverts that map.
fn bit_coordinates(field: Field, scalars: Field) -> Vec<Element> {
    let (w, g) = (field.bits() as usize, scalars.bits() as usize);
    let into_field = field.embedding(scalars).expect("g divides w");
    let unpack = |bit: usize| {
        let scalar = into_field.apply(Element(1 << (bit % g)));
        let element = field.mul(scalar, Element(1 << (bit / g)));
        (0..w).map(|i| Element((element.0 >> i) & 1)).collect()
    };
    let inverse = Matrix::from_rows((0..w).map(unpack).collect())
        .inverse(Field::BINARY)
        .expect("the powers of a generator are a basis over any subfield");
    let pack = |bits: &[Element]| bits.iter().rfold(0, |word, bit| (word << 1) | bit.0);
    (0..w).map(|r| Element(pack(inverse.row(r)))).collect()
}
