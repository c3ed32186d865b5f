//! Dense matrices over GF(2^8).

use alloc::{vec, vec::Vec};

use crate::gf;

/// How many cells are added in one step, where no product is needed.
const SUMS_IN_A_STEP: usize = 8;

/// A pivot row's [`Multiples`] repay their making if it has so many cells, and scales so many rows.
const SHORTEST_TABULATED: usize = 32;
const FEWEST_TABULATED_ROWS: usize = 8;

/// A dense matrix over GF(2^8).
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Matrix {
    rows: usize,
    cols: usize,
    cells: Vec<u8>,
}

impl Matrix {
    /// A matrix of zeros.
    pub fn zero(rows: usize, cols: usize) -> Self {
        Self { rows, cols, cells: vec![0; rows * cols] }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// One row.
    pub fn row(&self, row: usize) -> &[u8] {
        &self.cells[row * self.cols..][..self.cols]
    }

    /// One row, to change.
    pub fn row_mut(&mut self, row: usize) -> &mut [u8] {
        &mut self.cells[row * self.cols..][..self.cols]
    }

    /// The inverse, if the matrix is square and has one.
    pub fn inverse(&self) -> Option<Self> {
        let size = Some(self.rows).filter(|&rows| rows == self.cols)?;
        let mut joined = Self::zero(size, 2 * size);
        for row in 0..size {
            joined.row_mut(row)[..size].copy_from_slice(self.row(row));
            joined.row_mut(row)[size + row] = 1;
        }
        let Ok(pivots) = joined.reduce(|_| Ok::<_, core::convert::Infallible>(()));
        let cells = (0..size).flat_map(|row| &joined.row(row)[size..]).copied();
        pivots.into_iter().eq(0..size).then(|| Self { cells: cells.collect(), ..*self })
    }

    /// Brings the matrix to reduced echelon form, and returns each nonzero row's pivot column.
    ///
    /// It tells `spend` how many steps each pivot has taken, and stops at an error from that.
    pub(crate) fn reduce<E>(
        &mut self,
        mut spend: impl FnMut(usize) -> Result<(), E>,
    ) -> Result<Vec<usize>, E> {
        let mut pivots = Vec::with_capacity(self.rows);
        let mut pivot_row = Vec::with_capacity(self.cols);
        let mut multiples = Multiples::default();
        for col in 0..self.cols {
            let rank = pivots.len();
            let Some(found) = (rank..self.rows).find(|&row| self.row(row)[col] != 0) else {
                continue;
            };
            // Check matrices are mostly zeros, so stop at the row's last entry.
            let end = self.row(found).iter().rposition(|&cell| cell != 0).unwrap_or(col) + 1;
            pivot_row.clear();
            pivot_row.resize(end - col, 0);
            let source = &self.row(found)[col..end];
            gf::add_scaled(&mut pivot_row, source, gf::inv(source[0]));

            let (cols, mut steps) = (self.cols, end - col);
            self.cells.copy_within(rank * cols..(rank + 1) * cols, found * cols);
            let mut scaled = 0;
            for row in (0..self.rows).filter(|&row| row != rank) {
                let factor = self.cells[row * cols + col];
                if factor == 0 {
                    continue;
                }
                let target = &mut self.row_mut(row)[col..end];
                scaled += usize::from(factor != 1 && target.len() >= SHORTEST_TABULATED);
                if factor == 1 || scaled < FEWEST_TABULATED_ROWS {
                    steps += add_row(target, &pivot_row, factor);
                    continue;
                }
                if scaled == FEWEST_TABULATED_ROWS {
                    multiples.tabulate(&pivot_row);
                }
                multiples.add_to(target, factor);
                steps += target.len();
            }
            self.row_mut(rank).fill(0);
            self.row_mut(rank)[col..end].copy_from_slice(&pivot_row);
            pivots.push(col);
            spend(steps)?;
        }
        Ok(pivots)
    }
}

/// Adds a multiple of one row to another, and returns the steps that it took.
///
/// A bit-sliced code has eight times the rows and columns, but every factor in it is 1.
fn add_row(target: &mut [u8], source: &[u8], factor: u8) -> usize {
    if factor != 1 {
        gf::add_scaled(target, source, factor);
        return source.len();
    }
    let ((words, rest), (terms, last)) = (target.as_chunks_mut(), source.as_chunks());
    for (word, &term) in words.iter_mut().zip(terms) {
        *word = (u128::from_ne_bytes(*word) ^ u128::from_ne_bytes(term)).to_ne_bytes();
    }
    gf::add_scaled(rest, last, 1);
    (source.len() - last.len()) / SUMS_IN_A_STEP + last.len()
}

/// A row times every value of a factor's low nibble, and then of its high nibble. Adding any
/// multiple of the row is then two XORs for sixteen cells, as in the method of Four Russians.
#[derive(Default)]
struct Multiples {
    words: Vec<u128>,
    /// The words in one multiple.
    len: usize,
}

impl Multiples {
    fn tabulate(&mut self, row: &[u8]) {
        const LOW_BITS: u128 = u128::MAX / 0xff;
        let len = row.len().div_ceil(16);
        self.len = len;
        self.words.clear();
        self.words.resize(32 * len, 0);
        for (at, cells) in row.chunks(16).enumerate() {
            let mut bytes = [0; 16];
            bytes[..cells.len()].copy_from_slice(cells);
            let mut power = u128::from_ne_bytes(bytes);
            for (table, bit) in [0, 16].into_iter().flat_map(|t| [1, 2, 4, 8].map(|bit| (t, bit))) {
                for lower in table..table + bit {
                    self.words[(lower + bit) * len + at] = self.words[lower * len + at] ^ power;
                }
                let carries = power >> 7 & LOW_BITS;
                power = (power ^ carries << 7) << 1 ^ (carries * u128::from(gf::MODULUS_LOW_BITS));
            }
        }
    }

