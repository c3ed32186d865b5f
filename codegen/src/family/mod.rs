//! Code families. Each is a function from parameters to a check graph and a promise, and holds no
//! encoder or decoder.

mod array;
mod binary_clay;
mod butterflies;
mod cascade;
mod checks;
mod clay;
mod coupled;
mod graph;
mod groups;
mod layered;
mod literal;
mod local;
mod parity_matrix;
mod product_matrix;
mod reed_solomon;
mod sector_disk;
mod stated;
mod width;

use serde::{Deserialize, Serialize};

use crate::blueprint::Blueprint;
use crate::error::Problem;
use crate::verify::Promise;
pub use local::Search;

/// The parameters of one kind of code.
trait Family {
    /// Checks the parameters, writes any defaults into them, and describes the code.
    fn describe(&mut self) -> Result<Description, Problem>;
}

/// All that a family says about a code.
pub(crate) struct Description {
    pub(crate) blueprint: Blueprint,
    pub(crate) promise: Box<dyn Promise>,
}

macro_rules! families {
    ($($variant:ident($parameters:ty),)*) => {
        /// The value of a spec's `code` field.
        #[derive(Clone, Debug, Deserialize, Serialize)]
        pub(crate) enum AnyFamily {
            $($variant($parameters),)*
        }

        impl AnyFamily {
            pub(crate) fn describe(&mut self) -> Result<Description, Problem> {
                match self {
                    $(Self::$variant(parameters) => parameters.describe(),)*
                }
            }
        }
    };
}

families! {
    ReedSolomon(reed_solomon::ReedSolomon),
    Clay(clay::Clay),
    Layered(layered::Layered),
    ProductMatrix(product_matrix::ProductMatrix),
    Local(local::Local),
    Hierarchical(local::Hierarchical),
    SectorDisk(sector_disk::SectorDisk),
    Cascade(cascade::Cascade),
    ImprovedLayered(cascade::ImprovedLayered),
    BinaryLayered(cascade::BinaryLayered),
    Johnson(graph::Johnson),
    Hamming(graph::Hamming),
    Matrix(literal::Literal),
    Checks(checks::Checks),
    Rdp(array::Rdp),
    EvenOdd(array::EvenOdd),
    BinaryClay(binary_clay::BinaryClay),
}

impl AnyFamily {
    /// Writes in the coefficients that a search finds.
    pub(crate) fn search(&mut self, search: Search) -> Result<(), Problem> {
        match self {
            Self::Local(code) => code.search(search),
            Self::Hierarchical(code) => code.search(search),
            _ => Err(Problem::new(
                "code",
                "this family has no coefficients to search for",
                "search a `Local` or `Hierarchical` code",
            )),
        }
    }
}

/// Refuses a parameter below its least value.
fn at_least(field: &'static str, value: usize, least: usize) -> Result<(), Problem> {
    if value >= least {
        return Ok(());
    }
    let cause = format!("`{field}` is {value}, but must be at least {least}");
    Err(Problem::new(field, cause, format!("write `{field}: {least}` or more")))
}

/// Refuses a parameter that is not less than another, which must be positive.
fn below(field: &'static str, value: usize, other: &str, bound: usize) -> Result<(), Problem> {
    if value < bound {
        return Ok(());
    }
    let cause = format!("`{field}` is {value}, but must be less than `{other}`, which is {bound}");
    Err(Problem::new(field, cause, format!("write `{field}: {}` or less", bound - 1)))
}
