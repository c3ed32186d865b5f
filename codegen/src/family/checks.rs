//! Codes whose check graph is written out in the spec.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::{Graph, Offer, RepairRule, Shard, Symbol};

use super::support::description::{Description, Family};
use super::support::ranges::at_least;
use super::support::rule;
use super::support::stated::{self, StatedPromise};
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::field::{Element, Field, Matrix};
use crate::limits::at_most;
use crate::model::Blueprint;
use crate::verify::{AnyShards, Promise, Rigour, Trials, Verified};

/// The most hidden symbols.
const MAX_HIDDEN: usize = 1 << 16;

/// The most repairs. Verifying each takes a solve.
const MAX_REPAIRS: usize = 4096;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Checks {
    shards: usize,
    #[serde(default = "default_sub_chunks")]
    sub_chunks: usize,
    #[serde(default)]
    hidden: usize,
    #[serde(default = "default_field_bits")]
    field_bits: u32,
    data: Data,
    checks: Vec<Check>,
    #[serde(default)]
    repairs: Vec<Repair>,
    promise: StatedPromise,
}

fn default_sub_chunks() -> usize {
    1
}

fn default_field_bits() -> u32 {
    Field::BYTE.bits()
}

/// A symbol, as a spec names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
enum Name {
    /// A shard and one of its sub-chunks.
    At(usize, usize),
    Hidden(usize),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{self:?}`")
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
enum Data {
    FirstShards(usize),
    Symbols(Vec<Name>),
}

/// The equations `rows * symbols = 0`. With no `rows`, the symbols' sum is zero.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Check {
    symbols: Vec<Name>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rows: Option<Vec<Vec<u64>>>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Repair {
    shard: usize,
    reads: Vec<Name>,
}

/// What is wrong with one entry of a list, as words to follow its name, and the remedy.
struct Flaw(String, String);

impl Flaw {
    fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self(cause.into(), remedy.into())
    }

    fn in_check(self, index: usize) -> Problem {
        Problem::new("checks", format!("check {index} {}", self.0), self.1).at_entry(index)
    }

    fn in_repair(self, index: usize) -> Problem {
        Problem::new("repairs", format!("repair {index} {}", self.0), self.1).at_entry(index)
    }

    fn in_data(self) -> Problem {
        Problem::new("data", format!("`data` {}", self.0), self.1)
    }
}

impl Family for Checks {
    fn describe(&mut self) -> Result<Description, Problem> {
        at_least("shards", self.shards, 2)?;
        at_least("sub_chunks", self.sub_chunks, 1)?;
        at_most("hidden", "hidden symbols", self.hidden, MAX_HIDDEN)?;
        at_most("repairs", "repairs", self.repairs.len(), MAX_REPAIRS)?;
        let field = Field::new(self.field_bits).ok_or_else(|| {
            let cause = format!("the field has {} bits, and must have 1 to 64", self.field_bits);
            Problem::new("field_bits", cause, "write 8 for bytes, or 1 for XOR alone")
        })?;
        let mut blueprint = Blueprint::new(field, self.shards as u128, self.sub_chunks as u128)?;
        blueprint.is_arbitrary = true;
        let hidden: Vec<Symbol> = (0..self.hidden).map(|_| blueprint.hidden()).collect();

        self.place_data(&mut blueprint).map_err(Flaw::in_data)?;
        for (index, check) in self.checks.iter().enumerate() {
            self.check_names(&check.symbols).map_err(|flaw| flaw.in_check(index))?;
            let matrix = check.matrix(field).map_err(|flaw| flaw.in_check(index))?;
            let symbols = check.symbols.iter().map(|&name| match name {
                Name::At(shard, sub_chunk) => blueprint.stored(Shard::new(shard), sub_chunk),
                Name::Hidden(index) => hidden[index],
            });
            let symbols = symbols.collect_vec();
            blueprint.check(&matrix, symbols);
        }
        for (index, repair) in self.repairs.iter().enumerate() {
            let rule = self.rule(&blueprint, repair).map_err(|flaw| flaw.in_repair(index))?;
            blueprint.rules.push(rule);
        }
        let parity_shards = self.shards - blueprint.data.len().div_ceil(self.sub_chunks);
        let losses = AnyShards::unproven(stated::tolerance(Some(self.promise), parity_shards)?);
        Ok(Description { blueprint, promise: Box::new(WithRepairs(losses)) })
    }
}

impl Checks {
    fn place_data(&self, blueprint: &mut Blueprint) -> Result<(), Flaw> {
        match &self.data {
            &Data::FirstShards(count) if (1..self.shards).contains(&count) => {
                blueprint.hold_data_in_first(count);
            }
            Data::FirstShards(count) => {
                let cause =
                    format!("fills {count} of the code's {}", counted(self.shards, "shard"));
                return Err(Flaw::new(cause, format!("choose from 1 to {}", self.shards - 1)));
            }
            Data::Symbols(names) => {
                let stored = self.stored(blueprint, names)?;
                blueprint.data = stored.into_iter().map(|(_, symbol)| symbol).collect();
            }
        }
        if blueprint.data.len() == self.shards * self.sub_chunks {
            return Err(Flaw::new("lists every stored symbol", "leave some for parity"));
        }
        Ok(())
    }

    /// Every helper that the repair reads from must take part.
    fn rule(&self, blueprint: &Blueprint, repair: &Repair) -> Result<RepairRule, Flaw> {
        if repair.shard >= self.shards {
            let cause = format!("is for shard {}, which does not exist", repair.shard);
            return Err(Flaw::new(cause, numbering("shards", self.shards)));
        }
        let shard = Shard::new(repair.shard);
        let mut reads = BTreeMap::<Shard, Vec<Symbol>>::new();
        for (helper, symbol) in self.stored(blueprint, &repair.reads)?.into_iter().sorted() {
            reads.entry(helper).or_default().push(symbol);
        }
        if reads.contains_key(&shard) {
            let cause = format!("reads from shard {}, which is the one that is lost", shard.0);
            return Err(Flaw::new(cause, "read only from other shards"));
        }
        let offers = reads.into_iter().map(|(shard, symbols)| Offer { shard, symbols }).collect();
        Ok(rule::reading(shard, offers, Vec::new(), 0))
    }

    /// The symbols in a list that may name no hidden one, each with its shard.
    fn stored(&self, blueprint: &Blueprint, names: &[Name]) -> Result<Vec<(Shard, Symbol)>, Flaw> {
        self.check_names(names)?;
        let stored = |&name: &Name| match name {
            Name::At(shard, sub_chunk) => {
                Ok((Shard::new(shard), blueprint.stored(Shard::new(shard), sub_chunk)))
            }
            Name::Hidden(_) => Err(Flaw::new(
                format!("lists {name}, which is never stored"),
                "list only symbols of the form `At(shard, sub_chunk)`",
            )),
        };
        names.iter().map(stored).collect()
    }

    /// Refuses a list that is empty, repeats a symbol or names one that does not exist.
    fn check_names(&self, names: &[Name]) -> Result<(), Flaw> {
        if names.is_empty() {
            return Err(Flaw::new("lists no symbol", "list some, as in `[At(0, 0), At(1, 0)]`"));
        }
        if let Some(name) = names.iter().duplicates().next() {
            return Err(Flaw::new(format!("lists {name} twice"), "list each symbol once"));
        }
        names.iter().try_for_each(|&name| {
            let remedy = match name {
                Name::At(shard, _) if shard >= self.shards => numbering("shards", self.shards),
                Name::At(_, at) if at >= self.sub_chunks => {
                    numbering("sub_chunks", self.sub_chunks)
                }
                Name::Hidden(index) if index >= self.hidden => numbering("hidden", self.hidden),
                _ => return Ok(()),
            };
            Err(Flaw::new(format!("lists {name}, which does not exist"), remedy))
        })
    }
}

impl Check {
    fn matrix(&self, field: Field) -> Result<Matrix, Flaw> {
        let width = self.symbols.len();
        let Some(rows) = &self.rows else {
            return Ok(Matrix::from_fn(1, width, |_, _| Element::ONE));
        };
        if rows.is_empty() {
            return Err(Flaw::new("has no rows", "add a row, or leave `rows` out for a plain sum"));
        }
        for (index, row) in rows.iter().enumerate() {
            if row.len() != width {
                let (symbols, found) =
                    (counted(width, "symbol"), counted(row.len(), "coefficient"));
                let cause = format!("has {symbols}, but its row {index} has {found}");
                return Err(Flaw::new(cause, "give every row one coefficient for each symbol"));
            }
            if let Some(value) = row.iter().find(|&&value| !field.contains(Element(value))) {
                let (bits, largest) = (field.bits(), field.group_order());
                let cause = format!("has {value} in row {index}, which is not in GF(2^{bits})");
                let remedy = format!("use coefficients from 0 to {largest}, or raise `field_bits`");
                return Err(Flaw::new(cause, remedy));
            }
        }
        Ok(Matrix::from_fn(rows.len(), width, |row, col| Element(rows[row][col])))
    }
}

/// Verifies the promise and every repair rule, since a fallback that fails is found out too late.
#[derive(Debug)]
struct WithRepairs(AnyShards);

impl Promise for WithRepairs {
    fn tolerance(&self) -> usize {
        self.0.tolerance()
    }

    fn statement(&self) -> String {
        self.0.statement()
    }

    fn solves(&self, graph: &Graph) -> u128 {
        self.0.solves(graph) + graph.rules.len() as u128
    }

    fn verify(&self, trials: &mut Trials<'_>, rigour: Rigour) -> Result<Verified, Problem> {
        let verified = self.0.verify(trials, rigour)?;
        for (index, RepairRule { shard, demands, .. }) in trials.graph().rules.iter().enumerate() {
            let offers = demands.iter().flat_map(|demand| &demand.offers);
            let reads = offers.flat_map(|offer| &offer.symbols).copied();
            if !trials.determine(reads, *shard)? {
                let cause = format!("reads too little to determine shard {}", shard.0);
                return Err(Flaw::new(cause, "read more, or change the checks").in_repair(index));
            }
        }
        Ok(verified)
    }
}

fn numbering(field: &str, count: usize) -> String {
    format!("numbers start at 0 and must be below `{field}`, which is {count}")
}
