use fastrand::Rng;

use super::embedding::Embedding;
use super::{Element, Field, Lowering, Matrix};

fn gf(bits: u32) -> Field {
    Field::new(bits).unwrap()
}

fn fields() -> impl Iterator<Item = Field> + Clone {
    (1..=64).map(gf)
}

fn element(rng: &mut Rng, field: Field) -> Element {
    Element(rng.u64(..=field.group_order()))
}

/// A matrix of rank at most `inner`, with enough zeros to force row swaps.
fn matrix(rng: &mut Rng, field: Field, rows: usize, inner: usize, cols: usize) -> Matrix {
    let mut entry = |_, _| {
        if rng.u8(..3) == 0 { Element::ZERO } else { element(rng, field) }
    };
    let left = Matrix::from_fn(rows, inner, &mut entry);
    left.product(field, &Matrix::from_fn(inner, cols, entry))
}

/// Long multiplication, then long division.
fn slow_mul(field: Field, a: Element, b: Element) -> Element {
    let terms = (0..64).map(|i| u128::from(a.0) * u128::from(b.0 & (1 << i)));
    let mut product = terms.fold(0, |sum, term| sum ^ term);
    while product >> field.bits() != 0 {
        product ^= field.modulus() << (product.ilog2() - field.bits());
    }
    Element(product as u64)
}

fn slow_pow(field: Field, base: Element, exponent: u64) -> Element {
    (0..64).rfold(Element::ONE, |power, i| {
        let square = slow_mul(field, power, power);
        if (exponent >> i) & 1 == 1 { slow_mul(field, square, base) } else { square }
    })
}

/// The primes dividing 2^w - 1. One that first appears in 2^d - 1 is 1 mod d.
fn order_primes(w: u32) -> Vec<u64> {
    let mut primes = Vec::new();
    for d in (2..=w).filter(|&d| w.is_multiple_of(d)) {
        let mut rest = gf(d).group_order();
        for &prime in &primes {
            while rest.is_multiple_of(prime) {
                rest /= prime;
            }
        }
        let mut candidate = 1 + u64::from(d);
        while candidate * candidate <= rest {
            if rest.is_multiple_of(candidate) {
                primes.push(candidate);
                rest /= candidate;
            } else {
                candidate += u64::from(d);
            }
        }
        primes.extend((rest > 1).then_some(rest));
    }
    primes
}

#[test]
fn every_polynomial_is_primitive() {
    assert_eq!(order_primes(64), [3, 5, 17, 257, 65537, 641, 6700417]);
    for field in fields() {
        let (x, order) = (field.generator(), field.group_order());
        assert_eq!(slow_pow(field, x, order), Element::ONE, "{field:?}");
        for prime in order_primes(field.bits()) {
            assert_ne!(slow_pow(field, x, order / prime), Element::ONE, "{field:?}");
        }
    }
}

#[test]
fn the_format_is_pinned() {
    let moduli = [4, 8, 12, 16, 32].map(|w| gf(w).modulus());
    assert_eq!(moduli, [0x13, 0x11d, 0x1053, 0x1100b, 0x1_0040_0007]);
    let digest = fields().fold(0, |sum, field| (sum * 1009 + field.modulus()) % (1 << 61));
    assert_eq!(digest, 0x1dd9b676c2e6f4ca);
    for (b, w, root) in [
        (2, 8, 0xd6),
        (4, 8, 0x4e),
        (4, 12, 0x7b2),
        (4, 16, 0x1a),
        (8, 16, 0x50d5),
        (8, 32, 0x8ea3064),
        (8, 64, 0x33ce8beddc8a657),
    ] {
        assert_eq!(gf(w).embedding(gf(b)).unwrap().apply(Element(2)), Element(root));
    }
}

#[test]
fn widths_and_elements_are_bounded() {
    assert_eq!([0, 65].map(Field::new), [None, None]);
    assert!(Field::BYTE.contains(Element(255)) && !Field::BYTE.contains(Element(256)));
    assert!(gf(64).contains(Element(u64::MAX)));
}

#[test]
fn arithmetic_matches_the_slow_way() {
    let rng = &mut Rng::with_seed(1);
    for field in fields() {
        assert_eq!(field.pow(Element::ZERO, 0), Element::ONE);
        assert_eq!(field.pow(Element::ZERO, field.group_order()), Element::ZERO);
        assert_eq!(field.inv(Element::ONE), Element::ONE);
        for _ in 0..100 {
            let (a, b, exponent) = (element(rng, field), element(rng, field), rng.u64(..));
            assert_eq!(field.mul(a, b), slow_mul(field, a, b));
            assert_eq!(field.pow(a, exponent), slow_pow(field, a, exponent));
            if !b.is_zero() {
                assert!(field.contains(field.inv(b)));
                assert_eq!(slow_mul(field, field.div(a, b), b), a);
            }
            let times = rng.u32(..130);
            let squared = (0..times).fold(a, |a, _| field.mul(a, a));
            assert_eq!(field.frobenius(a, times), squared);
        }
    }
}

#[test]
fn roots_of_unity_exist_for_divisors_of_the_order() {
    let field = gf(12);
    let mut roots = field.roots_of_unity(35).unwrap();
    assert!(roots.iter().all(|&root| field.pow(root, 35) == Element::ONE));
    roots.sort();
    roots.dedup();
    assert_eq!(roots.len(), 35);
    assert_eq!([0, 2, 35].map(|d| gf(16).roots_of_unity(d)), [None, None, None]);
}

