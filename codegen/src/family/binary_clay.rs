//! Clay codes of XOR alone: the coupled-layer construction over RDP or EVENODD.

use serde::{Deserialize, Serialize};

use super::array::Array;
use super::support::coupled::Grid;
use super::support::description::{Description, Family};
use crate::diagnostic::error::Problem;
use crate::field::{Field, Matrix};
use crate::limits::binomial;
use crate::model::PointSet;
use crate::verify::AnyShards;

/// Trying a plane's losses takes about their number times the cube of its rows. Past this much
/// work, the proofs of the construction and of the plane's code stand in.
const MAX_REDUCED_WORK: u128 = 1 << 22;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BinaryClay {
    k: usize,
    m: usize,
    #[serde(default)]
    d: Option<usize>,
    p: usize,
}

impl Family for BinaryClay {
    fn describe(&mut self) -> Result<Description, Problem> {
        let Self { k, m, p, .. } = *self;
        if !matches!(m, 2 | 3) {
            let cause = format!("`m` is {m}, but `BinaryClay` has 2 or 3 parity shards");
            let remedy = "write `m: 2` or `m: 3`; or use `Clay` with `layout: BitSliced`, which \
                          is XOR alone for any `m`";
            return Err(Problem::new("m", cause, remedy));
        }
        let columns = Grid::new(k, m, &mut self.d, 1)?.plane_data();
        let grid_for = |array: Array| Grid::new(k, m, &mut { self.d }, array.rows());
        let fits =
            |array: Array| array.check_dense_size(columns, m, grid_for(array)?.plane_count());
        // RDP has room for `p - 1` data columns, and EVENODD for `p`.
        let array = Array::new(p, if m == 2 { columns + 1 } else { columns }, fits)?;
        let grid = grid_for(array)?;
        let plane = if m == 2 { array.rdp(columns) } else { array.even_odd(columns, m) };

        let mut description =
            grid.couple(Field::BINARY, &plane, &PointSet::default(), &pair(array.rows()), m)?;
        if binomial(k + m, m) * (array.rows() as u128).pow(3) > MAX_REDUCED_WORK {
            description.promise = Box::new(AnyShards::proven(m));
        }
        Ok(description)
    }
}

/// Ye and Barg's coupling `[[1, 1], [u, 1]]`, where `u` takes each two packets `(a, b)` to
/// `(b, a + b)`. That is a generator of GF(4), so every inverse is as sparse as `u` itself.
fn pair(packets: usize) -> Matrix {
    Matrix::from_fn(2 * packets, 2 * packets, |row, col| {
        let (to, from) = (row % packets, col % packets);
        let is_set = match (row / packets, col / packets) {
            (1, 0) => to / 2 == from / 2 && (to % 2, from % 2) != (0, 0),
            _ => to == from,
        };
        u8::from(is_set).into()
    })
}
