//! From the solver's derivations to schedules of generated bodies.
//!
//! The plain method unrolls a whole derivation into one loop body. For Clay 10+4 that is 32,000
//! statements, which the Rust compiler does not finish. So a derivation is cut into stages, stages
//! of one shape share a body, and only the factors in which they differ come from a table.

mod algebra;
mod body;
mod effort;
mod exchange;
mod fuse;
mod order;
mod replay;
mod shape;
mod share;
mod sums;
mod syndromes;
mod synthesise;
mod xor;

use shardkiln_runtime::__private::{Derivation, Routine, Schedule, Stage};

use crate::verify::Codeword;
pub(crate) use body::{Body, Cost, Multiplier, Op, Value};
pub(crate) use effort::Effort;
use fuse::Group;
pub(crate) use syndromes::through_syndromes;

/// A code's kernels.
#[derive(Debug)]
pub(crate) struct Compiled {
    pub(crate) bodies: Vec<Body>,
    pub(crate) encoder: Schedule,
    /// For each compiled loss, its shards and its schedule.
    pub(crate) repairs: Vec<(Vec<usize>, Schedule)>,
}

/// Compiles the cheapest of some ways to encode, and each repair.
///
/// # Panics
/// If a schedule gets the codeword wrong. That is a fault in the optimiser, and must stop the build.
pub(crate) fn compile(
    encoders: Vec<Derivation>,
    repairs: Vec<(Vec<usize>, Derivation)>,
    effort: Effort,
    codeword: &Codeword,
) -> Compiled {
    let optimise = |derivations: Vec<Derivation>, bodies: &mut Vec<Body>| {
        let schedules = schedule(&derivations, effort, bodies);
        for (schedule, derivation) in schedules.iter().zip(&derivations) {
            let is_right = replay::replay(schedule, bodies, derivation, codeword);
            assert!(is_right, "shardkiln miscompiled a schedule; please report this spec");
        }
        schedules
    };
    // The encoder shares no body with the repairs, so that its factors can stay constants.
    let candidates = encoders.into_iter().map(|derivation| {
        let mut bodies = Vec::new();
        (optimise(vec![derivation], &mut bodies).remove(0), bodies)
    });
    let (encoder, mut bodies) = candidates
        .min_by_key(|(schedule, bodies)| cost(schedule, bodies).time())
        .expect("an encoder");
    let (losses, derivations): (Vec<_>, Vec<_>) = repairs.into_iter().unzip();
    let repairs = losses.into_iter().zip(optimise(derivations, &mut bodies)).collect();
    Compiled { bodies, encoder, repairs }
}

/// Schedules some derivations together, and adds the bodies that they share.
///
/// A binary stage's coefficients are its shape, so fusing can make alike steps unlike: each plane
/// of a binary Clay code takes in other couplings. If that leaves more shapes than there is room
/// for, the steps may do better apart.
fn schedule(derivations: &[Derivation], effort: Effort, bodies: &mut Vec<Body>) -> Vec<Schedule> {
    let attempt = |group: fn(Derivation) -> Vec<Group>| {
        let mut bodies = bodies.clone();
        let groups: Vec<_> = derivations.iter().cloned().map(group).collect();
        let stages = share::share(&groups, effort, &mut bodies).into_iter().zip(derivations);
        let by_demand = stages.map(|(stages, it)| Schedule::by_demand(stages, &it.wanted));
        (by_demand.collect::<Vec<_>>(), bodies)
    };
    let fused = attempt(fuse::fuse);
    let runs = |routine| fused.0.iter().flat_map(|it| &it.stages).any(|it| it.routine == routine);
    let apart = (runs(Routine::Xor) && !runs(Routine::Dense)).then(|| attempt(step_by_step));
    let time = |(schedules, bodies): &(Vec<Schedule>, Vec<Body>)| -> usize {
        schedules.iter().map(|schedule| cost(schedule, bodies).time()).sum()
    };
    let cheaper = apart.filter(|apart| time(apart) < time(&fused)).unwrap_or(fused);
    *bodies = cheaper.1;
    cheaper.0
}

/// A group for each of the solver's steps.
fn step_by_step(derivation: Derivation) -> Vec<Group> {
    let steps = derivation.inline(|terms, _| terms.len() <= 1).steps.into_iter();
    steps.map(|step| Group { equations: step.into_iter().map(|it| (it, true)).collect() }).collect()
}

/// The work of a schedule, for each byte of a slice.
pub(crate) fn cost(schedule: &Schedule, bodies: &[Body]) -> Cost {
    let body_costs: Vec<Cost> = bodies.iter().map(Body::cost).collect();
    let of_stage = |Stage { routine, inputs, outputs, factors }: &Stage| match *routine {
        Routine::Body(body) => body_costs[body],
        Routine::Xor | Routine::Dense => Cost {
            xors: inputs.len().saturating_sub(1) * outputs.len(),
            multiplications: factors.len(),
            loads: inputs.len(),
            stores: outputs.len(),
            live: outputs.len() + 1,
        },
    };
    schedule.stages.iter().map(of_stage).fold(Cost::default(), Cost::then)
}
