//! Looks for a construction or matrix that keeps a code's shape and promise, and encodes faster.
//!
//! A spec's defaults fix its bytes, so they can never improve. This tells the user what they miss.

use std::{cmp::Reverse, fmt};

use crate::family::Alternative;
use crate::pipeline::{self, Loaded, Optimised};
use crate::spec::Spec;

/// Smaller savings are within the cost model's error.
const LEAST_PERCENT: usize = 10;

/// With more symbols of data than this, optimising the alternatives would take many seconds.
const MOST_DATA: usize = 1 << 15;

/// A cheaper code of the same family, layout, shape and promise.
#[derive(Clone, Debug)]
pub struct Cheaper {
    /// The fields to write.
    change: String,
    /// Its canonical spec.
    pub spec: String,
    /// How much of the encoder's work it saves, by the optimiser's estimate.
    percent: usize,
}

impl fmt::Display for Cheaper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { change, percent, .. } = self;
        write!(f, "`{change}` encodes with about {percent}% less work, but its shards differ")
    }
}

/// The cheapest of the family's alternatives that loads. The code's own encoder is asked for only if
/// there is one to compare it with.
pub(crate) fn find<'a>(
    spec: &Spec,
    loaded: &Loaded,
    encoder: impl Fn() -> &'a Optimised,
) -> Option<Cheaper> {
    if loaded.solver.graph().data.len() > MOST_DATA {
        return None;
    }
    let appraise = |Alternative { change, code }| {
        let mut other = Spec { code, ..spec.clone() };
        let theirs = pipeline::load(&mut other).ok()?;
        let share = work(&theirs, &theirs.encoder(spec.effort)) / work(loaded, encoder());
        let percent = (100.0 * (1.0 - share)).round() as usize;
        (percent >= LEAST_PERCENT).then(|| Cheaper { change, spec: other.canonical(), percent })
    };
    let cheaper = spec.code.alternatives().into_iter().filter_map(appraise);
    cheaper.min_by_key(|it| Reverse(it.percent))
}

/// The work for each byte of data.
fn work(loaded: &Loaded, encoder: &Optimised) -> f64 {
    let graph = loaded.solver.graph();
    loaded.time(encoder) as f64 / (graph.data.len() * graph.packing.planes) as f64
}
