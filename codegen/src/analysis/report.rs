//! A code's shape and costs, as `inspect` shows them.

use itertools::Itertools;
use serde::Serialize;
use shardkiln_runtime::__private::Routine;

use crate::optimise::Cost;
use crate::pipeline::{Loaded, Optimised};
use crate::verify::{Method, default_route};

/// A code's shape and costs. The field names are JSON keys, and so are promised.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    /// The number of shards.
    pub shards: usize,
    /// The code's own symbols in each shard.
    pub sub_chunks: usize,
    /// How many sub-chunks of a stripe hold data.
    pub data_sub_chunks: usize,
    /// What shard lengths are multiples of.
    pub granule: usize,
    /// The `w` of the code's field GF(2^w).
    pub field_bits: u32,
    /// The loss of any this many shards is recoverable.
    pub tolerance: usize,
    /// How the promise was verified.
    pub verified: Method,
    /// For each shard, the sub-chunks that its helpers send in all, if it can be repaired.
    pub repair_traffic: Vec<Option<usize>>,
    /// For each shard, how many helpers its repair has.
    pub repair_helpers: Vec<Option<usize>>,
    /// The two-input XORs that encode one byte of every slice, or of every plane in packets.
    pub encode_xors: usize,
    /// The multiplications likewise.
    pub encode_multiplications: usize,
    /// The bytes of data that those operations encode.
    #[serde(skip)]
    pub encoded_bytes: usize,
    /// The stages that encode.
    pub encode_stages: usize,
    /// How many of those run on generated kernels, and not on the runtime's own.
    pub generated_encode_stages: usize,
    /// The losses whose schedules are compiled in. Any other is planned at run time.
    pub compiled_repairs: Vec<Vec<usize>>,
    /// For each shard, the sub-chunks that hold data.
    pub data_layout: Vec<Vec<usize>>,
    /// Named sets of shards, such as local groups and racks.
    pub groups: Vec<Group>,
}

/// A named set of shards.
#[derive(Clone, Debug, Serialize)]
pub struct Group {
    /// What the family calls it.
    pub name: String,
    /// Its shards.
    pub shards: Vec<usize>,
}

impl Report {
    pub(crate) fn new(
        loaded: &Loaded,
        encoder: &Optimised,
        compiled_repairs: Vec<Vec<usize>>,
    ) -> Self {
        let Loaded { solver, blueprint, verified, .. } = loaded;
        let (graph, schedule) = (solver.graph(), &encoder.schedules[0]);
        let encoding = Cost::of(schedule, &encoder.bodies, graph.packing);
        // A stage with no inputs only writes zeros for the others to read.
        let stages = || schedule.stages.iter().filter(|stage| !stage.inputs.is_empty());
        let repair = |shard| {
            let route = default_route(solver, &[shard])?;
            let traffic =
                route.sent().iter().map(|symbol| symbol.index() / graph.slices).dedup().count();
            let reads = route.derivation.reads();
            Some((
                traffic,
                reads.iter().map(|symbol| symbol.index() / graph.shard_slices()).dedup().count(),
            ))
        };
        let (repair_traffic, repair_helpers) =
            (0..graph.shards).map(|shard| repair(shard).unzip()).unzip();
        let mut data_layout = vec![Vec::new(); graph.shards];
        for (shard, slice) in
            graph.data.iter().step_by(graph.slices).filter_map(|&symbol| graph.place(symbol))
        {
            data_layout[shard.index()].push(slice / graph.slices);
        }
        let groups = blueprint.groups.iter().map(|(name, shards)| Group {
            name: name.clone(),
            shards: shards.iter().map(|shard| shard.index()).collect(),
        });
        Self {
            shards: graph.shards,
            sub_chunks: graph.sub_chunks,
            data_sub_chunks: graph.data.len() / graph.slices,
            granule: graph.granule(),
            field_bits: blueprint.field().bits(),
            tolerance: graph.tolerance,
            verified: verified.method,
            repair_traffic,
            repair_helpers,
            encode_xors: encoding.xors,
            encode_multiplications: encoding.multiplications,
            encoded_bytes: graph.data.len() * graph.packing.planes,
            encode_stages: stages().count(),
            generated_encode_stages: stages()
                .filter(|it| matches!(it.routine, Routine::Body(_)))
                .count(),
            compiled_repairs,
            data_layout,
            groups: groups.collect(),
        }
    }
}
