//! A verified code, and what can be asked of it.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use shardkiln_runtime::__private::Graph;
use shardkiln_runtime::Codec;

use crate::analysis::cheaper::{self, Cheaper};
use crate::analysis::report::Report;
use crate::analysis::survival::{self, Survival};
use crate::diagnostic::error::{Error, printable};
use crate::diagnostic::words::counted;
use crate::emit::forms::{self, Form};
use crate::emit::{rust, text};
use crate::family::Search;
use crate::limits;
use crate::model::solve_repairs;
use crate::pipeline::{self, Compiled, Loaded, Optimised};
use crate::spec::{Source, Spec, static_name};
use crate::verify::{Rigour, Trials, Verified};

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
    loaded: Loaded,
    /// The rest of the pipeline, which a codec loaded at run time never needs.
    encoder: OnceLock<Optimised>,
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
        let mut spec = Spec::parse(&source)?;
        let loaded = pipeline::load(&mut spec).map_err(|problem| source.locate(&problem))?;
        Ok(Self {
            name: printable(name),
            source,
            spec,
            loaded,
            encoder: OnceLock::new(),
            compiled: OnceLock::new(),
        })
    }

    fn encoder(&self) -> &Optimised {
        self.encoder.get_or_init(|| self.loaded.encoder(self.spec.effort))
    }

    fn compiled(&self) -> &Compiled {
        self.compiled.get_or_init(|| self.loaded.compile(&self.spec, self.encoder()))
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
        Codec::loaded(&self.name, Arc::clone(&self.loaded.solver))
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

    /// A spec's codec, without the cost of verifying its promise again. It is for reading what
    /// the code has written, and a loss that it cannot survive is still refused when it is planned.
    #[doc(hidden)]
    pub fn unverified_codec(name: &str, text: &str) -> Result<Codec, Error> {
        let source = Source::new(name, text)?;
        let solver = pipeline::reload(&mut Spec::parse(&source)?);
        Ok(Codec::loaded(name, Arc::new(solver.map_err(|problem| source.locate(&problem))?)))
    }

    /// The sub-chunks of a largest promised loss, counted shard by shard, if the promise is more
    /// than a number of shards.
    #[doc(hidden)]
    pub fn promised_loss(&self) -> Option<Vec<usize>> {
        Some(self.loaded.promise.example()?.iter().map(|symbol| symbol.index()).collect())
    }

    /// The schedule that repairs one shard, if the spec has it compiled.
    #[doc(hidden)]
    pub fn repair_schedule(&self, shard: usize) -> Option<String> {
        let is_compiled = self.compiled().repairs.iter().any(|repair| repair.lost == [shard]);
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
        self.loaded.promise.statement()
    }

    /// How the promise was verified: already, or now by trying every loss if that is feasible.
    #[doc(hidden)]
    pub fn verified(&self, exhaustively: bool) -> Result<Verified, Error> {
        if !exhaustively {
            return Ok(self.loaded.verified.clone());
        }
        let trials = &mut Trials::new(&self.loaded.solver, limits::MAX_EXHAUSTIVE_SOLVING);
        self.loaded
            .promise
            .verify(trials, Rigour::Exhaustive)
            .map_err(|problem| self.source.locate(&problem))
    }

    /// The code's shape and costs.
    #[doc(hidden)]
    pub fn report(&self) -> Report {
        let (loaded, encoder) = (&self.loaded, self.encoder());
        let repairs =
            solve_repairs(&loaded.solver, &self.spec.kernels, loaded.table_budget(encoder));
        Report::new(loaded, encoder, repairs.into_iter().map(|repair| repair.lost).collect())
    }

    /// A code of the same shape and promise that encodes faster, if one is known.
    #[doc(hidden)]
    pub fn cheaper(&self) -> Option<Cheaper> {
        cheaper::find(&self.spec, &self.loaded, || self.encoder())
    }

    /// One of the forms that the encoder takes on its way through the compiler.
    #[doc(hidden)]
    pub fn form(&self, form: Form) -> String {
        match form {
            Form::Graph => forms::graph(self.graph()),
            Form::Derivation => forms::derivation(self.graph(), &self.loaded.encoding()),
            Form::Groups => forms::groups(self.graph(), &self.encoder().groups[0]),
            Form::Stages => forms::stages(self.graph(), &self.encoder().schedules[0]),
        }
    }

    /// The share of the losses of each size that it survives.
    #[doc(hidden)]
    pub fn survival(&self) -> Vec<Survival> {
        survival::by_size(&self.loaded.solver)
    }

    /// The same layout with coefficients from a search, verified like any other.
    #[doc(hidden)]
    pub fn search(&self, search: Search) -> Result<Self, Error> {
        let mut spec = self.spec.clone();
        spec.code.search(search).map_err(|problem| self.source.locate(&problem))?;
        Self::parse(&self.name, &spec.canonical())
    }

    fn graph(&self) -> &Graph {
        self.loaded.solver.graph()
    }

    /// The schedules whose losses pass a test. The encoder's loss is empty.
    fn schedules_where(&self, is_shown: impl Fn(&[usize]) -> bool) -> String {
        let Compiled { bodies, encoder, repairs } = self.compiled();
        let encoder = is_shown(&[]).then(|| ("encode".to_string(), encoder, None));
        let repairs = repairs.iter().filter(|repair| is_shown(&repair.lost)).map(|repair| {
            (
                format!("repair {}", repair.lost.iter().format(", ")),
                &repair.whole,
                repair.halves.as_ref(),
            )
        });
        let shown: Vec<_> = encoder.into_iter().chain(repairs).collect();
        format!("{}\n\n{}", self.canonical(), text::schedules(self.graph(), &shown, bodies))
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Code").field("name", &self.name).field("spec", &self.canonical()).finish()
    }
}
