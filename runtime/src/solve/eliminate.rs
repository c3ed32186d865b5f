//! Finds which unknowns a block of equations determines.

use alloc::{vec, vec::Vec};

use super::stall::{Stall, StepBudget};
use crate::matrix::Matrix;

/// What a cell costs beyond the row operations on it: it is copied, and searched by column.
const STEPS_IN_A_CELL: usize = 4;

/// One unknown as a combination of known columns.
pub(super) struct Solved {
    pub(super) column: usize,
    pub(super) terms: Vec<(usize, u8)>,
}

/// Solves `matrix * x = 0` for every unknown column that it determines.
///
/// Equations left over eliminate the last known columns, so that a Reed-Solomon repair reads
/// `k` shards and not every survivor.
pub(super) fn eliminate(
    matrix: &Matrix,
    is_known: &[bool],
    budget: &mut StepBudget,
) -> Result<Vec<Solved>, Stall> {
    let mut order: Vec<usize> = (0..matrix.cols()).filter(|&col| !is_known[col]).collect();
    let unknowns = order.len();
    // With more unknowns than equations the answer is usually no, and cheaper without the rest.
    if unknowns > matrix.rows() && determined(matrix, &order, unknowns, budget)?.is_empty() {
        return Ok(vec![]);
    }
    order.extend((0..matrix.cols()).rev().filter(|&col| is_known[col]));
    determined(matrix, &order, unknowns, budget)
}

/// Reduces the columns in `order`, of which the first `unknowns` are unknown.
fn determined(
    matrix: &Matrix,
    order: &[usize],
    unknowns: usize,
    budget: &mut StepBudget,
) -> Result<Vec<Solved>, Stall> {
    budget.spend(STEPS_IN_A_CELL * matrix.rows() * order.len())?;
    let mut reduced = Matrix::zero(matrix.rows(), order.len());
    for row in 0..matrix.rows() {
        let source = matrix.row(row);
        reduced.row_mut(row).iter_mut().zip(order).for_each(|(cell, &col)| *cell = source[col]);
    }
    let pivots = reduced.reduce(|cells| budget.spend(cells))?;
    let rows = pivots.iter().enumerate().map(|(row, &pivot)| (reduced.row(row), pivot));
    let solved = rows
        .take_while(|&(_, pivot)| pivot < unknowns)
        .filter(|&(row, pivot)| row[pivot + 1..unknowns].iter().all(|&cell| cell == 0))
        .map(|(row, pivot)| Solved {
            column: order[pivot],
            terms: (unknowns..order.len())
                .rev()
                .filter(|&at| row[at] != 0)
                .map(|at| (order[at], row[at]))
                .collect(),
        });
    Ok(solved.collect())
}
