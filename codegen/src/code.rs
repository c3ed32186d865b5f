//! The pipeline, from a spec's text to its kernels.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use shardkiln_runtime::__private::{Allowance, Graph, Solver};
use shardkiln_runtime::Codec;

use crate::blueprint::Blueprint;
use crate::emit::{rust, text};
use crate::error::{Error, Problem, printable};
use crate::family::{Description, Search};
use crate::limits;
use crate::optimise::{self, Compiled};
use crate::report::Report;
use crate::spec::{Kernels, Layout, Source, Spec, static_name};
use crate::survival::{self, Survival};
use crate::verify::{self, Codeword, Promise, Rigour, Trials, Verified};
use crate::words::counted;
use crate::workload;

/// A code whose spec has been read and whose promise has been verified.
///
/// ```
/// use shardkiln_codegen::Code;
///
/// let code = Code::parse("small", "(code: ReedSolomon(k: 2, m: 1, matrix: IsalVandermonde))")?;
/// assert!(code.schedules().contains("y0 = x0 + x1"));
///
/// let mut parity = [0];
/// code.codec().encode_parity(&[&[3], &[5]], &mut [&mut parity])?;
/// assert_eq!(parity, [6]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Code {
    name: String,
    source: Source,
    spec: Spec,
    blueprint: Blueprint,
    promise: Box<dyn Promise>,
    solver: Arc<Solver>,
    codeword: Codeword,
    verified: Verified,
    compiled: OnceLock<Compiled>,
}

