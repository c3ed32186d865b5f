//! Reed-Solomon and Clay codes the slow way: one dense matrix of checks, and Gaussian elimination.
//! It shares no code with the product, and has no hidden symbols, peeling or schedules.

mod field;
mod matrix;

use itertools::Itertools;

use field::{Rows, add_scaled, mul, reduce};
pub use matrix::Matrix;

/// Prints as it is written in a spec.
#[derive(Clone, Copy, Debug)]
pub enum Coupling {
    Ceph,
    Symmetric(u8),
    YeBarg(u8),
}

pub struct Reference {
    k: usize,
    sub_chunks: usize,
    /// Each row times the stripe's sub-chunks, shard by shard, is zero.
    checks: Rows,
}

impl Reference {
    pub fn reed_solomon(k: usize, m: usize, matrix: Matrix) -> Self {
        Self::of_rows(&matrix.rows(k, m))
    }

    /// The code whose parity shards are these rows times its data shards.
    pub fn of_rows(rows: &[Vec<u8>]) -> Self {
        let check = |(index, row): (usize, &Vec<u8>)| {
            row.iter().copied().chain((0..rows.len()).map(|col| u8::from(col == index))).collect()
        };
        Self {
            k: rows[0].len(),
            sub_chunks: 1,
            checks: rows.iter().enumerate().map(check).collect(),
        }
    }

    /// In every plane, the uncoupled symbols are a Reed-Solomon codeword.
    pub fn clay(k: usize, m: usize, d: usize, matrix: Matrix, coupling: Coupling) -> Self {
        let q = d - k + 1;
        let nodes = (k + m).next_multiple_of(q);
        let (zero_nodes, planes) = (nodes - k - m, q.pow((nodes / q) as u32));
        let pair = match coupling {
            Coupling::Ceph => matrix.rows(2, 2),
            Coupling::Symmetric(u) => vec![vec![1, u], vec![u, 1]],
            Coupling::YeBarg(u) => vec![vec![1, 1], vec![u, 1]],
        };
        // An uncoupled symbol, as (factor, node, plane) of the stored ones that make it.
        let uncoupled = |node: usize, plane: usize| {
            let (x, y) = (node % q, node / q);
            let weight = planes / q.pow(y as u32 + 1);
            let digit = plane / weight % q;
            let (mate, mate_plane) = (y * q + digit, plane - digit * weight + x * weight);
            match x.cmp(&digit) {
                std::cmp::Ordering::Equal => vec![(1, node, plane)],
                std::cmp::Ordering::Greater => {
                    vec![(pair[0][0], node, plane), (pair[0][1], mate, mate_plane)]
                }
                std::cmp::Ordering::Less => {
                    vec![(pair[1][0], mate, mate_plane), (pair[1][1], node, plane)]
                }
            }
        };
        let check = |(plane, row): (usize, &Vec<u8>)| {
            let mut check = vec![0; nodes * planes];
            for (node, &outer) in row.iter().enumerate() {
                for (inner, node, plane) in uncoupled(node, plane) {
                    check[node * planes + plane] ^= mul(outer, inner);
                }
            }
            check.drain(k * planes..(k + zero_nodes) * planes);
            check
        };
        let plane_checks = Self::reed_solomon(k + zero_nodes, m, matrix).checks;
        let checks = (0..planes).cartesian_product(&plane_checks).map(check).collect();
        Self { k, sub_chunks: planes, checks }
    }

    pub fn data_sub_chunks(&self) -> usize {
        self.k * self.sub_chunks
    }

    /// Every shard of the stripe that holds this data.
    pub fn encode(&self, data: &[u8]) -> Rows {
        let (len, unknowns) = (data.len() / self.data_sub_chunks(), self.checks.len());
        let equation = |check: &Vec<u8>| {
            let (of_data, of_parity) = check.split_at(self.data_sub_chunks());
            let mut sum = vec![0; len];
            for (&factor, sub_chunk) in of_data.iter().zip(data.chunks(len)) {
                add_scaled(&mut sum, factor, sub_chunk);
            }
            [of_parity, &sum].concat()
        };
        let mut equations = self.checks.iter().map(equation).collect();
        assert_eq!(reduce(&mut equations, unknowns).len(), unknowns);
        let parity = equations.iter().flat_map(|equation| &equation[unknowns..]);
        let stripe = data.iter().chain(parity).copied().collect_vec();
        stripe.chunks(len * self.sub_chunks).map(<[u8]>::to_vec).collect()
    }

    /// Those of the lost (shard, sub-chunk) pairs that the rest of a stripe determines.
    pub fn recoverable(&self, lost: &[(usize, usize)]) -> Vec<(usize, usize)> {
        let on_lost = |check: &Vec<u8>| {
            lost.iter().map(|(shard, index)| check[shard * self.sub_chunks + index]).collect()
        };
        let mut rows = self.checks.iter().map(on_lost).collect();
        let pivots = reduce(&mut rows, lost.len());
        let is_alone = |row: &Vec<u8>| row.iter().filter(|&&factor| factor != 0).count() == 1;
        pivots
            .into_iter()
            .zip(&rows)
            .filter(|(_, row)| is_alone(row))
            .map(|(at, _)| lost[at])
            .collect()
    }
}
