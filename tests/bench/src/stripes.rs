//! The buffers that all contenders of a row share.

use std::fmt;

pub const KIB: usize = 1 << 10;
pub const MIB: usize = 1 << 20;

const PAGE: usize = 4 * KIB;
const CACHE_LINE: usize = 64;
const COLD_BYTES: usize = 256 * MIB;

/// The shards of one stripe.
pub type Stripe<'a> = [&'a mut [u8]];

#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    /// One stripe, each shard starting on a page.
    Aligned,
    /// One stripe, each shard wherever the allocator puts a `Vec`.
    Vec,
    /// So many page-aligned stripes that each has left the cache when its turn comes again.
    Cold,
}

/// How large the shards are and where they lie.
#[derive(Clone, Copy)]
pub struct Layout {
    pub size: usize,
    pub placement: Placement,
}

impl Layout {
    pub const COLD: Self = Self { size: 64 * KIB, placement: Placement::Cold };

    /// Each size, both page-aligned and in plain `Vec`s.
    pub fn warm(sizes: &[usize]) -> Vec<Self> {
        let both =
            |&size| [Placement::Aligned, Placement::Vec].map(|placement| Self { size, placement });
        sizes.iter().flat_map(both).collect()
    }

    /// The nominal size if the code takes it, or else the next that has slices of whole cache lines.
    pub fn shard_len(self, granule: usize) -> usize {
        if self.size.is_multiple_of(granule) {
            self.size
        } else {
            self.size.next_multiple_of(granule * CACHE_LINE)
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.size {
            size if size.is_multiple_of(MIB) => write!(f, "{}M", size / MIB)?,
            size if size.is_multiple_of(KIB) => write!(f, "{}K", size / KIB)?,
            size => write!(f, "{size}B")?,
        }
        f.write_str(match self.placement {
            Placement::Aligned => "/aligned",
            Placement::Vec => "/vec",
            Placement::Cold => "/cold",
        })
    }
}

/// Owns the memory of a row's stripes, which starts out as seeded noise.
pub struct Buffers {
    stripes: Vec<Vec<Vec<u8>>>,
    shard_len: usize,
    alignment: usize,
}

impl Buffers {
    pub fn new(shards: usize, shard_len: usize, placement: Placement) -> Self {
        let (count, alignment) = match placement {
            Placement::Aligned => (1, PAGE),
            Placement::Vec => (1, 1),
            Placement::Cold => (COLD_BYTES.div_ceil(shards * shard_len), PAGE),
        };
        let mut rng = fastrand::Rng::with_seed(1);
        let mut noise = || {
            let mut bytes = vec![0; shard_len + alignment - 1];
            rng.fill(&mut bytes);
            bytes
        };
        let stripes = (0..count).map(|_| (0..shards).map(|_| noise()).collect()).collect();
        Self { stripes, shard_len, alignment }
    }

    pub fn stripes(&mut self) -> Vec<Vec<&mut [u8]>> {
        let (len, alignment) = (self.shard_len, self.alignment);
        self.stripes
            .iter_mut()
            .map(|stripe| stripe.iter_mut().map(|bytes| aligned(bytes, alignment, len)).collect())
            .collect()
    }
}

fn aligned(bytes: &mut [u8], alignment: usize, len: usize) -> &mut [u8] {
    let start = bytes.as_ptr().align_offset(alignment);
    &mut bytes[start..start + len]
}

/// Splits a stripe into `k` shards to read and the rest to write. It builds no list, so that a
/// timed call is not charged for one.
pub fn split<'s, 'a>(stripe: &'s mut Stripe<'a>, k: usize) -> (&'s [&'s [u8]], &'s mut Stripe<'a>) {
    let (data, parity) = stripe.split_at_mut(k);
    // SAFETY: `&mut [u8]` and `&[u8]` have one layout, and the stripe stays borrowed for `'s`.
    let data = unsafe { std::slice::from_raw_parts(data.as_ptr().cast::<&[u8]>(), k) };
    (data, parity)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn aligned_shards_start_on_pages() {
        let mut buffers = Buffers::new(3, 1000, Placement::Aligned);
        for shard in &buffers.stripes()[0] {
            assert_eq!((shard.as_ptr().addr() % PAGE, shard.len()), (0, 1000));
        }
    }

    #[test]
    fn only_sizes_that_the_code_refuses_are_rounded() {
        let layout = |size| Layout { size, placement: Placement::Vec };
        assert_eq!(layout(1000).shard_len(1), 1000);
        assert_eq!(layout(8 * KIB).shard_len(256), 8 * KIB);
        assert_eq!(layout(4 * KIB).shard_len(27), 27 * 192);
    }
}
