//! What several families share.

pub(super) mod cauchy;
pub(super) mod coupled;
mod coupled_size;
pub(super) mod description;
pub(super) mod elements;
pub(super) mod groups;
pub(super) mod parity_matrix;
pub(super) mod parts;
pub(super) mod ranges;
pub(super) mod rule;
pub(super) mod stated;
pub(super) mod width;
