//! Chance that is the same on every machine and in every release.

/// SplitMix64. Searched coefficients come from it, so its output is part of the shard format. So do
/// the losses that verification samples, whose cost decides whether a spec loads.
#[derive(Default)]
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn seeded(seed: u64) -> Self {
        Self(seed)
    }

    pub(crate) fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// A number below a bound, which is small enough for the bias not to matter.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        (self.bits() % bound as u64) as usize
    }

    /// Moves so many random items to the front, in random order.
    pub(crate) fn draw<'a, T>(&mut self, items: &'a mut [T], count: usize) -> &'a [T] {
        (0..count).for_each(|at| items.swap(at, at + self.below(items.len() - at)));
        &items[..count]
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        self.draw(items, items.len());
    }

    /// So many distinct numbers below a bound, ascending.
    pub(crate) fn subset(&mut self, bound: usize, count: usize) -> Vec<usize> {
        let mut subset = self.draw(&mut Vec::from_iter(0..bound), count).to_vec();
        subset.sort_unstable();
        subset
    }
}

#[cfg(test)]
#[test]
fn the_sequence_is_splitmix64_from_zero() {
    let mut random = Random::default();
    assert_eq!([random.bits(), random.bits()], [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]);
}