impl Code {
    /// Reads a spec file. Its stem names the code.
    ///
    /// # Errors
    /// If the file cannot be read, and otherwise as for [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::new(&path.file_stem().unwrap_or_default().to_string_lossy(), Source::read(path)?)
    }

    /// Reads a spec from text. Errors call it by its name.
    ///
    /// # Errors
    /// If the text is no spec, its parameters are invalid or past a limit, or the code does not
    /// keep its promise.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::new(name, Source::new(name, text)?)
    }

    fn new(name: &str, source: Source) -> Result<Self, Error> {
        let located = |problem: Problem| source.locate(&problem);
        let mut spec = Spec::parse(&source)?;
        let Description { blueprint, promise } = spec.code.describe().map_err(located)?;
        limits::check_canonical(spec.canonical().len()).map_err(located)?;
        let listed = spec.kernels.listed().len();
        limits::at_most("kernels", "listed losses", listed, limits::MAX_LISTED_LOSSES)
            .map_err(located)?;
        let graph = blueprint
            .lower(spec.layout == Layout::BitSliced, promise.tolerance())
            .map_err(located)?;
        let ruled = verify::ruled_shards(&graph).count();
        let repairs = listed + if blueprint.rules_are_promised { ruled } else { 0 };
        // One solve encodes, and the rest verify.
        workload::check(&graph, 1 + promise.solves(&graph) + repairs as u128).map_err(located)?;
        let (steps, steps_in_a_plan) = match blueprint.is_arbitrary {
            true => (limits::MAX_ARBITRARY_SOLVING, Some(limits::MAX_ARBITRARY_PLANNING)),
            false => (limits::MAX_SOLVING, None),
        };
        let solver = Arc::new(Solver::new(graph).limiting_plans(steps_in_a_plan));
        let (codeword, verified) =
            put_on_trial(&mut Trials::new(&solver, steps), &blueprint, &*promise, &spec.kernels)
                .map_err(located)?;
        let (name, compiled) = (printable(name), OnceLock::new());
        Ok(Self { name, source, spec, blueprint, promise, solver, codeword, verified, compiled })
    }

    /// The rest of the pipeline, which a codec loaded at run time never needs.
    fn compiled(&self) -> &Compiled {
        self.compiled.get_or_init(|| {
            let graph = self.graph();
            let solved = self.solver.encoding(&mut Allowance::unlimited());
            let offered = self.blueprint.factorisation.clone().filter(|_| graph.slices == 1);
            let encoders = solved.into_iter().chain(offered).collect();

            let singles = (0..graph.shards).filter(|_| self.spec.kernels.includes_single_repairs());
            let listed = self
                .spec
                .kernels
                .listed()
                .iter()
                .map(|lost| lost.iter().copied().sorted().collect());
            let losses = singles.map(|shard| vec![shard]).chain(listed).unique();
            let repairs = losses
                .filter_map(|lost| {
                    Some((verify::default_route(&self.solver, &lost)?.derivation, lost))
                })
                .map(|(derivation, lost)| (lost, derivation));
            optimise::compile(encoders, repairs.collect(), self.spec.effort, &self.codeword)
        })
    }

    /// The code's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The spec on one line, with its defaults resolved and without the fields that only tune
    /// kernels. It parses to the same code.
    pub fn canonical(&self) -> String {
        self.spec.canonical()
    }

    /// A codec that gives the same bytes as the compiled one, on the runtime's own kernels.
    pub fn codec(&self) -> Codec {
        Codec::loaded(&self.name, Arc::clone(&self.solver))
    }

    /// Every compiled schedule, as text for snapshot tests: costs, bodies, and digests of the
    /// rest. It is the same on every machine, but may change when the optimiser improves.
    pub fn schedules(&self) -> String {
        self.schedules_where(|_| true)
    }

    /// The code as formatted Rust: a `pub static` codec that needs only `shardkiln_runtime`.
    pub fn to_rust(&self) -> String {
        let name = format_ident!("{}", static_name(&self.name).unwrap_or_else(|| "CODE".into()));
        rust::format(
            self.tokens(&quote!(pub static #name), &quote!(::shardkiln_runtime::__private)),
        )
    }

    /// A spec's [canonical](Self::canonical) text, without the cost of verifying it.
    #[doc(hidden)]
    pub fn canonical_of(text: &str) -> Result<String, Error> {
        let source = Source::new("spec", text)?;
        let mut spec = Spec::parse(&source)?;
        spec.code.describe().map_err(|problem| source.locate(&problem))?;
        Ok(spec.canonical())
    }

    /// The schedule that repairs one shard, if the spec has it compiled.
    #[doc(hidden)]
    pub fn repair_schedule(&self, shard: usize) -> Option<String> {
        let is_compiled = self.compiled().repairs.iter().any(|(lost, _)| *lost == [shard]);
        is_compiled.then(|| self.schedules_where(|lost| lost == [shard]))
    }

    /// A static codec, given its declaration up to the colon and the runtime's private module.
    #[doc(hidden)]
    pub fn tokens(&self, head: &TokenStream, runtime: &TokenStream) -> TokenStream {
        let summary = format!(
            "An erasure code of {} that survives {}.",
            counted(self.graph().shards, "shard"),
            self.promise()
        );
        rust::Item { name: &self.name, summary, graph: self.graph(), compiled: self.compiled() }
            .tokens(head, runtime)
    }

    /// The promise in words, to follow "survives".
    #[doc(hidden)]
    pub fn promise(&self) -> String {
        self.promise.statement()
    }

    /// How the promise was verified: already, or now by trying every loss if that is feasible.
    #[doc(hidden)]
    pub fn verified(&self, exhaustively: bool) -> Result<Verified, Error> {
        if !exhaustively {
            return Ok(self.verified.clone());
        }
        let trials = &mut Trials::new(&self.solver, limits::MAX_EXHAUSTIVE_SOLVING);
        self.promise
            .verify(trials, Rigour::Exhaustive)
            .map_err(|problem| self.source.locate(&problem))
    }

    /// The code's shape and costs.
    #[doc(hidden)]
    pub fn report(&self) -> Report {
        let Compiled { bodies, encoder, .. } = self.compiled();
        Report::new(
            &self.solver,
            &self.blueprint,
            optimise::cost(encoder, bodies),
            self.verified.method,
        )
    }

    /// The share of the losses of each size that it survives.
    #[doc(hidden)]
    pub fn survival(&self) -> Vec<Survival> {
        survival::by_size(&self.solver)
    }

    /// The same layout with coefficients from a search, verified like any other.
    #[doc(hidden)]
    pub fn search(&self, search: Search) -> Result<Self, Error> {
        let mut spec = self.spec.clone();
        spec.code.search(search).map_err(|problem| self.source.locate(&problem))?;
        Self::parse(&self.name, &spec.canonical())
    }

    fn graph(&self) -> &Graph {
        self.solver.graph()
    }

    /// The schedules whose losses pass a test. The encoder's loss is empty.
    fn schedules_where(&self, is_shown: impl Fn(&[usize]) -> bool) -> String {
        let Compiled { bodies, encoder, repairs } = self.compiled();
        let encoder = is_shown(&[]).then(|| ("encode".to_string(), encoder));
        let repairs = (repairs.iter().filter(|(lost, _)| is_shown(lost)))
            .map(|(lost, schedule)| (format!("repair {}", lost.iter().format(", ")), schedule));
        let shown: Vec<_> = encoder.into_iter().chain(repairs).collect();
        format!("{}\n\n{}", self.canonical(), text::schedules(self.graph(), &shown, bodies))
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Code").field("name", &self.name).field("spec", &self.canonical()).finish()
    }
}

/// Makes every solve that loading needs.
fn put_on_trial(
    trials: &mut Trials<'_>,
    blueprint: &Blueprint,
    promise: &dyn Promise,
    kernels: &Kernels,
) -> Result<(Codeword, Verified), Problem> {
    let codeword = Codeword::new(trials)?;
    let verified = promise.verify(trials, Rigour::Build)?;
    if blueprint.rules_are_promised {
        verify::rules_work(trials)?;
    }
    if blueprint.is_arbitrary {
        verify::rehearse(trials)?;
    }
    kernels.listed().iter().try_for_each(|lost| verify::check_listed(trials, lost))?;
    Ok((codeword, verified))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is wrong with a spec, if loading it may take only so many steps.
    fn cause(text: &str, steps: u64) -> Option<String> {
        let mut spec = Spec::parse(&Source::new("spec", text).unwrap()).unwrap();
        let Description { blueprint, promise } = spec.code.describe().unwrap();
        let solver = Solver::new(blueprint.lower(false, promise.tolerance()).unwrap());
        let trials = &mut Trials::new(&solver, steps);
        put_on_trial(trials, &blueprint, &*promise, &spec.kernels).err().map(|it| it.cause)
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
