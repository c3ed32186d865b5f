//! The memory that a call borrows, so that a warm one allocates nothing.

use alloc::{boxed::Box, vec::Vec};

use super::region::Regions;
use super::shift::Shifter;

#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) regions: Regions,
    /// The operands of the stage that is running.
    pub(super) addresses: Vec<*mut u8>,
    pub(super) shifter: Shifter,
    /// One strip of each live temporary.
    pub(super) scratch: Vec<u8>,
    /// One strip of each output, when outputs are compared and not kept.
    pub(super) outputs: Vec<u8>,
}

// SAFETY: its pointers are stale between calls, and each call sets those that it uses.
unsafe impl Send for Workspace {}

impl Workspace {
    /// Lends a workspace that has room for the regions of so many shards.
    #[inline]
    pub(crate) fn with<R>(shards: usize, action: impl FnOnce(&mut Self) -> R) -> R {
        let mut workspace = idle::take().unwrap_or_default();
        workspace.regions.reserve(shards);
        let result = action(&mut workspace);
        idle::put(workspace);
        result
    }
}

/// Each thread keeps its own.
#[cfg(feature = "std")]
mod idle {
    use core::cell::Cell;

    use super::{Box, Workspace};

    std::thread_local! {
        static IDLE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
    }

    #[inline]
    pub(super) fn take() -> Option<Box<Workspace>> {
        IDLE.try_with(Cell::take).ok()?
    }

    #[inline]
    pub(super) fn put(workspace: Box<Workspace>) {
        // A thread that is shutting down has nowhere to keep it.
        let _ = IDLE.try_with(|idle| idle.set(Some(workspace)));
    }
}

/// Without threads to tell apart, all share a pool as large as the most calls ever at once.
#[cfg(not(feature = "std"))]
mod idle {
    use super::{Box, Vec, Workspace};
    use crate::sync::Lock;

    #[allow(clippy::vec_box, reason = "workspaces come and go as boxes")]
    static IDLE: Lock<Vec<Box<Workspace>>> = Lock::new(Vec::new());

    pub(super) fn take() -> Option<Box<Workspace>> {
        IDLE.with(Vec::pop)
    }

    pub(super) fn put(workspace: Box<Workspace>) {
        IDLE.with(|idle| idle.push(workspace));
    }
}