    fn add_to(&self, target: &mut [u8], factor: u8) {
        let multiple = |index: u8| &self.words[usize::from(index) * self.len..][..self.len];
        let (low, high) = (multiple(factor & 15), multiple(16 + (factor >> 4)));
        let (words, rest) = target.as_chunks_mut();
        for ((word, low), high) in words.iter_mut().zip(low).zip(high) {
            *word = (u128::from_ne_bytes(*word) ^ low ^ high).to_ne_bytes();
        }
        let last = (low[self.len - 1] ^ high[self.len - 1]).to_ne_bytes();
        rest.iter_mut().zip(last).for_each(|(cell, term)| *cell ^= term);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tabulated_multiples_are_the_products() {
        let mut multiples = Multiples::default();
        for len in [255, 1, 16, 47] {
            let source: Vec<u8> = (0..len).map(|at| !at).collect();
            multiples.tabulate(&source);
            for factor in 0..=255 {
                let mut sum: Vec<u8> = (0..len).collect();
                multiples.add_to(&mut sum, factor);
                assert!(sum.into_iter().eq((0..len).map(|at| at ^ gf::mul(!at, factor))));
            }
        }
    }

    #[test]
    fn rows_of_any_length_are_added_cell_by_cell() {
        for (len, factor) in (0..50).flat_map(|len| [(len, 1), (len, 7)]) {
            let (mut sum, source): (Vec<u8>, Vec<u8>) = (0..len).map(|at| (3 * at, !at)).unzip();
            add_row(&mut sum, &source, factor);
            assert!(sum.into_iter().eq((0..len).map(|at| (3 * at) ^ gf::mul(!at, factor))));
        }
    }

    #[test]
    fn reduction_swaps_scales_and_finds_the_rank() {
        let mut matrix = Matrix::zero(3, 3);
        matrix.row_mut(0).copy_from_slice(&[0, 2, 4]);
        matrix.row_mut(1).copy_from_slice(&[3, 3, 0]);
        matrix.row_mut(2).copy_from_slice(&[1, 0, 2]);
        assert_eq!(matrix.reduce(|_| Ok::<_, ()>(())), Ok(vec![0, 1]));
        assert_eq!(matrix.cells, [1, 0, 2, 0, 1, 2, 0, 0, 0]);
    }
}
