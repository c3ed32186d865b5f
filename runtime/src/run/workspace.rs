//! The memory that a call borrows, so that a warm one allocates nothing.

use alloc::{boxed::Box, vec::Vec};

use super::addresses::Addresses;
use super::shift::Shifter;

#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) addresses: Addresses,
    /// Where each shard starts, in a call that reads and writes the same ones.
    pub(crate) shards: Vec<*mut u8>,
    pub(super) shifter: Shifter,
    /// One strip of each live temporary.
    pub(super) scratch: Vec<u8>,
    /// One strip of values that are used at once and not kept.
    pub(crate) outputs: Vec<u8>,
}

// SAFETY: its pointers are stale between calls, and each call sets those that it uses.
unsafe impl Send for Workspace {}

impl Workspace {
    /// Lends a workspace that has no addresses.
    #[inline]
    pub(crate) fn with<R>(action: impl FnOnce(&mut Self) -> R) -> R {
        let mut workspace = idle::take().unwrap_or_default();
        workspace.addresses.clear();
        workspace.shards.clear();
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
