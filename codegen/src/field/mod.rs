//! The fields GF(2^w), 1 <= w <= 64, in which code families state their checks.
//!
//! Elements and shapes come from the compiler, so misuse (dividing by zero, mismatched matrices) is
//! a bug and panics. Check an element that comes from a spec with [`Field::contains`] first.

mod arithmetic;
mod basis;
mod embedding;
mod lowering;
mod matrix;

pub(crate) use arithmetic::{Element, Field};
pub(crate) use basis::{Basis, Vectors};
pub(crate) use embedding::Embedding;
pub(crate) use lowering::Lowering;
pub(crate) use matrix::Matrix;

#[cfg(test)]
mod tests;
