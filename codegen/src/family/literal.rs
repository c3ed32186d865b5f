//! Codes given by their parity rows.

use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::Symbol;

use super::support::description::{Description, Family};
use super::support::parity_matrix::in_bytes;
use super::support::stated::{self, StatedPromise};
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::field::{Field, Matrix};
use crate::limits;
use crate::model::{Blueprint, PointSet};
use crate::verify::AnyShards;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Literal {
    rows: Vec<Vec<u8>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    promise: Option<StatedPromise>,
}

impl Family for Literal {
    fn describe(&mut self) -> Result<Description, Problem> {
        let remedy = "give a row for each parity shard, with a coefficient for each data shard";
        let k = self.rows.first().map_or(0, Vec::len);
        if k == 0 {
            return Err(Problem::new("rows", "the matrix is empty", remedy));
        }
        if let Some(row) = self.rows.iter().position(|row| row.len() != k) {
            let found = counted(self.rows[row].len(), "coefficient");
            let cause = format!("row {row} has {found}, but row 0 has {k}");
            return Err(Problem::new("rows", cause, remedy));
        }
        limits::check_shape((k + self.rows.len()) as u128, 1)?;
        let parity = Matrix::from_fn(self.rows.len(), k, |row, col| self.rows[row][col].into());
        systematic(Field::BYTE, &parity, &PointSet::default(), self.promise)
    }
}

/// The code whose parity shards are a matrix times its data shards.
pub(super) fn systematic(
    field: Field,
    parity: &Matrix,
    points: &PointSet,
    promise: Option<StatedPromise>,
) -> Result<Description, Problem> {
    let (k, m) = (parity.cols(), parity.rows());
    let mut blueprint = Blueprint::new(field, (k + m) as u128, 1)?;
    blueprint.hold_data_in_first(k);
    blueprint.check_on_points(
        &parity.beside(&Matrix::identity(m)),
        (0..k + m).map(Symbol::new),
        points,
    );
    let promise = AnyShards::of_matrix(stated::tolerance(promise, m)?, in_bytes(field, parity), 1);
    Ok(Description { blueprint, promise: Box::new(promise) })
}
