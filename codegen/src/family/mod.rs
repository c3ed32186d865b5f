//! Code families. Each is a function from parameters to a check graph and a promise, and holds no
//! encoder or decoder.

mod array;
mod binary_clay;
mod cascade;
mod checks;
mod clay;
mod graph;
mod hitchhiker;
mod layered;
mod less;
mod literal;
mod local;
mod lrc;
mod product_matrix;
mod reed_solomon;
mod sector_disk;
mod support;

use serde::{Deserialize, Serialize};

use crate::diagnostic::error::Problem;
pub use local::Search;
use support::description::Family;
pub(crate) use support::description::{Alternative, Description};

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

            pub(crate) fn alternatives(&self) -> Vec<Alternative<Self>> {
                match self {
                    $(Self::$variant(parameters) => {
                        let alternatives = parameters.alternatives().into_iter();
                        alternatives.map(|it| it.map(Self::$variant)).collect()
                    })*
                }
            }
        }
    };
}

families! {
    ReedSolomon(reed_solomon::ReedSolomon),
    Clay(clay::Clay),
    Less(less::Less),
    Hitchhiker(hitchhiker::Hitchhiker),
    Layered(layered::Layered),
    ProductMatrix(product_matrix::ProductMatrix),
    Lrc(lrc::Lrc),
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
