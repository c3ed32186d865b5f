//! The compiler's model of a code: a check graph over any field.

mod blueprint;
mod points;
mod repairs;

pub(crate) use blueprint::Blueprint;
pub(crate) use points::{Basis, Point, PointSet, Points};
pub(crate) use repairs::{Repair, solve_repairs};
