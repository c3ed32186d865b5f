//! The constructions of local and hierarchical codes: when each applies, the fields that it fits,
//! and its equations.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::MAX_SHARDS;

use super::hierarchy::{Equations, Hierarchy};
use super::independent::{Independent, Tower};
use crate::diagnostic::error::Problem;
use crate::family::support::elements::{
    of_order, powers, subfield_elements, subfield_generator, subgroup_order, subgroup_widths,
    vandermonde,
};
use crate::family::support::groups::{Checks, Groups, twisted};
use crate::family::support::width::{self, FieldBound, MAX_BITS, bits_for};
use crate::field::{Element, Field, Matrix};
use crate::limits;
use crate::verify::Nest;

/// The most positions in the full layout that a data-local code is cut from.
const MAX_POSITIONS: usize = 4 * MAX_SHARDS;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(super) enum Construction {
    Additive,
    LinearizedReedSolomon,
    OneGlobal,
    OneGlobalOneMid,
    TwoGlobalOneMid,
    Bch,
    TensorProduct,
    /// The outermost equations, with a coefficient for each shard.
    Coefficients(Vec<Vec<u64>>),
}

use Construction::*;

impl Construction {
    pub(super) fn default_for(hierarchy: Hierarchy) -> Self {
        match hierarchy.h1 {
            0 if hierarchy.rack().are_additive() => Additive,
            1 => OneGlobal,
            _ => LinearizedReedSolomon,
        }
    }

    /// The field, which is written in if the spec leaves it out, and the checks.
    pub(super) fn build(
        &self,
        hierarchy: Hierarchy,
        field_bits: &mut Option<u64>,
    ) -> Result<(Field, Nest), Problem> {
        let (name, positions) = (self.name(), hierarchy.positions());
        if positions > MAX_POSITIONS {
            let cause = format!(
                "the data-local form is cut from a code of {positions} symbols, and the limit is \
             {MAX_POSITIONS}"
            );
            return Err(Problem::new("data_local", cause, "use fewer parities or larger groups"));
        }
        if let Some(rule) = self.broken_rule(hierarchy) {
            let cause = format!("`{name}` is only for {rule}");
            return Err(Problem::new("construction", cause, Self::advice(hierarchy)));
        }
        let bounds = self.bounds(hierarchy);
        let (field, bound) = width::choose(&name, &bounds, field_bits, || Self::advice(hierarchy))?;
        // The widest loss is solved as one system.
        width::check_coefficients(
            field,
            hierarchy.shards() * (hierarchy.shards() - hierarchy.k as u128),
        )?;
        limits::check_construction(field, hierarchy.multiplications_to_cut())?;
        Ok((field, hierarchy.nest(field, self.equations(hierarchy, field, bound))))
    }

    fn name(&self) -> String {
        if matches!(self, Coefficients(_)) { "Coefficients".into() } else { format!("{self:?}") }
    }

