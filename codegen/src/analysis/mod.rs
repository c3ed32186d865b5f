//! Facts about a verified code, for people who are choosing one.

pub(crate) mod cheaper;
pub(crate) mod report;
pub(crate) mod survival;
