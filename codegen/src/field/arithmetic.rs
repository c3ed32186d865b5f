//! Elements and their arithmetic.
//!
//! Build scripts run this unoptimised, where every iterator step is a call. So narrow fields use
//! logarithm tables, and the hot loops are `while` loops over plain integers.

use std::iter::successors;
use std::ops::{Add, AddAssign};
use std::sync::OnceLock;

/// The primitive polynomial of each width from 1, without its leading term. Parity bytes depend on
/// these, so they never change. Each is the smallest there is, except the customary ones for 16
/// and 32.
#[rustfmt::skip]
const LOW_TERMS: &[u64; 64] = &[
    0x01, 0x03, 0x03, 0x03, 0x05, 0x03,  0x03, 0x1d,
    0x11, 0x09, 0x05, 0x53, 0x1b, 0x2b,  0x03, 0x100b,
    0x09, 0x27, 0x27, 0x09, 0x05, 0x03,  0x21, 0x1b,
    0x09, 0x47, 0x27, 0x09, 0x05, 0x53,  0x09, 0x40_0007,
    0x53, 0xe7, 0x05, 0x77, 0x3f, 0x63,  0x11, 0x39,
    0x09, 0x3f, 0x59, 0x65, 0x1b, 0x12f, 0x21, 0xb7,
    0x71, 0x1d, 0x4b, 0x09, 0x47, 0x7d,  0x47, 0x95,
    0x2d, 0x63, 0x7b, 0x03, 0x27, 0x69,  0x03, 0x1b,
];

const MAX_TABLE_BITS: u32 = 16;

/// A polynomial over GF(2): bit `i` is the coefficient of x^i.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Element(pub u64);

impl Element {
    pub(crate) const ZERO: Self = Self(0);
    pub(crate) const ONE: Self = Self(1);

    pub(crate) const fn is_zero(self) -> bool {
        self.0 == 0
    }
}

impl Add for Element {
    type Output = Self;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "addition is XOR")]
    fn add(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
}

impl AddAssign for Element {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl From<u8> for Element {
    fn from(byte: u8) -> Self {
        Self(byte.into())
    }
}

/// GF(2^w), modulo the one polynomial fixed for that width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    bits: u32,
}

impl Field {
    pub(crate) const BINARY: Self = Self { bits: 1 };
    /// The runtime's field.
    pub(crate) const BYTE: Self = Self { bits: 8 };
    /// The cheapest field with more elements than that.
    pub(crate) const WORD: Self = Self { bits: 16 };

    /// GF(2^bits), if `bits` is from 1 to 64.
    pub(crate) fn new(bits: u32) -> Option<Self> {
        (1..=u64::BITS).contains(&bits).then_some(Self { bits })
    }

    pub(crate) const fn bits(self) -> u32 {
        self.bits
    }

    /// The field's polynomial, leading term included.
    pub(crate) const fn modulus(self) -> u128 {
        (1 << self.bits) | LOW_TERMS[self.bits as usize - 1] as u128
    }

    /// What a product costs: one look-up if the field has tables, and otherwise a step a bit.
    pub(crate) const fn steps_to_multiply(self) -> u32 {
        if self.bits <= MAX_TABLE_BITS { 1 } else { self.bits }
    }

    /// The number of non-zero elements.
    pub(crate) const fn group_order(self) -> u64 {
        u64::MAX >> (u64::BITS - self.bits)
    }

    pub(crate) const fn contains(self, element: Element) -> bool {
        element.0 <= self.group_order()
    }

    /// The element x, whose powers are all the non-zero elements.
    pub(crate) const fn generator(self) -> Element {
        Element(if self.bits == 1 { 1 } else { 2 })
    }

    pub(crate) fn mul(self, a: Element, b: Element) -> Element {
        debug_assert!(self.contains(Element(a.0 | b.0)), "not in {self:?}");
        if a.0 == 0 || b.0 == 0 {
            return Element::ZERO;
        }
        match self.tables() {
            Some(Tables { log, exp }) => {
                Element(exp[log[a.0 as usize] as usize + log[b.0 as usize] as usize] as u64)
            }
            None => Element(self.shift_and_add(a.0, b.0)),
        }
    }

    /// Panics if `element` is zero.
    pub(crate) fn inv(self, element: Element) -> Element {
        assert!(element.0 != 0, "zero has no inverse");
        assert!(self.contains(element), "not in {self:?}");
        match self.tables() {
            Some(Tables { log, exp }) => {
                Element(exp[self.group_order() as usize - log[element.0 as usize] as usize] as u64)
            }
            None => Element(self.euclid_inverse(element.0)),
        }
    }

