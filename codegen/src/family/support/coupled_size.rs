//! Which coupled-layer codes are small enough to build, and the nearest to one that is not.

use itertools::Itertools;

use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::limits::{self, MAX_COEFFICIENTS, MAX_COUPLED_SYMBOLS, MAX_LOADING};

/// Every matrix has room for so many nodes in a plane.
const MAX_NODES: u128 = 255;

/// Parameters with `1 <= k <= d < k + m`.
#[derive(Clone, Copy)]
pub(super) struct CoupledSize {
    pub(super) k: usize,
    pub(super) m: usize,
    pub(super) d: usize,
    /// The sub-chunks in one symbol of a plane.
    pub(super) packets: usize,
}

impl CoupledSize {
    /// The number of planes, unless they make too large a stripe.
    pub(super) fn checked_planes(self) -> Result<usize, Problem> {
        limits::check_shape_within(self.shards() as u128, self.sub_chunks(), MAX_COUPLED_SYMBOLS)
            .map_err(|problem| Problem { remedy: self.remedy(), ..problem })?;
        Ok(self.planes() as usize)
    }

    fn shards(self) -> usize {
        self.k + self.m
    }

    fn group_size(self) -> usize {
        self.d - self.k + 1
    }

    fn planes(self) -> u128 {
        let q = self.group_size();
        (q as u128).saturating_pow(self.shards().div_ceil(q) as u32)
    }

    fn sub_chunks(self) -> u128 {
        self.planes().saturating_mul(self.packets as u128)
    }

    /// Whether the code is within every limit, by estimates that err on the safe side.
    fn surely_loads(self) -> bool {
        let [shards, m, packets] = [self.shards(), self.m, self.packets].map(|it| it as u128);
        let nodes = self.shards().next_multiple_of(self.group_size()) as u128;
        if nodes > MAX_NODES || self.sub_chunks() > MAX_COUPLED_SYMBOLS / shards {
            return false;
        }
        // Each node of a plane is in that plane's check, and in half a check of two rows by four.
        let blocks = self.planes() * nodes * packets.pow(2);
        let (coefficients, steps) = (blocks * (m + 4), blocks * packets * (m * m + 8));
        // Loading solves for the parity, for a sample of losses and for each shard's repair.
        coefficients <= MAX_COEFFICIENTS && steps * (shards + 9) <= MAX_LOADING
    }

    /// Names the nearest number of helpers that loads, and the nearest of data shards.
    fn remedy(self) -> String {
        let Self { k, m, d, .. } = self;
        // With `d = k` there is no coupling, and the code is its plane's.
        let by_distance = (k + 1..k + m).sorted_by_key(|&other| (other.abs_diff(d), other));
        let other_helpers = by_distance.map(|d| Self { d, ..self }).find(|it| it.surely_loads());
        let mut narrower = (1..k).rev().map(|fewer| Self { k: fewer, d: fewer + d - k, ..self });
        let sizes = [
            other_helpers.map(|it| (format!("d: {}", it.d), it)),
            narrower
                .find(|it| it.surely_loads())
                .map(|it| (format!("k: {}, d: {}", it.k, it.d), it)),
        ];
        let sizes = sizes.iter().flatten().map(|(fields, size)| {
            format!("`{fields}`, which has {}", counted(size.sub_chunks(), "sub-chunk"))
        });
        let others = "use `Less`, `Lrc` or `Cascade`, which need far fewer sub-chunks";
        match sizes.format(", or ").to_string() {
            sizes if sizes.is_empty() => others.into(),
            sizes => format!("write {sizes}; or {others}"),
        }
    }
}