    /// The rule that a hierarchy breaks, if the construction is not for it.
    fn broken_rule(&self, hierarchy: Hierarchy) -> Option<&'static str> {
        let Hierarchy { h1, h2, .. } = hierarchy;
        match self {
            Additive if h1 > 0 || h2 > 2 => Some("`Local` codes with `h` of 1 or 2"),
            OneGlobal if h1 != 1 => Some("`Hierarchical` codes with `h1: 1`"),
            OneGlobalOneMid if (h1, h2) != (1, 1) => {
                Some("`Hierarchical` codes with `h1: 1, h2: 1`")
            }
            TwoGlobalOneMid if (h1, h2) != (2, 1) => {
                Some("`Hierarchical` codes with `h1: 2, h2: 1`")
            }
            _ => None,
        }
    }

    /// The proven constructions that are for a hierarchy.
    pub(super) fn suited_to(hierarchy: Hierarchy) -> impl Iterator<Item = Self> {
        let proven = [
            Additive,
            OneGlobal,
            LinearizedReedSolomon,
            OneGlobalOneMid,
            TwoGlobalOneMid,
            TensorProduct,
            Bch,
        ];
        proven.into_iter().filter(move |it| it.broken_rule(hierarchy).is_none())
    }

    /// Names the construction with the narrowest field for a hierarchy, as a remedy.
    fn advice(hierarchy: Hierarchy) -> String {
        let fitting = Self::suited_to(hierarchy)
            .filter_map(|other| Some((width::best(&other.bounds(hierarchy))?, other)));
        match fitting.min_by_key(|&(bits, _)| bits) {
            Some((bits, other)) => format!("`construction: {other:?}` fits, in {bits} bits"),
            None => {
                "no construction fits: use smaller groups and racks, or fewer parities; or use \
                     `Lrc`, which promises less and stays in 8 bits"
                    .into()
            }
        }
    }

    pub(super) fn bounds(&self, hierarchy: Hierarchy) -> Vec<FieldBound> {
        let rack = hierarchy.rack();
        match self {
            Additive => vec![rack.additive_bound()],
            LinearizedReedSolomon if hierarchy.h1 == 0 => rack.linearized_bounds(),
            LinearizedReedSolomon => {
                let inner = rack.plain_bounds();
                let least = inner[0].bits().max(bits_for(hierarchy.racks() + 1));
                (least..least + MAX_BITS)
                    .filter(|&base| inner.iter().any(|bound| bound.fits(base)))
                    .map(|base| FieldBound::over(base, hierarchy.r1 as u64))
                    .collect()
            }
            OneGlobal => one_more(rack).plain_bounds(),
            OneGlobalOneMid => {
                subgroup_widths(rack.size, rack.count).map(FieldBound::exactly).collect()
            }
            TwoGlobalOneMid => subgroup_widths(rack.size + 1, rack.count)
                .filter(|&base| base >= bits_for(rack.size + hierarchy.delta + 3))
                .map(|base| FieldBound::over(base, four_wise(hierarchy).degree(base)))
                .collect(),
            Bch => Tower::bch(hierarchy).bounds(),
            TensorProduct => Tower::tensor_product(hierarchy).bounds(),
            Coefficients(_) => given_groups(hierarchy).plain_bounds(),
        }
    }

    /// For `Coefficients`, the outermost equations are zero: they are set once the layout is cut.
    fn equations(&self, hierarchy: Hierarchy, field: Field, bound: FieldBound) -> Equations {
        let rack = hierarchy.rack();
        let without_globals = |Checks { local, heavy }| Equations {
            local,
            rack: heavy,
            global: Matrix::zero(hierarchy.h1, hierarchy.positions()),
        };
        match self {
            Additive => without_globals(rack.additive(field)),
            LinearizedReedSolomon if hierarchy.h1 == 0 => {
                without_globals(rack.linearized(field, bound.base))
            }
            LinearizedReedSolomon => linearized_over_racks(hierarchy, field, bound.base),
            OneGlobal => last_made_global(hierarchy, one_more(rack).plain(field)),
            OneGlobalOneMid => last_made_global(hierarchy, subgroup(rack, field, bound.base)),
            TwoGlobalOneMid => cauchy(hierarchy, field, bound.base),
            Bch => Tower::bch(hierarchy).equations(field, bound.base),
            TensorProduct => Tower::tensor_product(hierarchy).equations(field, bound.base),
            Coefficients(_) if hierarchy.h1 == 0 => {
                let heavy = Matrix::zero(rack.heavy, rack.symbols());
                without_globals(Checks { heavy, ..given_groups(hierarchy).plain(field) })
            }
            Coefficients(_) => without_globals(given_groups(hierarchy).plain(field)),
        }
    }
}

/// The groups whose equations `Coefficients` does not replace.
fn given_groups(hierarchy: Hierarchy) -> Groups {
    Groups { heavy: if hierarchy.h1 == 0 { 0 } else { hierarchy.h2 }, ..hierarchy.rack() }
}

fn one_more(rack: Groups) -> Groups {
    Groups { heavy: rack.heavy + 1, ..rack }
}

