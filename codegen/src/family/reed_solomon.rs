//! Reed-Solomon codes: one check over all the shards.

use serde::{Deserialize, Serialize};

use super::butterflies;
use super::literal::systematic;
use super::support::description::{Description, Family};
use super::support::parity_matrix::ParityMatrix;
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
    promise: Option<StatedPromise>,
}

fn default_matrix() -> ParityMatrix {
    ParityMatrix::IsalCauchy
}

impl Family for ReedSolomon {
    fn describe(&mut self) -> Result<Description, Problem> {
        at_least("k", self.k, 1)?;
        at_least("m", self.m, 1)?;
        let mut description = systematic(self.matrix.build(self.k, self.m)?, self.promise)?;
        if self.matrix == ParityMatrix::Backblaze {
            description.blueprint.factorisation = butterflies::encoder(self.k, self.m);
        }
        Ok(description)
    }
}
