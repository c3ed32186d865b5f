//! Subfields.
//!
//! An isomorphism onto a subfield is fixed by the image of x, which may be any root of the small
//! field's polynomial. We take the root that is smallest as an integer. Trying candidates in turn
//! would take some 2^26 steps for GF(2^32), so one root is found by Berlekamp's trace algorithm;
//! the others are its repeated squares.

use super::arithmetic::{Element, Field};

/// An isomorphism from a field onto its copy in a larger one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Embedding {
    /// The images of 1, x, x^2 and so on.
    images: Vec<Element>,
}

impl Embedding {
    /// Panics if `element` is not in the small field.
    pub(crate) fn apply(&self, element: Element) -> Element {
        sum_selected(&self.images, element)
    }
}

impl Field {
    /// The embedding of `sub` in this field, if its width divides ours. A field's embedding in
    /// itself is the identity.
    pub(crate) fn embedding(self, sub: Field) -> Option<Embedding> {
        let root = find_root(self, sub)?;
        let conjugates = (0..sub.bits()).map(|times| self.frobenius(root, times));
        let images = self.powers(conjugates.min()?).take(sub.bits() as usize);
        Some(Embedding { images: images.collect() })
    }
}

/// Applies the GF(2)-linear map that sends bit `i` to `images[i]`.
pub(super) fn sum_selected(images: &[Element], Element(mut bits): Element) -> Element {
    let mut sum = 0;
    while bits != 0 {
        sum ^= images[bits.trailing_zeros() as usize].0;
        bits &= bits - 1;
    }
    Element(sum)
}

/// Coefficients from the constant term up.
type Polynomial = Vec<Element>;

/// A root in `field` of the polynomial of `sub`, if there is one.
///
/// The trace of `scale * root` is 0 or 1, so a gcd with Tr(scale * X) keeps just the roots for
/// which it is 0. No two roots agree on every scale in a basis of the subfield, so one is left.
fn find_root(field: Field, sub: Field) -> Option<Element> {
    // 2^b - 1 divides 2^w - 1 exactly when b divides w.
    let sub_generator = field.root_of_unity(sub.group_order())?;
    let mut factor = binary_polynomial(sub.modulus(), sub.bits() + 1);
    for scale in field.powers(sub_generator).take(sub.bits() as usize) {
        let common = gcd(field, factor.clone(), trace(field, sub, scale));
        if common.len() > 1 {
            factor = common;
        }
        if let [constant, leading] = factor[..] {
            return Some(field.div(constant, leading));
        }
    }
    unreachable!("traces over a basis tell all roots apart")
}

/// Tr(scale * X), the sum of (scale * X)^(2^i), modulo the polynomial of `sub`.
fn trace(field: Field, sub: Field, mut scale: Element) -> Polynomial {
    let mut sum = vec![Element::ZERO; sub.bits() as usize];
    let mut power = sub.generator();
    for _ in 0..sub.bits() {
        field.add_scaled(&mut sum, scale, &binary_polynomial(power.0.into(), sub.bits()));
        scale = field.mul(scale, scale);
        power = sub.mul(power, power);
    }
    trim(&mut sum);
    sum
}

fn binary_polynomial(bits: u128, terms: u32) -> Polynomial {
    (0..terms).map(|i| Element((bits >> i) as u64 & 1)).collect()
}

/// The greatest common divisor of two trimmed polynomials, up to a constant factor.
fn gcd(field: Field, mut a: Polynomial, mut b: Polynomial) -> Polynomial {
    while let Some(&leading) = b.last() {
        let inverse = field.inv(leading);
        while let Some(shift) = a.len().checked_sub(b.len()) {
            let quotient = field.mul(a[a.len() - 1], inverse);
            field.add_scaled(&mut a[shift..], quotient, &b);
            trim(&mut a);
        }
        (a, b) = (b, a);
    }
    a
}

fn trim(polynomial: &mut Polynomial) {
    while polynomial.last() == Some(&Element::ZERO) {
        polynomial.pop();
    }
}
