//! What any code can achieve (Dimakis, Godfrey, Wu, Wainwright and Ramchandran).

/// Both are multiples of the data's size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Point {
    pub(super) storage: f64,
    pub(super) traffic: f64,
}

/// Any `k` of `n` shards give the data, and `d` helpers repair a shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Regime {
    pub(super) n: usize,
    pub(super) k: usize,
    pub(super) d: usize,
}

impl Regime {
    /// The corners of the cut-set bound, from least storage to least traffic.
    ///
    /// Take what one helper sends as the unit, and repair `k` shards in turn. Each learns no more
    /// than it stores, nor than it is sent by helpers other than those before it. Together they
    /// must know the data.
    pub(super) fn cut_set(self) -> Vec<Point> {
        let Self { n, k, d } = self;
        let corner = |shard: usize| {
            let data = (0..k).map(|before| shard.min(d - before)).sum::<usize>() as f64;
            Point { storage: (n * shard) as f64 / data, traffic: d as f64 / data }
        };
        (d - k + 1..=d).map(corner).collect()
    }
}

#[cfg(test)]
#[test]
fn the_bound_for_four_shards_is_the_known_one() {
    let point = |storage, traffic| Point { storage, traffic };
    let corners = [point(4.0 / 3.0, 1.0), point(1.6, 0.6), point(2.0, 0.5)];
    assert_eq!(Regime { n: 4, k: 3, d: 3 }.cut_set(), corners);
}
