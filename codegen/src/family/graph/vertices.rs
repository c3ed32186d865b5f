//! What both kinds of graph code share: a shard for each vertex, and a check through it.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use shardkiln_runtime::__private::Shard;

use crate::diagnostic::error::Problem;
use crate::family::support::description::Description;
use crate::field::{Element, Field, Matrix};
use crate::model::Blueprint;
use crate::verify::Neighbourhoods;

pub(super) type Vertex = Vec<usize>;

/// Vertices and their coefficients, which sum to zero.
pub(super) type Check = Vec<(Vertex, Element)>;

pub(super) fn describe(
    field: Field,
    promise: Neighbourhoods,
    check_through: impl Fn(&[usize]) -> Check,
) -> Result<Description, Problem> {
    let mut blueprint = Blueprint::new(field, promise.vertices().len() as u128, 1)?;
    blueprint.hold_data_in_first(promise.dimension());
    let shards: BTreeMap<&Vertex, Shard> =
        promise.vertices().iter().zip((0..).map(Shard::new)).collect();
    let mut drawn = BTreeSet::new();
    for vertex in promise.vertices() {
        let terms = check_through(vertex).into_iter().filter(|(_, factor)| !factor.is_zero());
        let terms = terms.map(|(vertex, factor)| (blueprint.stored(shards[&vertex], 0), factor));
        let (symbols, row): (Vec<_>, Vec<_>) = terms.sorted().unzip();
        // Several vertices may have multiples of one check.
        let scaled = row.iter().map(|&factor| field.div(factor, row[0])).collect_vec();
        if drawn.insert((symbols.clone(), scaled)) {
            blueprint.check(&Matrix::from_rows(vec![row]), symbols);
        }
    }
    Ok(Description { blueprint, promise: Box::new(promise) })
}

/// Refuses a radius at which the neighbourhood is the whole graph.
pub(super) fn check_radius(r: usize, diameter: usize) -> Result<(), Problem> {
    if r < diameter {
        return Ok(());
    }
    let cause = format!("with a radius of {r}, every shard holds data and none holds parity");
    Err(Problem::new("r", cause, format!("choose `r` from 0 to {}", diameter - 1)))
}
