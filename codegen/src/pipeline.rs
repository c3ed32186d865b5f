//! Every pass, in order.
//!
//! ```text
//! spec -> blueprint -> graph -> derivation -> groups -> stages and bodies -> schedule -> Rust
//!  describe     lower,      solve        fuse,      share,          by demand,     emit
//!               verify                   factor     synthesise      replay
//! ```

use std::sync::Arc;

use itertools::Itertools;
use shardkiln_runtime::__private::{Derivation, Graph, Routine, Schedule, Solver, StepBudget};

use crate::diagnostic::error::Problem;
use crate::emit::packed;
use crate::family::Description;
use crate::limits::tables::TableBudget;
use crate::limits::{self, workload};
use crate::model::{Blueprint, Repair, solve_repairs};
use crate::optimise::{self, Body, Cost, Effort, Shaped};
use crate::spec::Spec;
use crate::verify::{self, Codeword, Promise, Trials, Verified};

/// A code that is known to keep its promise.
pub(crate) struct Loaded {
    pub(crate) blueprint: Blueprint,
    pub(crate) promise: Box<dyn Promise>,
    pub(crate) solver: Arc<Solver>,
    pub(crate) codeword: Codeword,
    pub(crate) verified: Verified,
}

/// From a spec to a verified check graph, which is all that a codec loaded at run time needs. It
/// writes the spec's defaults into it.
pub(crate) fn load(spec: &mut Spec) -> Result<Loaded, Problem> {
    let (Description { blueprint, promise }, graph) = describe(spec)?;
    workload::check(&graph, verify::solves(&graph, &blueprint, &*promise, &spec.kernels))?;
    let (steps, steps_in_a_plan) = limits::solving(&blueprint);
    let solver = Arc::new(Solver::new(graph).limiting_plans(steps_in_a_plan));
    let trials = &mut Trials::new(&solver, steps);
    let (codeword, verified) = verify::everything(trials, &blueprint, &*promise, &spec.kernels)?;
    Ok(Loaded { blueprint, promise, solver, codeword, verified })
}

/// The same without the verifying, for a spec that has been loaded before.
pub(crate) fn reload(spec: &mut Spec) -> Result<Solver, Problem> {
    let (Description { blueprint, .. }, graph) = describe(spec)?;
    workload::check(&graph, 1)?;
    Ok(Solver::new(graph).limiting_plans(limits::solving(&blueprint).1))
}

fn describe(spec: &mut Spec) -> Result<(Description, Graph), Problem> {
    let Description { blueprint, promise } = spec.code.describe()?;
    limits::check_spec(spec)?;
    let graph = blueprint.lower(spec.layout, promise.tolerance())?;
    Ok((Description { blueprint, promise }, graph))
}

/// Some derivations, optimised together.
pub(crate) struct Optimised {
    pub(crate) groups: Vec<Vec<Shaped>>,
    pub(crate) schedules: Vec<Schedule>,
    pub(crate) bodies: Vec<Body>,
}

/// A code's kernels.
pub(crate) struct Compiled {
    pub(crate) bodies: Vec<Body>,
    pub(crate) encoder: Schedule,
    pub(crate) repairs: Vec<Repair<Schedule>>,
}

impl Loaded {
    /// The parity in terms of the data.
    pub(crate) fn encoding(&self) -> Derivation {
        self.solver.encoding(&mut StepBudget::unlimited()).expect("loading has solved it")
    }

    /// The encoder, which shares no body with the repairs so that its factors can stay constants.
    pub(crate) fn encoder(&self, effort: Effort) -> Optimised {
        let ways =
            [self.encoding()].into_iter().chain(optimise::through_syndromes(self.solver.graph()));
        let optimised = ways.map(|derivation| self.optimise(&[derivation], effort, &[]));
        optimised.min_by_key(|it| self.time(it)).expect("the solver's way")
    }

    /// What the graph and the encoder leave for the tables of repairs.
    pub(crate) fn table_budget(&self, encoder: &Optimised) -> TableBudget {
        TableBudget::beside(packed(self.solver.graph()).len() + packed(&encoder.schedules[0]).len())
    }

    /// The encoder and the repairs.
    pub(crate) fn compile(&self, spec: &Spec, encoder: &Optimised) -> Compiled {
        let mut budget = self.table_budget(encoder);
        let repairs = solve_repairs(&self.solver, &spec.kernels, budget);
        let derivations = repairs.iter().flat_map(Repair::parts).cloned().collect_vec();
        let Optimised { schedules, bodies, .. } =
            self.optimise(&derivations, spec.effort, &encoder.bodies);
        let mut schedules = schedules.into_iter();
        let repairs = (repairs.into_iter())
            .map(|repair| repair.map(|_| schedules.next().expect("a schedule for each derivation")))
            // Their sizes were only estimated so far.
            .filter(|repair| budget.take(repair.parts().map(|it| packed(it).len()).sum()));
        Compiled { repairs: repairs.collect(), bodies, encoder: encoder.schedules[0].clone() }
    }

    /// Tries each way to group the derivations, and keeps the cheapest. Its bodies follow `earlier`.
    ///
    /// # Panics
    /// If a schedule gets the codeword wrong. That is a fault in the optimiser, and must stop the build.
    fn optimise(&self, derivations: &[Derivation], effort: Effort, earlier: &[Body]) -> Optimised {
        let (packing, points) =
            (self.solver.graph().packing, self.blueprint.points(self.solver.graph()));
        let schedule = |groups: Vec<Vec<Shaped>>| {
            let mut bodies = earlier.to_vec();
            let stages =
                optimise::share(&groups, effort, packing, &mut bodies).into_iter().zip(derivations);
            let schedules =
                stages.map(|(stages, it)| Schedule::by_demand(stages, &it.wanted)).collect();
            Optimised { groups, schedules, bodies }
        };
        let fused = schedule(derivations.iter().map(|it| optimise::fuse(it, packing)).collect());
        let factored =
            points.and_then(|it| optimise::factor(derivations, it, packing)).map(schedule);
        let apart = fused.has_too_many_binary_shapes().then(|| {
            schedule(derivations.iter().map(|it| optimise::step_by_step(it, packing)).collect())
        });

        let cheapest = [fused]
            .into_iter()
            .chain(factored)
            .chain(apart)
            .min_by_key(|it| self.time(it))
            .expect("the fused groups");
        for (schedule, derivation) in cheapest.schedules.iter().zip(derivations) {
            let is_right =
                optimise::replay(schedule, &cheapest.bodies, packing, derivation, &self.codeword);
            assert!(is_right, "shardkiln miscompiled a schedule; please report this spec");
        }
        cheapest
    }

    pub(crate) fn time(&self, Optimised { schedules, bodies, .. }: &Optimised) -> usize {
        schedules.iter().map(|it| Cost::of(it, bodies, self.solver.graph().packing).time()).sum()
    }
}

impl Optimised {
    /// A binary stage's coefficients are its shape, so fusing can make alike steps unlike: each plane
    /// of a binary Clay code takes in other couplings. If that leaves more shapes than there is room
    /// for, the steps may do better apart.
    fn has_too_many_binary_shapes(&self) -> bool {
        let routines = || self.schedules.iter().flat_map(|it| &it.stages).map(|it| it.routine);
        routines().contains(&Routine::Xor)
            && !routines().any(|it| matches!(it, Routine::Dense { .. }))
    }
}
