//! A type for each kind of index.

/// The most shards that a code may have.
pub const MAX_SHARDS: usize = 1024;

macro_rules! index {
    ($(#[$doc:meta] $name:ident;)*) => {$(
        #[$doc]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The one at a position, which the compiler's limits keep far below 2^32.
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// Its position.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

index! {
    /// A shard of a stripe.
    Shard;
    /// A slice of bytes: the stored ones shard by shard, then the hidden ones, then temporaries.
    Symbol;
    /// One of a graph's check matrices.
    MatrixId;
}

/// A set of shards that needs no allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ShardSet([u64; MAX_SHARDS / 64]);

impl ShardSet {
    /// Adds a shard, and says whether it is new.
    pub(crate) fn insert(&mut self, shard: Shard) -> bool {
        let new = !self.contains(shard);
        self.0[shard.index() / 64] |= 1 << (shard.0 % 64);
        new
    }

    pub(crate) fn contains(&self, shard: Shard) -> bool {
        self.0[shard.index() / 64] >> (shard.0 % 64) & 1 == 1
    }

    pub(crate) fn last(&self) -> Option<Shard> {
        let word = self.0.iter().rposition(|&word| word != 0)?;
        Some(Shard::new(word * 64 + self.0[word].ilog2() as usize))
    }
}
