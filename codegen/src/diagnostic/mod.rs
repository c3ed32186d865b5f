//! Errors and their wording.

pub(crate) mod error;
pub(crate) mod words;