#[test]
fn embeddings_are_isomorphisms_onto_the_smallest_root() {
    let rng = &mut Rng::with_seed(2);
    for (field, sub) in fields().flat_map(|field| fields().map(move |sub| (field, sub))) {
        let embedding: Option<Embedding> = field.embedding(sub);
        assert_eq!(embedding.is_some(), field.bits().is_multiple_of(sub.bits()));
        let Some(embedding) = embedding else { continue };
        let up = |a| embedding.apply(a);
        assert_eq!(up(Element::ONE), Element::ONE);
        let root = up(sub.generator());
        assert!((0..sub.bits()).all(|times| root <= field.frobenius(root, times)));
        for _ in 0..20 {
            let (a, b) = (element(rng, sub), element(rng, sub));
            assert_eq!(up(a + b), up(a) + up(b));
            assert_eq!(up(sub.mul(a, b)), field.mul(up(a), up(b)));
            assert!(field != sub || up(a) == a);
        }
    }
}

fn cofactor_determinant(field: Field, m: &Matrix) -> Element {
    let Some(n) = m.rows().checked_sub(1) else {
        return Element::ONE;
    };
    let mut sum = Element::ZERO;
    for skip in 0..=n {
        let minor = Matrix::from_fn(n, n, |r, c| m[(r + 1, c + usize::from(c >= skip))]);
        sum += field.mul(m[(0, skip)], cofactor_determinant(field, &minor));
    }
    sum
}

#[test]
fn determinants_and_inverses_agree_with_cofactors() {
    let rng = &mut Rng::with_seed(3);
    for field in fields() {
        for n in 0..6 {
            let m = matrix(rng, field, n, n, n);
            let determinant = cofactor_determinant(field, &m);
            assert_eq!(m.determinant(field), determinant);
            let product = m.inverse(field).map(|inverse| inverse.product(field, &m));
            assert_eq!(product, (!determinant.is_zero()).then(|| Matrix::identity(n)));
        }
    }
    assert_eq!(Matrix::identity(2).beside(&Matrix::zero(2, 1)).inverse(Field::BYTE), None);
}

#[test]
fn reduction_keeps_the_rows_and_the_kernel_completes_them() {
    let rng = &mut Rng::with_seed(4);
    for field in fields().cycle().take(640) {
        let (rows, inner, cols) = (rng.usize(..7), rng.usize(..7), rng.usize(..7));
        let m = matrix(rng, field, rows, inner, cols);
        let mut reduced = m.clone();
        let pivots = reduced.reduce(field);
        let rank = pivots.len();
        assert_eq!(rank, m.transpose().rank(field));
        let units = Matrix::from_fn(rows, rank, |r, c| Element((r == c).into()));
        assert_eq!(reduced.select_columns(&pivots), units);
        let basis = Matrix::from_fn(rank, cols, |r, c| reduced[(r, c)]);
        assert_eq!(m.select_columns(&pivots).product(field, &basis), m);
        let kernel = m.kernel(field);
        assert_eq!([kernel.rows(), kernel.rank(field)], [cols - rank; 2]);
        assert_eq!(m.product(field, &kernel.transpose()), Matrix::zero(rows, cols - rank));
    }
}

fn lower(lowering: &Lowering, m: &Matrix) -> Matrix {
    let s = lowering.slices();
    let entries = (0..m.rows()).flat_map(|r| m.row(r));
    let blocks: Vec<_> = entries.map(|&entry| lowering.block(entry)).collect();
    Matrix::from_fn(m.rows() * s, m.cols() * s, |r, c| {
        blocks[r / s * m.cols() + c / s][r % s * s + c % s].into()
    })
}

#[test]
fn lowering_is_a_ring_homomorphism_that_scales_ranks() {
    let rng = &mut Rng::with_seed(5);
    for (field, bit_sliced) in fields().flat_map(|field| [(field, false), (field, true)]) {
        let lowering = Lowering::new(field, bit_sliced);
        let s = lowering.slices();
        let block = |c| lower(&lowering, &Matrix::from_rows(vec![vec![c]]));
        assert_eq!(block(Element::ONE), Matrix::identity(s));
        for inner in 1..=3 {
            let (a, b) = (element(rng, field), element(rng, field));
            let (left, right) = (block(a), block(b));
            assert_eq!(block(a + b), Matrix::from_fn(s, s, |r, c| left[(r, c)] + right[(r, c)]));
            assert_eq!(block(field.mul(a, b)), left.product(Field::BYTE, &right));
            let m = matrix(rng, field, 3, inner, 4);
            assert_eq!(lower(&lowering, &m).rank(Field::BYTE), m.rank(field) * s);
        }
    }
}

#[test]
fn blocks_use_the_documented_basis() {
    let slices = [1, 4, 6, 7, 8, 12, 16, 64].map(|w| Lowering::new(gf(w), false).slices());
    assert_eq!(slices, [1, 1, 3, 7, 1, 3, 2, 8]);
    let bytes = Lowering::new(Field::BYTE, false);
    assert!((0..=255).all(|c| bytes.block(c.into()) == [c]));
    assert_eq!(Lowering::new(gf(16), false).block(Element(2)), [0, 0xf0, 1, 0xc5]);

    let rng = &mut Rng::with_seed(6);
    for field in fields() {
        let (w, c) = (field.bits(), element(rng, field));
        let bit = |at: u32| (field.mul(c, Element(1 << (at % w))).0 >> (at / w)) as u8 & 1;
        assert_eq!(Lowering::new(field, true).block(c), Vec::from_iter((0..w * w).map(bit)));
    }
}
