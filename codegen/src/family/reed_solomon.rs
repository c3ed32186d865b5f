//! Reed-Solomon codes: one check over all the shards.

use serde::{Deserialize, Serialize};

use super::literal::systematic;
use super::support::description::{Alternative, Description, Family};
use super::support::parity_matrix::{self, ParityMatrix};
use super::support::ranges::at_least;
use super::support::stated::StatedPromise;
use crate::diagnostic::error::Problem;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReedSolomon {
    k: usize,
    m: usize,
    #[serde(default = "default_matrix")]
    matrix: ParityMatrix,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    field_bits: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    promise: Option<StatedPromise>,
}

fn default_matrix() -> ParityMatrix {
    ParityMatrix::IsalCauchy
}

impl Family for ReedSolomon {
    fn describe(&mut self) -> Result<Description, Problem> {
        at_least("k", self.k, 1)?;
        at_least("m", self.m, 1)?;
        let field = parity_matrix::field_of(&mut self.field_bits)?;
        let parity = self.matrix.build(field, self.k, self.m)?;
        systematic(field, &parity, &self.matrix.points(field, self.k, self.m), self.promise)
    }

    fn alternatives(&self) -> Vec<Alternative<Self>> {
        let with = |matrix| Alternative {
            change: format!("matrix: {matrix:?}"),
            code: Self { matrix, ..self.clone() },
        };
        ParityMatrix::FASTEST.into_iter().filter(|&it| it != self.matrix).map(with).collect()
    }
}
