//! The solves that load a code.

use shardkiln_runtime::__private::Graph;

use super::repairs::{check_listed, rehearse, ruled_shards, rules_work};
use super::{Codeword, Promise, Rigour, Trials, Verified};
use crate::diagnostic::error::Problem;
use crate::model::Blueprint;
use crate::spec::Kernels;

/// How many solves count against the limit on loading: one encodes, and the rest verify.
pub(crate) fn solves(
    graph: &Graph,
    blueprint: &Blueprint,
    promise: &dyn Promise,
    kernels: &Kernels,
) -> u128 {
    let ruled = if blueprint.rules_are_promised { ruled_shards(graph).count() } else { 0 };
    1 + promise.solves(graph) + (kernels.listed().len() + ruled) as u128
}

/// Makes every solve that loading needs.
pub(crate) fn everything(
    trials: &mut Trials<'_>,
    blueprint: &Blueprint,
    promise: &dyn Promise,
    kernels: &Kernels,
) -> Result<(Codeword, Verified), Problem> {
    let codeword = Codeword::new(trials)?;
    let verified = promise.verify(trials, Rigour::Build)?;
    if blueprint.rules_are_promised {
        rules_work(trials)?;
    }
    if blueprint.is_arbitrary {
        rehearse(trials)?;
    }
    kernels.listed().iter().try_for_each(|lost| check_listed(trials, lost))?;
    Ok((codeword, verified))
}

#[cfg(test)]
mod tests {
    use shardkiln_runtime::__private::Solver;

    use super::*;
    use crate::family::Description;
    use crate::spec::{Source, Spec};

    /// What is wrong with a spec, if loading it may take only so many steps.
    fn cause(text: &str, steps: u64) -> Option<String> {
        let mut spec = Spec::parse(&Source::new("spec", text).unwrap()).unwrap();
        let Description { blueprint, promise } = spec.code.describe().unwrap();
        let solver = Solver::new(blueprint.lower(spec.layout, promise.tolerance()).unwrap());
        let trials = &mut Trials::new(&solver, steps);
        everything(trials, &blueprint, &*promise, &spec.kernels).err().map(|it| it.cause)
    }

    #[test]
    fn wherever_the_steps_run_out_the_error_says_so_and_nothing_else() {
        let checks = |second: &str, rest: &str| {
            format!(
                "Checks(shards: 4, data: FirstShards(2), promise: AnyShards(2), checks: [
                 (symbols: [At(0, 0), At(1, 0), At(2, 0)]),
                 (symbols: [At(0, 0), At(1, 0), At(3, 0)], rows: [{second}])], {rest})"
            )
        };
        let repair = |reads| format!("repairs: [(shard: 0, reads: [{reads}])]");
        for (text, verdict) in [
            (checks("[1, 2, 1]", &repair("At(2, 0), At(3, 0)")), None),
            (checks("[1, 2, 1]", &repair("At(2, 0)")), Some("reads too little")),
            (checks("[1, 1, 1]", ""), Some("defeats it")),
            (checks("[1, 2, 0]", ""), Some("does not determine sub-chunk 0 of shard 3")),
            ("Clay(k: 2, m: 2), kernels: Only([[0, 1]])".into(), None),
            ("Matrix(rows: [[1, 1]]), kernels: Only([[0, 1]])".into(), Some("not survive")),
            ("ProductMatrix(n: 3, k: 2)".into(), None),
            ("Local(k: 4, r: 2, h: 2, delta: 1)".into(), None),
            ("Johnson(n: 4, v: 2, k: 2, r: 1)".into(), None),
        ] {
            let unlimited = cause(&text, u64::MAX);
            assert_eq!(unlimited.is_some(), verdict.is_some(), "{text}: {unlimited:?}");
            assert!(unlimited.iter().zip(verdict).all(|(cause, part)| cause.contains(part)));
            // Each limit lets one more piece of work through, so every place to stop is met.
            let mut limit = 0;
            while let Some(cause) = cause(&text, limit).filter(|it| Some(it) != unlimited.as_ref())
            {
                let figure = cause.strip_prefix("solving the code's checks takes at least ");
                let ending = format!(" steps, and the limit is {limit}");
                limit = figure.and_then(|it| it.strip_suffix(&ending)?.parse().ok()).expect(&cause);
            }
            assert!(limit > 0 && cause(&text, limit) == unlimited, "{text}");
        }
    }
}
