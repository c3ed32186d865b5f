//! Every pass, in order.

use std::sync::Arc;

use shardkiln_runtime::__private::Solver;

use crate::diagnostic::error::Problem;
use crate::family::Description;
use crate::limits::{self, workload};
use crate::model::Blueprint;
use crate::spec::{Layout, Spec};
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
    let Description { blueprint, promise } = spec.code.describe()?;
    limits::check_spec(spec)?;
    let graph = blueprint.lower(spec.layout == Layout::BitSliced, promise.tolerance())?;
    workload::check(&graph, verify::solves(&graph, &blueprint, &*promise, &spec.kernels))?;
    let (steps, steps_in_a_plan) = limits::solving(&blueprint);
    let solver = Arc::new(Solver::new(graph).limiting_plans(steps_in_a_plan));
    let trials = &mut Trials::new(&solver, steps);
    let (codeword, verified) = verify::everything(trials, &blueprint, &*promise, &spec.kernels)?;
    Ok(Loaded { blueprint, promise, solver, codeword, verified })
}
