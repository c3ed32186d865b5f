//! Partial sums. A plan is linear, so its result is the sum of what it makes of each set of helpers
//! while the others are zero.

use alloc::{sync::Arc, vec, vec::Vec};
use core::{ops::Range, slice::Chunks};

use super::plan::{Inner, Plan};
use super::planner::Planner;
use super::route::route_for_a_plan;
use super::slices::Slices;
use crate::code::{Graph, Shard, ShardSet, Symbol};
use crate::error::Error;
use crate::run::{Schedule, Workspace, execute_buffered};
use crate::solve::Equation;

impl Plan {
    /// The share of this plan that falls to some of its helpers, listed in any order.
    ///
    /// It reads from them what this plan does, and writes a *partial sum* for each target. The XOR of
    /// the partial sums of all the helpers, however they are grouped, is what this plan rebuilds. So a
    /// rack can send one sum for all of its shards, and shards can be used as they arrive.
    ///
    /// Making it takes as long as planning, and it is not cached.
    ///
    /// # Errors
    /// [`Error::NotAHelper`] or [`Error::RepeatedShard`] if the list is malformed. Also if planning
    /// stops at a limit, as in [`Codec::plan`](crate::Codec::plan).
    ///
    /// # Examples
    /// ```
    /// # use shardkiln_runtime::Loss;
    /// shardkiln_macros::code!(CODE = (code: ReedSolomon(k: 3, m: 1)));
    /// let mut stripe = [[0; 2]; 4];
    /// CODE.encode(b"abcdef", &mut stripe.each_mut().map(|shard| &mut shard[..]))?;
    ///
    /// let plan = CODE.plan(&Loss::shards(&[0]))?;
    /// let mut sum = [0; 2];
    /// plan.partial(&[1, 2])?.run(&[&stripe[1], &stripe[2]], &mut [&mut sum])?;
    /// plan.partial(&[3])?.accumulate(&[&stripe[3]], &mut [&mut sum])?;
    /// assert_eq!(&sum, b"ab");
    /// # Ok::<(), shardkiln_runtime::Error>(())
    /// ```
    pub fn partial(&self, helpers: &[usize]) -> Result<Self, Error> {
        let mut chosen = ShardSet::default();
        for &shard in helpers {
            self.position_of(shard)?;
            if !chosen.insert(Shard::new(shard)) {
                return Err(Error::RepeatedShard { shard });
            }
        }
        // A plan keeps no equations, so they are found again. They depend on the whole plan's reads
        // and writes alone, which makes all of its parts agree.
        let (whole, graph) = (self.0.whole.as_ref().unwrap_or(self), self.graph());
        let writes = symbols(graph, &whole.0.writes);
        let mut is_unread = vec![true; graph.stored()];
        let (mut reads, mut zeros) = (Vec::new(), Vec::new());
        for (shard, slice) in whole.0.reads.iter() {
            let symbol = graph.symbol(shard, slice);
            is_unread[symbol.index()] = false;
            match chosen.contains(shard) {
                true => reads.push(symbol),
                false => zeros.push(Equation { symbol, terms: Vec::new() }),
            }
        }
        let solver = &self.0.solver;
        let mut derivation = route_for_a_plan(solver, &is_unread, &writes)?.derivation;
        // Tiling folds the zeros away, with all the work that depends on them alone.
        derivation.steps.insert(0, zeros);
        let schedule = Schedule::tiled(derivation, graph.packing);
        let planner = Planner { solver, image: None, backend: self.0.backend };
        let mut part = Self::new(&planner, &schedule, None, &reads, &writes);
        #[expect(clippy::missing_panics_doc, reason = "a new plan has no clones")]
        let inner = Arc::get_mut(&mut part.0).expect("it is not shared yet");
        inner.whole = Some(whole.clone());
        Ok(part)
    }

    /// As [`run`](Self::run), but adds its result to what `sums` hold, by XOR. It is for
    /// [partial](Self::partial) plans.
    ///
    /// # Errors
    /// If the buffers are [misshapen](Error#misshapen-buffers).
    pub fn accumulate(&self, fetched: &[&[u8]], sums: &mut [&mut [u8]]) -> Result<(), Error> {
        let Inner { program, backend, reads, .. } = &*self.0;
        Workspace::with(|workspace| {
            let slice_len = self.place_packed(workspace, &reads.counts, fetched, sums)?;
            let add = |bytes: Range<usize>, terms: Chunks<'_, u8>| {
                let len = slice_len * program.packing.interleaved;
                for (slice, term) in sums.iter_mut().flat_map(|it| it.chunks_mut(len)).zip(terms) {
                    slice[bytes.clone()].iter_mut().zip(term).for_each(|(sum, term)| *sum ^= term);
                }
                true
            };
            // SAFETY: the inputs were placed first, and are borrowed throughout.
            unsafe { execute_buffered(program, *backend, workspace, slice_len, add) };
            Ok(())
        })
    }
}

fn symbols(graph: &Graph, slices: &Slices) -> Vec<Symbol> {
    slices.iter().map(|(shard, slice)| graph.symbol(shard, slice)).collect()
}
