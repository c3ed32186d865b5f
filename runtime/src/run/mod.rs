//! From equations to bytes: schedules of stages, linked into programs and run strip by strip.

mod compare;
mod execute;
mod program;
mod region;
mod route;
mod schedule;
mod shift;
mod shortcut;
#[cfg(test)]
mod tests;
mod tiling;
mod update;
mod workspace;

pub(crate) use compare::reproduces;
pub(crate) use execute::{Extent, execute};
pub(crate) use program::{Operand, Program};
pub(crate) use region::{Region, RegionId, Regions};
pub use schedule::{Routine, Schedule, Stage};
pub(crate) use shortcut::try_shortcut;
pub(crate) use update::{Influence, accumulate};
pub(crate) use workspace::Workspace;
