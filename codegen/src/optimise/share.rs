//! Gives the stages of one shape one body, within a budget for code.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;
use shardkiln_runtime::__private::{Packing, Routine, Stage};

use super::body::Body;
use super::effort::Effort;
use super::fuse;
use super::shape::{Shaped, StageShape};
use super::sums::Sums;
use super::synthesise::synthesise;
use super::xor;

/// What the bodies of an encoder may weigh in all, and likewise those of all repairs together. It
/// holds a user's build to seconds; the rarest shapes beyond it run on the runtime's kernels.
const BUDGET: usize = 4 * fuse::MAX_WEIGHT;

/// The groups that have one shape.
#[derive(Default)]
struct Class<'a> {
    weight: usize,
    /// Each with its schedule and its position in that.
    members: Vec<((usize, usize), &'a Shaped)>,
}

/// Turns each schedule's groups into stages, in the same order, and adds the bodies that they use.
pub(crate) fn share(
    schedules: &[Vec<Shaped>],
    effort: Effort,
    packing: Packing,
    bodies: &mut Vec<Body>,
) -> Vec<Vec<Stage>> {
    let mut classes = BTreeMap::<&StageShape, Class<'_>>::new();
    for (schedule, groups) in schedules.iter().enumerate() {
        for (position, group) in groups.iter().enumerate() {
            let class = classes.entry(&group.shape).or_default();
            class.weight = class.weight.max(group.weight(packing));
            class.members.push(((schedule, position), group));
        }
    }
    let mut classes = classes.into_iter().collect_vec();
    classes.sort_by_key(|(_, class)| (Reverse(class.members.len()), class.members[0].0));

    let (mut budget, steps) = match effort {
        Effort::Normal => (BUDGET, xor::DEFAULT_STEPS),
        Effort::High => (4 * BUDGET, xor::HIGH_STEPS),
    };
    let (generated, tiled): (Vec<_>, Vec<_>) = classes.into_iter().partition(|(shape, class)| {
        // Writing zeros needs no code of its own.
        let fits = shape.inputs > 0 && class.weight <= budget.min(fuse::MAX_WEIGHT);
        budget -= if fits { class.weight } else { 0 };
        fits
    });

    let mut stages = BTreeMap::<(usize, usize), Vec<Stage>>::new();
    let total_weight: usize = generated.iter().map(|(_, class)| class.weight).sum();
    for (shape, Class { weight, members }) in generated {
        let steps = steps * weight as u64 / total_weight.max(1) as u64;
        let instances = members.iter().map(|(_, group)| &group.instance).collect_vec();
        let (body, table) = synthesise(Sums::new(shape, &instances), packing, steps);
        for (member, (place, group)) in members.into_iter().enumerate() {
            let stage = Stage {
                routine: Routine::Body(bodies.len()),
                inputs: group.inputs().to_vec(),
                outputs: group.outputs(),
                factors: table.iter().map(|factor| factor.in_stage(member)).collect(),
            };
            stages.insert(place, vec![stage]);
        }
        bodies.push(body);
    }
    let tiled = tiled.into_iter().flat_map(|(_, class)| class.members);
    stages.extend(tiled.map(|(place, group)| (place, group.tiles(packing))));

    let mut result = vec![Vec::new(); schedules.len()];
    stages.into_iter().for_each(|((schedule, _), stages)| result[schedule].extend(stages));
    result
}
