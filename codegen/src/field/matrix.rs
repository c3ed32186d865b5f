//! Dense matrices and Gaussian elimination.

use std::ops::{Index, IndexMut};

use super::arithmetic::{Element, Field};

/// A row-major matrix. Operations that multiply are told the field.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Matrix {
    rows: usize,
    cols: usize,
    entries: Vec<Element>,
}

impl Matrix {
    pub(crate) fn zero(rows: usize, cols: usize) -> Self {
        let entries = vec![Element::ZERO; rows * cols];
        Self { rows, cols, entries }
    }

    /// Calls `entry(row, column)` in row-major order.
    pub(crate) fn from_fn(
        rows: usize,
        cols: usize,
        mut entry: impl FnMut(usize, usize) -> Element,
    ) -> Self {
        let entries = (0..rows * cols).map(|i| entry(i / cols, i % cols)).collect();
        Self { rows, cols, entries }
    }

    /// Panics if the rows differ in length. With no rows there are no columns either.
    pub(crate) fn from_rows(rows: Vec<Vec<Element>>) -> Self {
        let cols = rows.first().map_or(0, Vec::len);
        assert!(rows.iter().all(|row| row.len() == cols), "ragged rows");
        Self { rows: rows.len(), cols, entries: rows.concat() }
    }

    pub(crate) fn identity(n: usize) -> Self {
        Self::from_fn(n, n, |r, c| Element((r == c).into()))
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn cols(&self) -> usize {
        self.cols
    }

    pub(crate) fn row(&self, r: usize) -> &[Element] {
        &self.entries[r * self.cols..(r + 1) * self.cols]
    }

    fn row_mut(&mut self, r: usize) -> &mut [Element] {
        &mut self.entries[r * self.cols..(r + 1) * self.cols]
    }

    pub(crate) fn select_columns(&self, columns: &[usize]) -> Self {
        Self::from_fn(self.rows, columns.len(), |r, c| self[(r, columns[c])])
    }

    /// This matrix's columns, then those of `right`.
    pub(crate) fn beside(&self, right: &Self) -> Self {
        assert_eq!(self.rows, right.rows, "heights differ");
        Self::from_fn(self.rows, self.cols + right.cols, |r, c| match c.checked_sub(self.cols) {
            None => self[(r, c)],
            Some(c) => right[(r, c)],
        })
    }

    pub(crate) fn transpose(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |r, c| self[(c, r)])
    }

    pub(crate) fn product(&self, field: Field, right: &Self) -> Self {
        assert_eq!(self.cols, right.rows, "inner dimensions differ");
        let mut product = Self::zero(self.rows, right.cols);
        for r in 0..self.rows {
            let sum = product.row_mut(r);
            for (i, &factor) in self.row(r).iter().enumerate() {
                field.add_scaled(sum, factor, right.row(i));
            }
        }
        product
    }

    /// Brings the matrix to reduced row echelon form, zero rows last, and returns the pivot column
    /// of each non-zero row.
    pub(crate) fn reduce(&mut self, field: Field) -> Vec<usize> {
        let pivots = self.eliminate_below(field);
        let cols = self.cols;
        for (r, &c) in pivots.iter().enumerate().rev() {
            let (above, rest) = self.entries.split_at_mut(r * cols);
            let pivot_row = &mut rest[c..cols];
            let inverse = field.inv(pivot_row[0]);
            for entry in pivot_row.iter_mut() {
                *entry = field.mul(*entry, inverse);
            }
            for row in above.chunks_exact_mut(cols) {
                let factor = row[c];
                field.add_scaled(&mut row[c..], factor, pivot_row);
            }
        }
        pivots
    }

    pub(crate) fn rank(&self, field: Field) -> usize {
        self.clone().eliminate_below(field).len()
    }

    /// Panics unless the matrix is square.
    pub(crate) fn determinant(&self, field: Field) -> Element {
        assert_eq!(self.rows, self.cols, "not square");
        let mut triangle = self.clone();
        triangle.eliminate_below(field);
        // Swapping rows changes no sign in characteristic 2.
        (0..self.rows).fold(Element::ONE, |product, i| field.mul(product, triangle[(i, i)]))
    }

    /// `None` if the matrix is singular or not square.
    pub(crate) fn inverse(&self, field: Field) -> Option<Self> {
        let n = self.rows;
        if self.cols != n {
            return None;
        }
        let mut both = self.beside(&Self::identity(n));
        let invertible = both.reduce(field).into_iter().eq(0..n);
        invertible.then(|| Self::from_fn(n, n, |r, c| both[(r, n + c)]))
    }

    /// A matrix whose rows are a basis of the vectors `v` with `self * v = 0`. On the columns that
    /// hold no pivot it is the identity.
    pub(crate) fn kernel(&self, field: Field) -> Self {
        let mut reduced = self.clone();
        let pivots = reduced.reduce(field);
        let mut kernel = Self::zero(self.cols - pivots.len(), self.cols);
        let free_columns = (0..self.cols).filter(|c| pivots.binary_search(c).is_err());
        for (vector, free) in free_columns.enumerate() {
            kernel[(vector, free)] = Element::ONE;
            for (r, &pivot) in pivots.iter().enumerate() {
                kernel[(vector, pivot)] = reduced[(r, free)];
            }
        }
        kernel
    }

    /// Reaches row echelon form without scaling any row, and returns the pivot columns.
    fn eliminate_below(&mut self, field: Field) -> Vec<usize> {
        let cols = self.cols;
        let mut pivots = Vec::with_capacity(self.rows.min(cols));
        for c in 0..cols {
            let top = pivots.len();
            let Some(found) = (top..self.rows).find(|&r| !self[(r, c)].is_zero()) else {
                continue;
            };
            let (pivot_row, below) = self.entries[top * cols..].split_at_mut(cols);
            if found != top {
                pivot_row.swap_with_slice(&mut below[(found - top - 1) * cols..][..cols]);
            }
            let pivot_row = &pivot_row[c..];
            let inverse = field.inv(pivot_row[0]);
            for row in below.chunks_exact_mut(cols) {
                if !row[c].is_zero() {
                    let factor = field.mul(row[c], inverse);
                    field.add_scaled(&mut row[c..], factor, pivot_row);
                }
            }
            pivots.push(c);
        }
        pivots
    }

    fn position(&self, (r, c): (usize, usize)) -> usize {
        assert!(r < self.rows && c < self.cols, "no entry ({r}, {c})");
        r * self.cols + c
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = Element;

    fn index(&self, at: (usize, usize)) -> &Element {
        &self.entries[self.position(at)]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, at: (usize, usize)) -> &mut Element {
        let position = self.position(at);
        &mut self.entries[position]
    }
}
