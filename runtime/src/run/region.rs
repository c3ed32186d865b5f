//! Where the buffers of one call are.

use alloc::vec::Vec;

use crate::code::Shard;

/// Equally spaced slices in one buffer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Region {
    pub(crate) base: *mut u8,
    pub(crate) stride: usize,
}

// SAFETY: a region is only an address. Whoever runs a program on it must hold the borrow.
unsafe impl Send for Region {}
// SAFETY: likewise.
unsafe impl Sync for Region {}

impl Region {
    /// A buffer that programs will only read.
    #[inline]
    pub(crate) fn reading(buffer: &[u8], stride: usize) -> Self {
        Self { base: buffer.as_ptr().cast_mut(), stride }
    }

    #[inline]
    pub(crate) fn writing(buffer: &mut [u8], stride: usize) -> Self {
        Self { base: buffer.as_mut_ptr(), stride }
    }
}

/// Names a region. A shard has two, since a plan may read and write it in separate buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RegionId(pub(super) u32);

impl RegionId {
    pub(super) const SCRATCH: Self = Self(0);

    #[inline]
    pub(crate) fn source(shard: Shard) -> Self {
        Self(1 + 2 * shard.0)
    }

    #[inline]
    pub(crate) fn target(shard: Shard) -> Self {
        Self(2 + 2 * shard.0)
    }
}

/// Where each region is for one call. Those that the call does not set are stale.
#[derive(Clone, Debug, Default)]
pub(crate) struct Regions(Vec<Region>);

impl Regions {
    /// Makes room for a code of so many shards.
    #[inline]
    pub(crate) fn reserve(&mut self, shards: usize) {
        let len = RegionId::source(Shard::new(shards)).0 as usize;
        if self.0.len() < len {
            self.0.resize(len, Region::reading(&[], 0));
        }
    }

    #[inline]
    pub(crate) fn set(&mut self, id: RegionId, region: Region) {
        self.0[id.0 as usize] = region;
    }

    #[inline]
    pub(crate) fn address(&self, id: RegionId, slice: usize, offset: usize) -> *mut u8 {
        let region = self.0[id.0 as usize];
        region.base.wrapping_add(slice * region.stride).wrapping_add(offset)
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }
}
