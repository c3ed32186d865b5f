//! Nothing is taken on trust: promises are verified, and checks are shown to have a solution.

mod any_shards;
mod codeword;
mod loading;
mod locality;
mod minors;
mod neighbourhoods;
mod promise;
mod repairs;
mod trials;

pub(crate) use any_shards::AnyShards;
pub(crate) use codeword::{Codeword, Lanes};
pub(crate) use loading::{everything, solves};
pub(crate) use locality::{Census, Cover, Locality, Nest, columns, for_each_choice, parts};
pub(crate) use minors::{Finding, find_fatal_loss, is_cauchy};
pub(crate) use neighbourhoods::Neighbourhoods;
pub use promise::{Method, Verified};
pub(crate) use promise::{Promise, Rigour};
pub(crate) use trials::{Trials, default_route};
