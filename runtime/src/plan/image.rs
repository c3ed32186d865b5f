//! What the compiler leaves in a user's binary.

use crate::kernel::Kernel;

/// A compiled code, as constant data.
#[derive(Debug)]
pub struct Image {
    /// The spec's name.
    pub name: &'static str,
    /// The packed check graph.
    pub graph: &'static [u8],
    /// The generated bodies, which the schedules share.
    pub bodies: &'static [Kernel],
    /// The packed schedule that encodes.
    pub encoder: &'static [u8],
    /// The losses that were compiled in.
    pub repairs: &'static [Precompiled],
}

/// A loss that was solved and optimised at build time.
#[derive(Debug)]
pub struct Precompiled {
    /// The lost shards, ascending.
    pub lost: &'static [usize],
    /// The packed schedule that rebuilds them all.
    pub schedule: &'static [u8],
    /// The packed schedules of its two halves if helpers compute what they send, or else nothing.
    pub halves: &'static [u8],
}
