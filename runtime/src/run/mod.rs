//! From equations to bytes: schedules of stages, linked into programs and run strip by strip.

mod addresses;
mod buffered;
mod execute;
mod multiplier;
mod program;
mod schedule;
mod shift;
mod shortcut;
mod stage;
#[cfg(test)]
mod tests;
mod tiling;
mod update;
mod workspace;

pub(crate) use addresses::Addresses;
pub(crate) use buffered::execute_buffered;
pub(crate) use execute::{Extent, execute};
pub use multiplier::Multiplier;
pub(crate) use program::Program;
pub use schedule::{Routine, Schedule, Stage};
pub(crate) use shortcut::try_shortcut;
pub(crate) use stage::PlacedStage;
pub(crate) use update::{Change, Influence};
pub(crate) use workspace::Workspace;