    /// Panics if `divisor` is zero.
    pub(crate) fn div(self, dividend: Element, divisor: Element) -> Element {
        self.mul(dividend, self.inv(divisor))
    }

    /// Takes 0^0 to be 1.
    pub(crate) fn pow(self, mut base: Element, mut exponent: u64) -> Element {
        if let Some(Tables { log, exp }) = self.tables()
            && base.0 != 0
        {
            let order = self.group_order();
            let power = log[base.0 as usize] as u64 * (exponent % order) % order;
            return Element(exp[power as usize] as u64);
        }
        let mut power = Element::ONE;
        while exponent != 0 {
            if exponent & 1 == 1 {
                power = self.mul(power, base);
            }
            base = self.mul(base, base);
            exponent >>= 1;
        }
        power
    }

    /// `element` squared `times` times over.
    pub(crate) fn frobenius(self, element: Element, times: u32) -> Element {
        self.pow(element, 1 << (times % self.bits))
    }

    /// 1, z, .., z^(d-1) for z = x^(group order / d), if `d` divides the group order.
    pub(crate) fn roots_of_unity(self, d: u64) -> Option<Vec<Element>> {
        let root = self.root_of_unity(d)?;
        Some(self.powers(root).take(d.try_into().ok()?).collect())
    }

    /// An element of order exactly `d`.
    pub(crate) fn root_of_unity(self, d: u64) -> Option<Element> {
        let order = self.group_order();
        order.is_multiple_of(d).then(|| self.pow(self.generator(), order / d))
    }

    /// 1, base, base^2 and so on, without end.
    pub(crate) fn powers(self, base: Element) -> impl Iterator<Item = Element> {
        successors(Some(Element::ONE), move |&power| Some(self.mul(power, base)))
    }

    /// `target += factor * source`: the inner loop of all elimination.
    pub(super) fn add_scaled(self, target: &mut [Element], factor: Element, source: &[Element]) {
        assert_eq!(target.len(), source.len());
        if factor.0 == 0 {
            return;
        }
        let tables = self.tables();
        let mut i = source.len();
        while i > 0 {
            i -= 1;
            let term = source[i].0;
            if term == 0 {
                continue;
            }
            target[i].0 ^= match tables {
                Some(Tables { log, exp }) => {
                    exp[log[factor.0 as usize] as usize + log[term as usize] as usize] as u64
                }
                None => self.shift_and_add(term, factor.0),
            };
        }
    }

    /// The product, in one step per bit of `b`.
    fn shift_and_add(self, mut a: u64, mut b: u64) -> u64 {
        let top = 1 << (self.bits - 1);
        let low_terms = LOW_TERMS[self.bits as usize - 1];
        let mut product = 0;
        while b != 0 {
            if b & 1 == 1 {
                product ^= a;
            }
            a = if a & top == 0 { a << 1 } else { ((a ^ top) << 1) ^ low_terms };
            b >>= 1;
        }
        product
    }

    /// The extended Euclidean algorithm. In each pair, remainder = factor * element in the field.
    fn euclid_inverse(self, element: u64) -> u64 {
        let (mut remainder, mut factor) = (element as u128, 1u128);
        let (mut other_remainder, mut other_factor) = (self.modulus(), 0);
        while remainder != 1 {
            if remainder < other_remainder {
                (remainder, other_remainder) = (other_remainder, remainder);
                (factor, other_factor) = (other_factor, factor);
            }
            let shift = other_remainder.leading_zeros() - remainder.leading_zeros();
            remainder ^= other_remainder << shift;
            factor ^= other_factor << shift;
        }
        factor as u64
    }

    fn tables(self) -> Option<&'static Tables> {
        static TABLES: [OnceLock<Tables>; MAX_TABLE_BITS as usize] = [const { OnceLock::new() }; _];
        if self.bits > MAX_TABLE_BITS {
            return None;
        }
        Some(TABLES[self.bits as usize - 1].get_or_init(|| Tables::new(self)))
    }
}

/// Logarithms to the base x.
struct Tables {
    log: Box<[u16]>,
    /// Two periods long, so that a sum of two logarithms needs no reduction.
    exp: Box<[u16]>,
}

impl Tables {
    fn new(field: Field) -> Self {
        let order = field.group_order() as usize;
        let mut log = vec![0; order + 1].into_boxed_slice();
        let mut exp = vec![0; 2 * order].into_boxed_slice();
        let mut power = 1;
        for exponent in 0..order {
            log[power as usize] = exponent as u16;
            exp[exponent] = power as u16;
            exp[exponent + order] = power as u16;
            power = field.shift_and_add(power, field.generator().0);
        }
        Self { log, exp }
    }
}
