//! Locally repairable codes of any width in GF(2^8), which survive any `globals + 1` losses.
//!
//! Both forms start from an MDS code with `globals + 1` checks, the first of which is a plain sum,
//! and cut that one into a sum for each group. The pieces add up to it again, so whatever the MDS
//! code survives, this one does.

use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::{Shard, Symbol};

use super::support::cauchy::cauchy_with_ones;
use super::support::description::{Description, Family};
use super::support::elements::vandermonde;
use super::support::parts::nearly_equal;
use super::support::ranges::{at_least, check_width};
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::field::{Field, Matrix};
use crate::model::{Blueprint, PointSet};
use crate::verify::AnyShards;

const FIELD: Field = Field::BYTE;

const MAX_SHARDS: u128 = 255;

/// Its shards are the data, then a parity for each group, then the global parities.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lrc {
    k: usize,
    groups: usize,
    globals: usize,
    /// Whether the global parities stay outside the groups.
    #[serde(default)]
    data_local: bool,
}

impl Family for Lrc {
    fn describe(&mut self) -> Result<Description, Problem> {
        let Self { k, groups, globals, data_local } = *self;
        at_least("k", k, 1)?;
        at_least("groups", groups, 1)?;
        at_least("globals", globals, 1)?;
        check_width(k, groups as u128 + globals as u128, MAX_SHARDS)?;
        self.check_groups()?;

        let mut blueprint = Blueprint::new(FIELD, self.shards() as u128, 1)?;
        blueprint.hold_data_in_first(k);
        for (group, members) in self.members().into_iter().enumerate() {
            blueprint.check_sum(members.iter().copied().map(Symbol::new));
            let members = members.into_iter().map(Shard::new).collect();
            blueprint.groups.push((format!("group {group}"), members));
        }
        let merged = match data_local {
            true => self.draw_pyramid(&mut blueprint),
            false => self.draw_subcode(&mut blueprint),
        };
        let promise = AnyShards::implied_by(globals + 1, merged, "the code with its groups merged");
        Ok(Description { blueprint, promise: Box::new(promise) })
    }
}

impl Lrc {
    fn shards(&self) -> usize {
        self.k + self.groups + self.globals
    }

    fn global_parities(&self) -> Range<usize> {
        self.k + self.groups..self.shards()
    }

    /// Every group needs a shard beside its parity, and the largest must hold the global parities.
    fn check_groups(&self) -> Result<(), Problem> {
        let Self { k, groups, globals, data_local } = *self;
        let grouped = if data_local { k } else { k + globals };
        let holds_globals = |groups| data_local || grouped.div_ceil(groups) >= globals;
        let cause = if groups > grouped {
            format!("with {groups} groups, some would hold nothing but their own parity")
        } else if !holds_globals(groups) {
            let size = counted(grouped.div_ceil(groups) + 1, "shard");
            format!(
                "the largest group has {size}, too few for its parity and {globals} global ones"
            )
        } else {
            return Ok(());
        };
        let most = (1..=grouped).rfind(|&groups| holds_globals(groups)).unwrap_or(1);
        let otherwise = if groups <= k { ", or `data_local: true`" } else { "" };
        Err(Problem::new("groups", cause, format!("write `groups: {most}` or less{otherwise}")))
    }

    /// The shards of each group, ascending. The larger groups come last, so that the last of all
    /// has room for the global parities.
    fn members(&self) -> Vec<Vec<usize>> {
        let globals = self.global_parities().filter(|_| !self.data_local);
        let grouped = (0..self.k).chain(globals).collect_vec();
        let sizes = nearly_equal(grouped.len(), self.groups).map(|part| part.len()).sorted();
        let mut grouped = grouped.into_iter();
        let group = |(size, parity)| grouped.by_ref().take(size).chain([parity]).sorted().collect();
        sizes.zip(self.k..).map(group).collect()
    }

    /// Adds the checks of a Reed-Solomon code on the points 0, 1, 2, .., and gives its parity rows.
    fn draw_subcode(&self, blueprint: &mut Blueprint) -> Matrix {
        let points = PointSet::integers(FIELD, 0..self.shards());
        let mut checks = vandermonde(FIELD, &points.elements().collect_vec(), 0, self.globals + 1);
        blueprint.check_on_points(&checks, (0..self.shards()).map(Symbol::new), &points);
        checks.reduce(FIELD);
        checks.select_columns(&(self.globals + 1..self.shards()).collect_vec())
    }

    /// Adds global parities of the data alone, and gives their rows under a row of ones. Where a
    /// loss takes any local parity, the merged code has lost its first parity.
    fn draw_pyramid(&self, blueprint: &mut Blueprint) -> Matrix {
        let merged = cauchy_with_ones(self.k, self.globals + 1, 0);
        let rows = Matrix::from_fn(self.globals, self.k, |row, col| merged[(row + 1, col)]);
        let symbols = (0..self.k).chain(self.global_parities()).map(Symbol::new);
        let points =
            PointSet::integers(FIELD, (0..self.k).map(|col| 255 - col).chain(0..self.globals));
        blueprint.check_on_points(&rows.beside(&Matrix::identity(self.globals)), symbols, &points);
        merged
    }
}
