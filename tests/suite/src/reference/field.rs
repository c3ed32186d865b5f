//! GF(2^8) modulo 0x11d, and row reduction over it.

use std::sync::LazyLock;

pub type Rows = Vec<Vec<u8>>;

/// Long multiplication, done once for each pair.
static PRODUCTS: LazyLock<Rows> = LazyLock::new(|| {
    let product = |a: u8, b: u8| {
        (0..8).rev().fold(0, |sum: u8, bit| {
            let doubled = (sum << 1) ^ if sum & 0x80 == 0 { 0 } else { 0x1d };
            doubled ^ if b >> bit & 1 == 0 { 0 } else { a }
        })
    };
    (0..=255).map(|a| (0..=255).map(|b| product(a, b)).collect()).collect()
});

pub fn mul(a: u8, b: u8) -> u8 {
    PRODUCTS[usize::from(a)][usize::from(b)]
}

pub fn div(a: u8, b: u8) -> u8 {
    (0..=255).find(|&quotient| mul(quotient, b) == a).expect("the divisor is not zero")
}

pub fn pow(base: u8, exponent: usize) -> u8 {
    (0..exponent).fold(1, |power, _| mul(power, base))
}

pub fn add_scaled(sum: &mut [u8], factor: u8, row: &[u8]) {
    if factor != 0 {
        let products = &PRODUCTS[usize::from(factor)];
        sum.iter_mut().zip(row).for_each(|(sum, &value)| *sum ^= products[usize::from(value)]);
    }
}

/// Gauss-Jordan elimination on the first so many columns. Returns each leading row's pivot column.
pub fn reduce(rows: &mut Rows, columns: usize) -> Vec<usize> {
    let mut pivots = Vec::new();
    for column in 0..columns {
        let rank = pivots.len();
        let Some(found) = (rank..rows.len()).find(|&row| rows[row][column] != 0) else { continue };
        rows.swap(rank, found);
        let scale = div(1, rows[rank][column]);
        let pivot: Vec<u8> = rows[rank].iter().map(|&value| mul(scale, value)).collect();
        for row in rows.iter_mut() {
            let factor = row[column];
            add_scaled(row, factor, &pivot);
        }
        rows[rank] = pivot;
        pivots.push(column);
    }
    pivots
}
