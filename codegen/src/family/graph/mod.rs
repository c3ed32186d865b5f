//! Codes on the Johnson and Hamming graphs (Duursma and Li), with a shard for each vertex.
//!
//! A vertex is a list of letters below `n`. Every set of `k` letters has a *neighbourhood*, the
//! vertices with enough of their letters in it. If those letters determine a word of the *base*
//! code, as any `k` do when it is MDS, then their neighbourhood determines the whole word.
//!
//! Every vertex gets a light check through it, of the least weight if the base is MDS, so the
//! solver repairs it cheaply with no rule.
//!
//! Outside the neighbourhood of the first `k` letters, a vertex's check holds only it and vertices
//! nearer to them. Those checks are therefore a basis, and encoding is triangular.

mod base;
mod hamming;
mod johnson;
mod vertices;

pub(super) use hamming::Hamming;
pub(super) use johnson::{Johnson, JohnsonCode};
