//! Gets all that can be got of a strip that cannot be had whole.
//!
//! Asking the planner about each lost cell in turn would take a failed solve for each. Instead,
//! pretend that a few lost cells are at hand: just enough for a plan to give all the data. Since
//! none of them can be spared, they are independent, and a cell is determined exactly if that plan
//! gives it without them. Running the plan on noise in those cells alone shows which those are.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use itertools::Itertools;
use shardkiln_runtime::{Codec, Plan};

use super::cells::{Cell, Cells, Want, data_positions};
use crate::batch::{Batch, Slot};
use crate::error::Result;
use crate::format::shape::Shape;
use crate::parallel::lock;

/// How many patterns of loss are remembered.
const REMEMBERED: usize = 8;

/// The bytes of noise in a slice. A cell that depends on it comes out as zeros once in 2^64 times.
const NOISE: usize = 8;

/// What can be done about one pattern of loss.
struct Partial {
    plan: Plan,
    /// The data cells that it does not give, by their order in the data.
    undetermined: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Salvager(Mutex<HashMap<Cells, Arc<Partial>>>);

impl Salvager {
    /// Rebuilds the data cells that the held ones determine, and says which the others are, by
    /// their order in the data.
    pub(crate) fn rebuild(
        &self,
        codec: &Codec,
        batch: &mut Batch,
        slot: Slot,
        cells: Cells,
    ) -> Result<Vec<usize>> {
        let known = lock(&self.0).get(&cells).cloned();
        let partial = known.map_or_else(|| Partial::new(codec, &cells).map(Arc::new), Ok)?;
        let mut remembered = lock(&self.0);
        if remembered.len() >= REMEMBERED {
            remembered.clear();
        }
        remembered.insert(cells, Arc::clone(&partial));
        drop(remembered);
        partial.plan.run_in_place(&mut batch.shards(slot))?;
        Ok(partial.undetermined.clone())
    }
}

impl Partial {
    fn new(codec: &Codec, cells: &Cells) -> Result<Self> {
        let (shape, data) = (Shape::of(codec), data_positions(codec)?);
        let plan_with = |pretended: &[usize]| {
            let mut cells = cells.clone();
            pretended.iter().for_each(|&at| cells.states[at] = Cell::Held);
            cells.exact_plan(codec, Want::Data)
        };
        // Shards that have lost the least are the cheapest to make whole.
        let lost_in = |shard| cells.of(shard).iter().filter(|&&cell| cell == Cell::Lost).count();
        let lost = cells.states.iter().positions(|&cell| cell == Cell::Lost);
        let mut pretended =
            lost.sorted_by_cached_key(|at| lost_in(at / shape.sub_chunks)).collect_vec();
        let least = shape.data_sub_chunks.saturating_sub(cells.states.len() - pretended.len());

        // First the shortest prefix that will do, and then without each cell that it can spare.
        let lens = (least..pretended.len()).collect_vec();
        let fails = |&len: &usize| plan_with(&pretended[..len]).is_err();
        pretended.truncate(if fails(&least) { least + lens.partition_point(fails) } else { least });
        for at in (0..pretended.len()).rev() {
            let fewer = [&pretended[..at], &pretended[at + 1..]].concat();
            if fewer.len() >= least && plan_with(&fewer).is_ok() {
                pretended = fewer;
            }
        }
        let plan = plan_with(&pretended)?;

        let cell_len = NOISE.next_multiple_of(shape.block_len) * shape.slices;
        let mut noise = blake3::Hasher::new().finalize_xof();
        let mut stripe = vec![0; cells.states.len() * cell_len];
        pretended.iter().for_each(|at| noise.fill(&mut stripe[at * cell_len..][..cell_len]));
        plan.run_in_place(&mut stripe.chunks_mut(shape.sub_chunks * cell_len).collect_vec())?;
        let is_noisy =
            |at: &usize| stripe[at * cell_len..][..cell_len].iter().any(|&byte| byte != 0);
        Ok(Self { plan, undetermined: data.iter().positions(is_noisy).collect() })
    }
}
