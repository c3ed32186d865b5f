//! Maximally recoverable codes that repair from a local group, or failing that from a rack.

mod construction;
mod hierarchy;
mod independent;
mod search;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::{MAX_SHARDS, Shard};

use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::family::support::description::{Alternative, Description, Family};
use crate::family::support::ranges::at_least;
use crate::family::support::width;
use crate::field::{Element, Field, Matrix};
use crate::limits;
use crate::model::Blueprint;
use crate::verify::{Cover, Locality, Nest};
use construction::Construction;
use hierarchy::Hierarchy;
pub use search::Search;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Local {
    k: usize,
    r: usize,
    h: usize,
    delta: usize,
    #[serde(default)]
    data_local: bool,
    #[serde(default)]
    construction: Option<Construction>,
    #[serde(default)]
    field_bits: Option<u64>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hierarchical {
    k: usize,
    r1: usize,
    r2: usize,
    h1: usize,
    h2: usize,
    delta: usize,
    #[serde(default)]
    data_local: bool,
    #[serde(default)]
    construction: Option<Construction>,
    #[serde(default)]
    field_bits: Option<u64>,
}

impl Local {
    pub(super) fn search(&mut self, search: Search) -> Result<(), Problem> {
        search.replace(self.hierarchy()?, &mut self.construction, &mut self.field_bits)
    }

    fn hierarchy(&self) -> Result<Hierarchy, Problem> {
        let Self { k, r, h, delta, data_local, .. } = *self;
        let hierarchy = Hierarchy { k, r1: k, r2: r, h1: 0, h2: h, delta, data_local };
        check_size(hierarchy, &[("k", k), ("r", r), ("h", h), ("delta", delta)])?;
        check_divides(&[[("r", r), ("k", k), ("h", h)]], data_local)?;
        Ok(hierarchy)
    }
}

impl Hierarchical {
    pub(super) fn search(&mut self, search: Search) -> Result<(), Problem> {
        search.replace(self.hierarchy()?, &mut self.construction, &mut self.field_bits)
    }

    fn hierarchy(&self) -> Result<Hierarchy, Problem> {
        let Self { k, r1, r2, h1, h2, delta, data_local, .. } = *self;
        let hierarchy = Hierarchy { k, r1, r2, h1, h2, delta, data_local };
        let named = [("k", k), ("r1", r1), ("r2", r2), ("h1", h1), ("h2", h2), ("delta", delta)];
        check_size(hierarchy, &named)?;
        let [k, r1, r2, h1, h2, _] = named;
        check_divides(&[[r1, k, h1], [r2, r1, h2]], data_local)?;
        Ok(hierarchy)
    }
}

impl Family for Local {
    fn describe(&mut self) -> Result<Description, Problem> {
        describe(self.hierarchy()?, &mut self.construction, &mut self.field_bits)
    }

    fn alternatives(&self) -> Vec<Alternative<Self>> {
        alternatives(self.hierarchy(), self.field_bits, |(construction, field_bits)| Self {
            construction,
            field_bits,
            ..*self
        })
    }
}

impl Family for Hierarchical {
    fn describe(&mut self) -> Result<Description, Problem> {
        describe(self.hierarchy()?, &mut self.construction, &mut self.field_bits)
    }

    fn alternatives(&self) -> Vec<Alternative<Self>> {
        alternatives(self.hierarchy(), self.field_bits, |(construction, field_bits)| Self {
            construction,
            field_bits,
            ..*self
        })
    }
}

/// The constructions that need a narrower field, each made into a code by `with`.
fn alternatives<Code>(
    hierarchy: Result<Hierarchy, Problem>,
    field_bits: Option<u64>,
    with: impl Fn((Option<Construction>, Option<u64>)) -> Code,
) -> Vec<Alternative<Code>> {
    let Ok(hierarchy) = hierarchy else { return Vec::new() };
    width::narrower(field_bits, Construction::suited_to(hierarchy), |it| it.bounds(hierarchy))
        .map(|it| it.map(&with))
        .collect()
}

/// A parameter's name and value.
type Parameter = (&'static str, usize);

fn check_size(hierarchy: Hierarchy, parameters: &[Parameter]) -> Result<(), Problem> {
    parameters.iter().try_for_each(|&(name, value)| at_least(name, value, 1))?;
    limits::check_shape(hierarchy.shards(), 1)
}

/// A group size, the data that it must divide, and the parity that joins the data in the groups
/// unless the code is data-local.
type Grouping = [Parameter; 3];

/// Refuses the first size that does not divide. The values offered break no grouping that holds.
fn check_divides(groupings: &[Grouping], data_local: bool) -> Result<(), Problem> {
    let total = |[_, (_, data), (_, parity)]: Grouping, data_local: bool| {
        if data_local { data } else { data + parity }
    };
    let holds = |grouping @ [(_, size), ..]: Grouping, data_local| {
        total(grouping, data_local).is_multiple_of(size)
    };
    let groupings = groupings.iter().copied();
    let Some(broken) = groupings.clone().find(|&grouping| !holds(grouping, data_local)) else {
        return Ok(());
    };
    let [(size_name, size), (data_name, _), (parity_name, _)] = broken;
    let sum = if data_local { data_name.into() } else { format!("{data_name} + {parity_name}") };
    let total = total(broken, data_local);
    let cause = format!("`{size_name}` must divide `{sum}`, but {size} does not divide {total}");

    let to_keep = groupings.filter(|&it| it == broken || holds(it, data_local)).collect_vec();
    let nearest = |&(name, value): &Parameter| {
        let is_valid = |&new: &usize| {
            let changed = |old: Parameter| if old.0 == name { (name, new) } else { old };
            to_keep.iter().all(|grouping| holds(grouping.map(changed), data_local))
        };
        let around = [(1..value).rfind(is_valid), (value..=MAX_SHARDS).find(is_valid)];
        around.into_iter().flatten().map(move |value| format!("`{name}: {value}`"))
    };
    let mut fixes = broken[..2].iter().flat_map(nearest).collect_vec();
    if to_keep.iter().all(|&grouping| holds(grouping, true)) {
        fixes.push("`data_local: true`".into());
    }
    Err(Problem::new(size_name, cause, format!("write {}", fixes.join(" or "))))
}

fn describe(
    hierarchy: Hierarchy,
    construction: &mut Option<Construction>,
    field_bits: &mut Option<u64>,
) -> Result<Description, Problem> {
    let construction = construction.get_or_insert_with(|| Construction::default_for(hierarchy));
    let (field, mut nest) = construction.build(hierarchy, field_bits)?;
    if let Construction::Coefficients(rows) = construction {
        nest.checks = written_checks(field, &nest, rows)?;
    }
    let mut blueprint = Blueprint::new(field, hierarchy.shards(), 1)?;
    blueprint.hold_data_in_first(hierarchy.k);
    nest.draw(&mut blueprint);
    blueprint.groups = named_groups(hierarchy, &nest);
    let promise = Locality {
        field,
        tolerance: nest.tolerance(),
        nest,
        cover: Cover::Maximal,
        is_proven: !matches!(construction, Construction::Coefficients(_)),
        statement: statement(hierarchy),
        remedy: "leave `construction` out, or find coefficients with `shardkiln search`".into(),
    };
    promise.check_parity(&blueprint.data, 1)?;
    Ok(Description { blueprint, promise: Box::new(promise) })
}

/// The outermost checks of a nest, from rows with a coefficient for each shard.
fn written_checks(field: Field, nest: &Nest, rows: &[Vec<u64>]) -> Result<Matrix, Problem> {
    let (equations, symbols) = (nest.checks.rows(), nest.symbols());
    if rows.len() != equations || rows.iter().any(|row| row.len() != symbols.len()) {
        let cause = "`Coefficients` needs a row for each global parity and a column for each shard";
        let remedy =
            format!("give {} of {} coefficients", counted(equations, "row"), symbols.len());
        return Err(Problem::new("construction", cause, remedy));
    }
    if let Some(stray) = rows.iter().flatten().find(|&&value| !field.contains(Element(value))) {
        let cause = format!("the coefficient {stray} is not in GF(2^{})", field.bits());
        return Err(Problem::new("construction", cause, "state the field with `field_bits`"));
    }
    let entry = |row: usize, col: usize| Element(rows[row][symbols[col].index()]);
    Ok(Matrix::from_fn(equations, symbols.len(), entry))
}

fn named_groups(hierarchy: Hierarchy, nest: &Nest) -> Vec<(String, Vec<Shard>)> {
    let named = |name: String, nest: &Nest| {
        (name, nest.symbols().iter().map(|symbol| Shard::new(symbol.index())).sorted().collect())
    };
    let mut groups = Vec::new();
    for (at, inner) in nest.inner.iter().enumerate() {
        let kind = if hierarchy.h1 == 0 { "group" } else { "rack" };
        groups.push(named(format!("{kind} {at}"), inner));
        let within = inner.inner.iter().enumerate();
        groups.extend(within.map(|(group, nest)| named(format!("rack {at}, group {group}"), nest)));
    }
    groups
}

fn statement(Hierarchy { h1, h2, delta, .. }: Hierarchy) -> String {
    let local = format!("the loss of {} in each group", counted(delta, "shard"));
    match h1 {
        0 => format!("{local} and {h2} more anywhere"),
        _ => format!("{local}, {h2} more in each rack and {h1} more anywhere"),
    }
}
