//! Dense matrices over GF(2^8).

use alloc::{vec, vec::Vec};

use crate::gf;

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

    /// Brings the matrix to reduced echelon form, and returns each nonzero row's pivot column.
    ///
    /// It tells `spend` how many cells each pivot has changed, and stops at an error from that.
    pub(crate) fn reduce<E>(
        &mut self,
        mut spend: impl FnMut(usize) -> Result<(), E>,
    ) -> Result<Vec<usize>, E> {
        let mut pivots = Vec::with_capacity(self.rows);
        let mut pivot_row = Vec::with_capacity(self.cols);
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

            let (cols, mut changed) = (self.cols, 1);
            self.cells.copy_within(rank * cols..(rank + 1) * cols, found * cols);
            for row in (0..self.rows).filter(|&row| row != rank) {
                let factor = self.cells[row * cols + col];
                if factor != 0 {
                    gf::add_scaled(&mut self.row_mut(row)[col..end], &pivot_row, factor);
                    changed += 1;
                }
            }
            self.row_mut(rank).fill(0);
            self.row_mut(rank)[col..end].copy_from_slice(&pivot_row);
            pivots.push(col);
            spend(changed * (end - col))?;
        }
        Ok(pivots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
