//! The outer code: checks across the inner symbols of all blocks, for losses that defeat a block.

use serde::{Deserialize, Serialize};

use super::design::{Layers, Parameters};
use super::search;
use crate::diagnostic::error::Problem;
use crate::family::support::width::field_with_points;
use crate::field::{Element, Field, Matrix};
use crate::limits;
use crate::verify::{AnyShards, Promise};

/// The most byte operations in solving the outer checks once.
const MAX_ELIMINATION: u128 = 1 << 29;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(super) enum Construction {
    /// One check that weighs each position of a block differently.
    Explicit,
    /// A Reed-Solomon code, over blocks that are copies of one symbol.
    RepairByTransfer,
    /// A rank-metric code, which no binary mixing within blocks can defeat.
    Gabidulin,
    /// Drawn coefficients that pass a test of every loss.
    Search,
}

pub(super) struct Outer {
    /// The field of the whole code.
    pub(super) field: Field,
    /// A column for each inner symbol, and no rows when `k = d`.
    pub(super) checks: Matrix,
    pub(super) promise: Box<dyn Promise>,
}

impl Outer {
    /// Builds the named construction, or names the default and builds that.
    pub(super) fn new(layers: &Layers, named: &mut Option<Construction>) -> Result<Self, Problem> {
        let parameters @ Parameters { n, k, d, r } = layers.parameters;
        let columns = layers.inner_symbols();
        let proven =
            |field, checks| Ok(Self { field, checks, promise: Box::new(AnyShards::proven(n - k)) });
        if k == d {
            if named.is_some() {
                let cause = "a code with k = d has no outer code to construct";
                return Err(Problem::new("construction", cause, "remove `construction`"));
            }
            let field =
                if parameters.has_binary_blocks() { Field::BINARY } else { with_elements(r) };
            return proven(field, Matrix::zero(0, columns));
        }

        let construction = *named.get_or_insert_with(|| Construction::default_for(layers));
        let field = construction.field(layers).map_err(|needs| {
            let cause = format!("the construction `{construction:?}` needs {needs}");
            Problem::new("construction", cause, "remove `construction`, to get one that applies")
        })?;
        let rows = layers.holds_data().filter(|holds_data| !holds_data).count();
        check_size(field, rows, columns)?;
        let checks =
            |entry: &dyn Fn(usize, usize) -> Element| Matrix::from_fn(rows, columns, entry);
        match construction {
            Construction::Explicit => {
                proven(field, checks(&|_, j| Element((r - 1 - j % (r - 1)) as u64)))
            }
            Construction::RepairByTransfer => {
                proven(field, checks(&|e, j| field.pow(Element(j as u64), e as u64)))
            }
            Construction::Gabidulin => {
                proven(field, checks(&|e, j| field.frobenius(Element(1 << j), e as u32)))
            }
            Construction::Search => {
                let (checks, promise) = search::find(layers, field, rows)?;
                Ok(Self { field, checks, promise: Box::new(promise) })
            }
        }
    }
}

impl Construction {
    /// A construction with a proof where one applies, but a search rather than a Gabidulin code
    /// beyond GF(2^8), where each product costs four or more.
    fn default_for(layers: &Layers) -> Self {
        let applies = |construction: &Self| match construction.field(layers) {
            Ok(field) => *construction != Self::Gabidulin || field == Field::BYTE,
            Err(_) => false,
        };
        let proven = [Self::RepairByTransfer, Self::Explicit, Self::Gabidulin];
        proven.into_iter().find(applies).unwrap_or(Self::Search)
    }

    /// The field that it works in, or else what it needs and these layers lack.
    fn field(self, layers: &Layers) -> Result<Field, String> {
        let parameters @ Parameters { n, k, d, r } = layers.parameters;
        let symbols = layers.inner_symbols();
        let is_steiner = d == n - 1 && layers.sub_chunks * (r - 1) == n - 1;
        match self {
            Self::Explicit if is_steiner && k == n - 2 => Ok(with_elements(r)),
            Self::Explicit => Err("a Steiner system, with k = n - 2 and d = n - 1".into()),
            Self::RepairByTransfer if parameters.inner() == 1 => Ok(with_elements(symbols)),
            Self::RepairByTransfer => Err(format!("r = n - d + 1, which is {}", n - d + 1)),
            Self::Gabidulin if !parameters.has_binary_blocks() => {
                Err("binary blocks: d = n - 1, or r = n - d + 1".into())
            }
            Self::Gabidulin => Field::new(symbols.next_power_of_two().max(8) as u32)
                .ok_or_else(|| format!("a field of {symbols} bits, and the limit is 64")),
            // With no more losses than elements, over a third of the draws pass them all.
            Self::Search => Ok(with_elements(limits::binomial(n, k).min(1 << 16) as usize)),
        }
    }
}

/// GF(2^8) if it has so many elements, and otherwise GF(2^16).
fn with_elements(count: usize) -> Field {
    field_with_points(count.max(256))
}

fn check_size(field: Field, rows: usize, columns: usize) -> Result<(), Problem> {
    let slices = u128::from(field.bits() / 8);
    let (rows, columns) = (rows as u128 * slices, columns as u128 * slices);
    limits::check_coefficients(rows * columns)?;
    let (what, remedy) = ("steps in solving its outer code", "bring `k` nearer to `d`");
    limits::check(rows * rows * columns, MAX_ELIMINATION, "k", what, remedy)
}
