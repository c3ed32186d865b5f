//! Gives the stages of one shape one body, within a budget for code.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use shardkiln_runtime::__private::{Routine, Stage};

use super::body::Body;
use super::effort::Effort;
use super::fuse::{self, Group};
use super::shape::{self, Instance, Shape};
use super::sums::Sums;
use super::synthesise::synthesise;
use super::xor;

/// What the bodies of an encoder may weigh in all, and likewise those of all repairs together. It
/// holds a user's build to seconds; the rarest shapes beyond it run on the runtime's kernels.
const BUDGET: usize = 4 * fuse::MAX_WEIGHT;

/// The groups that have one shape.
#[derive(Default)]
struct Class {
    weight: usize,
    /// The schedule and the position in it of each.
    places: Vec<(usize, usize)>,
    instances: Vec<Instance>,
}

/// Turns each schedule's groups into stages, in the same order, and adds the bodies that they use.
pub(super) fn share(
    schedules: &[Vec<Group>],
    effort: Effort,
    bodies: &mut Vec<Body>,
) -> Vec<Vec<Stage>> {
    let mut classes = BTreeMap::<Shape, Class>::new();
    for (schedule, groups) in schedules.iter().enumerate() {
        for (position, group) in groups.iter().enumerate() {
            let (shape, instance) = shape::split(group);
            let class = classes.entry(shape).or_default();
            class.weight =
                class.weight.max(group.equations.iter().map(|(e, _)| fuse::weight(e)).sum());
            class.places.push((schedule, position));
            class.instances.push(instance);
        }
    }
    let mut classes: Vec<(Shape, Class)> = classes.into_iter().collect();
    classes.sort_by_key(|(_, class)| (Reverse(class.places.len()), class.places[0]));

    let (mut budget, steps) = match effort {
        Effort::Normal => (BUDGET, xor::DEFAULT_STEPS),
        Effort::High => (4 * BUDGET, xor::HIGH_STEPS),
    };
    let (generated, tiled): (Vec<_>, Vec<_>) = classes.into_iter().partition(|(shape, class)| {
        // XOR minimisation about halves a binary body.
        let weight = if shape.is_binary { class.weight / 2 } else { class.weight };
        let fits = weight <= budget.min(fuse::MAX_WEIGHT);
        budget -= if fits { weight } else { 0 };
        fits
    });

    let mut stages = BTreeMap::<(usize, usize), Vec<Stage>>::new();
    let total_weight: usize = generated.iter().map(|(_, class)| class.weight).sum();
    for (shape, Class { weight, places, instances }) in generated {
        let steps = steps * weight as u64 / total_weight.max(1) as u64;
        let (body, table) = synthesise(Sums::new(&shape, &instances), steps);
        for (member, (place, Instance { symbols, .. })) in
            places.into_iter().zip(instances).enumerate()
        {
            let stage = Stage {
                routine: Routine::Body(bodies.len()),
                inputs: symbols[..shape.inputs].to_vec(),
                outputs: shape.outputs.iter().map(|&value| symbols[value]).collect(),
                factors: table.iter().map(|factor| factor.in_stage(member)).collect(),
            };
            stages.insert(place, vec![stage]);
        }
        bodies.push(body);
    }
    for (shape, class) in tiled {
        stages
            .extend(class.places.into_iter().zip(class.instances.iter().map(|i| i.tiles(&shape))));
    }

    let mut result = vec![Vec::new(); schedules.len()];
    stages.into_iter().for_each(|((schedule, _), stages)| result[schedule].extend(stages));
    result
}
