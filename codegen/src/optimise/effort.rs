//! The spec's `effort` field.

use serde::Deserialize;

/// How hard the optimiser tries. It is counted in steps, so output never depends on the machine.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
pub(crate) enum Effort {
    #[default]
    Normal,
    High,
}