/// A single global equation only ever serves one rack at a time, so all racks can share it.
fn last_made_global(hierarchy: Hierarchy, Checks { local, heavy }: Checks) -> Equations {
    let rack = Matrix::from_fn(hierarchy.h2, heavy.cols(), |row, col| heavy[(row, col)]);
    let last = heavy.row(hierarchy.h2).repeat(hierarchy.racks());
    Equations { local, rack, global: Matrix::from_rows(vec![last]) }
}

/// Racks are local codes over a subfield, and a basis over it marks their information symbols.
fn linearized_over_racks(hierarchy: Hierarchy, field: Field, base: u64) -> Equations {
    let small = Field::new(base as u32).expect("it is a subfield");
    let embedding = field.embedding(small).expect("it is a subfield");
    let embed = |matrix: Matrix| {
        Matrix::from_fn(matrix.rows(), matrix.cols(), |row, col| {
            embedding.apply(matrix[(row, col)])
        })
    };
    let Checks { local, heavy } = hierarchy.rack().plain(small);
    let basis = powers(field, field.generator(), hierarchy.r1);
    let mark =
        |at| hierarchy.slot(at).and_then(|slot| basis.get(slot).copied()).unwrap_or_default();
    let marks = (0..heavy.cols()).map(mark).collect_vec();
    let global = twisted(field, base, &marks, hierarchy.racks(), hierarchy.h1);
    Equations { local: embed(local), rack: embed(heavy), global }
}

/// Two heavy equations, from labels in a multiplicative subgroup and a coset for each group.
fn subgroup(rack: Groups, field: Field, base: u64) -> Checks {
    let order = subgroup_order(base, rack.size, rack.count).expect("the field was chosen to fit");
    let labels = powers(field, of_order(field, order), rack.size);
    let cosets = powers(field, subfield_generator(field, base), rack.count);
    let heavy = one_more(rack).heavy_from(|row, group, at| match row {
        0 => cosets[group],
        _ => field.pow(labels[at], rack.local as u64 + 1),
    });
    Checks { local: vandermonde(field, &labels, 1, rack.local), heavy }
}

/// An element for each group. Two global equations and two racks' own involve at most four groups.
fn four_wise(hierarchy: Hierarchy) -> Independent {
    Independent { count: hierarchy.racks() * hierarchy.rack().count, wise: 4 }
}

/// Every equation is a Cauchy row over a subfield, scaled group by group.
///
/// A minor is linear in the independent scales of the first global equation, so one nonzero
/// coefficient is enough. Each coefficient is a product of Cauchy determinants and of differences
/// between elements of distinct cosets, because `(x + 1) / x` is in the subgroup for every label.
fn cauchy(hierarchy: Hierarchy, field: Field, base: u64) -> Equations {
    let Groups { count, size, local: delta, .. } = hierarchy.rack();
    let order = subgroup_order(base, size + 1, count).expect("the field was chosen to fit");
    let ratios = powers(field, of_order(field, order), size + 1);
    let labels = ratios[1..].iter().map(|&ratio| field.inv(ratio + Element::ONE)).collect_vec();
    let mut poles = subfield_elements(field, base, size + delta + 3).split_off(2);
    poles.retain(|pole| !labels.contains(pole));
    let cosets = powers(field, subfield_generator(field, base), count);
    let scales = four_wise(hierarchy).elements(field, base, field.bits().into());

    let over = |scale, col: usize, pole| field.div(scale, labels[col % size] + pole);
    Equations {
        local: Matrix::from_fn(delta, size, |row, col| over(Element::ONE, col, poles[row])),
        rack: Matrix::from_fn(1, count * size, |_, col| over(Element::ONE, col, Element::ZERO)),
        global: Matrix::from_fn(2, hierarchy.positions(), |row, col| match row {
            0 => over(scales[col / size], col, poles[delta]),
            _ => over(cosets[col / size % count], col, Element::ONE),
        }),
    }
}
