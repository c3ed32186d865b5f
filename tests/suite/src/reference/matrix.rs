//! The Reed-Solomon matrices by their definitions, where the compiler uses closed forms.

use super::field::{Rows, div, pow, reduce};

/// Prints as it is written in a spec.
#[derive(Clone, Copy, Debug)]
pub enum Matrix {
    IsalCauchy,
    IsalVandermonde,
    Backblaze,
    JerasureVandermonde,
    Zfec,
    IsalVandermondeInverted,
}

impl Matrix {
    pub const ALL: [Self; 6] = [
        Self::IsalCauchy,
        Self::IsalVandermonde,
        Self::Backblaze,
        Self::JerasureVandermonde,
        Self::Zfec,
        Self::IsalVandermondeInverted,
    ];

    /// For each of `m` parity shards, the factors of the `k` data shards.
    pub fn rows(self, k: usize, m: usize) -> Rows {
        let vandermonde = || table(k + m, k, |row, col| pow(row as u8, col));
        match self {
            Self::IsalCauchy => table(m, k, |row, col| div(1, ((k + row) ^ col) as u8)),
            Self::IsalVandermonde => table(m, k, |row, col| pow(2, row * col)),
            Self::Backblaze => parity_rows(&vandermonde()),
            Self::Zfec => parity_rows(&table(k + m, k, |row, col| match row {
                0 => u8::from(col == 0),
                _ => pow(2, (row - 1) * col),
            })),
            Self::IsalVandermondeInverted => {
                parity_rows(&table(k + m, k, |row, col| pow(2, (row + 1) * col)))
            }
            Self::JerasureVandermonde => {
                let mut extended = vandermonde();
                extended[k + m - 1] = (0..k).map(|col| u8::from(col == k - 1)).collect();
                let rows = parity_rows(&extended);
                let rows = table(m, k, |row, col| div(rows[row][col], rows[0][col]));
                table(m, k, |row, col| div(rows[row][col], rows[row][0]))
            }
        }
    }
}

/// What lies below the identity, once column operations have made that of a tall matrix's top.
fn parity_rows(tall: &Rows) -> Rows {
    let (n, k) = (tall.len(), tall[0].len());
    let mut transposed = table(k, n, |row, col| tall[col][row]);
    reduce(&mut transposed, k);
    table(n - k, k, |row, col| transposed[col][k + row])
}

fn table(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> u8) -> Rows {
    (0..rows).map(|row| (0..cols).map(|col| entry(row, col)).collect()).collect()
}
