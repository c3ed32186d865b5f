//! The lines of the affine and projective planes over GF(q), for any prime power `q`.
//!
//! The point (x, y) is numbered `q x + y`. The projective plane adds the point `q^2 + m` to the
//! lines of slope `m`, counting the vertical ones as slope `q`, and a line through those points.

use std::iter::successors;

use itertools::Itertools;

/// Whether there is a field, and so a plane, of this order.
pub(super) fn is_order(q: usize) -> bool {
    characteristic(q).is_some()
}

/// The lines of `q` points, in classes of `q` parallel ones, by slope.
pub(super) fn affine(q: usize) -> Vec<Vec<usize>> {
    let field = SmallField::new(q);
    let sloping = (0..q).cartesian_product(0..q).map(|(slope, intercept)| {
        (0..q).map(|x| q * x + field.add(field.mul(slope, x), intercept)).collect()
    });
    sloping.chain((0..q).map(|x| (q * x..q * (x + 1)).collect())).collect()
}

/// The lines of `q + 1` points.
pub(super) fn projective(q: usize) -> Vec<Vec<usize>> {
    let mut lines = affine(q);
    lines.iter_mut().enumerate().for_each(|(at, line)| line.push(q * q + at / q));
    lines.push((q * q..=q * q + q).collect());
    lines
}

/// The prime of which `q` is a power, if there is one.
fn characteristic(q: usize) -> Option<usize> {
    let p = (2..=q).find(|&p| q.is_multiple_of(p))?;
    (p.pow(q.ilog(p)) == q).then_some(p)
}

/// GF(p^e). An element's digits in base `p` are its coefficients as a polynomial in x.
struct SmallField {
    p: usize,
    q: usize,
    /// The element x^e: the least that makes x a generator.
    overflow: usize,
}

impl SmallField {
    fn new(q: usize) -> Self {
        let p = characteristic(q).expect("the order is a prime power");
        let is_primitive = |field: &Self| {
            let powers = successors(Some(field.times_x(1)), |&power| Some(field.times_x(power)));
            powers.take(q - 1).position(|power| power == 1) == Some(q - 2)
        };
        let mut candidates = (1..q).map(|overflow| Self { p, q, overflow });
        candidates.find(is_primitive).expect("every degree has a primitive polynomial")
    }

    /// The place value of each digit, from the units up.
    fn places(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.q.ilog(self.p)).map(|digit| self.p.pow(digit))
    }

    fn add(&self, a: usize, b: usize) -> usize {
        self.add_multiple(a, 1, b)
    }

    /// `a` plus so many times `b`.
    fn add_multiple(&self, a: usize, times: usize, b: usize) -> usize {
        self.places().map(|place| (a / place + times * (b / place)) % self.p * place).sum()
    }

    fn times_x(&self, a: usize) -> usize {
        self.add_multiple(a * self.p % self.q, a * self.p / self.q, self.overflow)
    }

    fn mul(&self, a: usize, b: usize) -> usize {
        let digits = self.places().rev().map(|place| a / place % self.p);
        digits.fold(0, |product, digit| self.add_multiple(self.times_x(product), digit, b))
    }
}

#[cfg(test)]
#[test]
fn the_fields_have_the_polynomials_that_the_manual_gives() {
    let overflows = [4, 8, 16, 32, 9, 27, 25].map(|q| SmallField::new(q).overflow);
    assert_eq!(overflows, [3, 3, 3, 5, 4, 5, 8]);
    assert_eq!((0..13).filter(|&q| is_order(q)).collect_vec(), [2, 3, 4, 5, 7, 8, 9, 11]);
}
