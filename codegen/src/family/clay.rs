//! Clay codes: the coupled-layer construction over Reed-Solomon, laid out as Ceph does.

use serde::{Deserialize, Serialize};

use super::support::coupled::Grid;
use super::support::description::{Alternative, Description, Family};
use super::support::parity_matrix::{self, ParityMatrix};
use super::support::stated::{self, StatedPromise};
use crate::diagnostic::error::Problem;
use crate::field::Matrix;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Clay {
    k: usize,
    m: usize,
    #[serde(default)]
    d: Option<usize>,
    #[serde(default = "default_matrix")]
    matrix: ParityMatrix,
    #[serde(default)]
    coupling: Coupling,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    field_bits: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    promise: Option<StatedPromise>,
}

fn default_matrix() -> ParityMatrix {
    ParityMatrix::JerasureVandermonde
}

/// The matrix that uncouples a pair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
enum Coupling {
    /// The plane's own kind of matrix, for two data and two parity shards.
    #[default]
    Ceph,
    Symmetric(u8),
    YeBarg(u8),
}

impl Family for Clay {
    fn describe(&mut self) -> Result<Description, Problem> {
        let grid = Grid::new(self.k, self.m, &mut self.d, 1)?;
        let field = parity_matrix::field_of(&mut self.field_bits)?;
        let remedy = || format!("use a factor from 2 to {}", field.group_order());
        let pair = match self.coupling {
            Coupling::Symmetric(u @ ..=1) | Coupling::YeBarg(u @ ..=1) => {
                let cause = format!(
                    "with a coupling factor of {u}, two of a pair's four symbols may not give the \
                     rest"
                );
                return Err(Problem::new("coupling", cause, remedy()));
            }
            Coupling::Symmetric(u) | Coupling::YeBarg(u) if !field.contains(u.into()) => {
                let cause = format!("the coupling factor {u} is not in GF(2^{})", field.bits());
                return Err(Problem::new("coupling", cause, remedy()));
            }
            Coupling::Ceph => self.matrix.build(field, 2, 2)?,
            Coupling::Symmetric(u) => {
                Matrix::from_fn(2, 2, |row, col| [[1, u], [u, 1]][row][col].into())
            }
            Coupling::YeBarg(u) => {
                Matrix::from_fn(2, 2, |row, col| [[1, 1], [u, 1]][row][col].into())
            }
        };
        let plane = self.matrix.build(field, grid.plane_data(), self.m)?;
        let tolerance = stated::tolerance(self.promise, self.m)?;
        let mut description = grid.couple(
            field,
            &plane,
            &self.matrix.points(field, grid.plane_data(), self.m),
            &pair,
            tolerance,
        )?;
        // Data in a code that is not MDS must stay readable, even if some repairs then cost more.
        description.blueprint.rules_are_promised = self.promise.is_none();
        Ok(description)
    }

    fn alternatives(&self) -> Vec<Alternative<Self>> {
        // Multiplying by 2 needs no table.
        let coupling = Coupling::Symmetric(2);
        let with = |matrix| Alternative {
            change: format!("matrix: {matrix:?}, coupling: {coupling:?}"),
            code: Self { matrix, coupling, ..self.clone() },
        };
        let is_other = |&matrix: &ParityMatrix| (matrix, coupling) != (self.matrix, self.coupling);
        ParityMatrix::FASTEST.into_iter().filter(is_other).map(with).collect()
    }
}
