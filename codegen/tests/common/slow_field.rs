//! GF(2^w) by the schoolbook method, from docs/fields.md and with none of the compiler's code.

/// Some widths, and their polynomials without the leading term.
pub const FIELDS: [SlowField; 10] = [
    SlowField { bits: 8, low_terms: 0x1d },
    SlowField { bits: 1, low_terms: 0x1 },
    SlowField { bits: 16, low_terms: 0x100b },
    SlowField { bits: 4, low_terms: 0x3 },
    SlowField { bits: 3, low_terms: 0x3 },
    SlowField { bits: 12, low_terms: 0x53 },
    SlowField { bits: 2, low_terms: 0x3 },
    SlowField { bits: 6, low_terms: 0x3 },
    SlowField { bits: 32, low_terms: 0x40_0007 },
    SlowField { bits: 64, low_terms: 0x1b },
];

#[derive(Clone, Copy)]
pub struct SlowField {
    pub bits: usize,
    low_terms: u64,
}

impl SlowField {
    pub fn of(bits: usize) -> Self {
        FIELDS.into_iter().find(|field| field.bits == bits).unwrap()
    }

    pub fn largest(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    pub fn mul(self, a: u64, b: u64) -> u64 {
        (0..self.bits).rev().fold(0, |product, bit| {
            let carry = (product >> (self.bits - 1)) * self.low_terms;
            ((product << 1) & self.largest()) ^ carry ^ (((b >> bit) & 1) * a)
        })
    }

    pub fn pow(self, base: u64, exponent: u64) -> u64 {
        (0..64 - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            self.mul(self.mul(power, power), if (exponent >> bit) & 1 == 1 { base } else { 1 })
        })
    }

    /// `target += factor * source`.
    pub fn add_scaled(self, target: &mut [u64], factor: u64, source: &[u64]) {
        let terms = target.iter_mut().zip(source).filter(|&(_, &term)| term != 0 && factor != 0);
        terms.for_each(|(sum, &term)| *sum ^= self.mul(factor, term));
    }

    pub fn rank(self, mut rows: Vec<Vec<u64>>) -> usize {
        let mut rank = 0;
        while let Some(row) = rows.pop() {
            let Some(pivot) = row.iter().position(|&cell| cell != 0) else { continue };
            let inverse = self.pow(row[pivot], self.largest() - 1);
            for other in &mut rows {
                let factor = self.mul(other[pivot], inverse);
                self.add_scaled(other, factor, &row);
            }
            rank += 1;
        }
        rank
    }

    /// The value at `x` of the polynomial with these coefficients, lowest first.
    pub fn evaluate(self, coefficients: impl DoubleEndedIterator<Item = u64>, x: u64) -> u64 {
        coefficients.rfold(0, |sum, coefficient| self.mul(sum, x) ^ coefficient)
    }

    /// Each element of a subfield, as an element of this field.
    pub fn embed(self, subfield: Self) -> Vec<u64> {
        if subfield.bits == 1 {
            return vec![0, 1];
        }
        let at = |bits: u64, x| self.evaluate((0..=subfield.bits).map(|bit| (bits >> bit) & 1), x);
        let generator = self.pow(2, self.largest() / subfield.largest());
        let members = (0..subfield.largest()).map(|exponent| self.pow(generator, exponent));
        let polynomial = (1 << subfield.bits) | subfield.low_terms;
        let root = members.filter(|&x| at(polynomial, x) == 0).min().unwrap();
        (0..=subfield.largest()).map(|element| at(element, root)).collect()
    }
}
