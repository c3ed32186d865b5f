//! The promise to survive the loss of any so many shards.

use itertools::Itertools;
use shardkiln_runtime::__private::Graph;

use super::minors::{Finding, find_fatal_loss, is_cauchy};
use super::promise::{Method, Promise, Rigour, Verified};
use super::trials::Trials;
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::{all, counted, listed};
use crate::field::Matrix;
use crate::limits::{binomial, figure};
use crate::random::Random;

/// So few losses are tried even when the matrix could be shown MDS without.
const FEW_LOSSES: u128 = 5_000;

/// How many losses a sample usually has.
const SAMPLES: usize = 8;

#[derive(Debug)]
pub(crate) struct AnyShards {
    count: usize,
    evidence: Evidence,
}

#[derive(Clone, Debug)]
enum Evidence {
    /// The code survives just the losses that the systematic code with these parity rows does.
    Parity { rows: Matrix, width: usize, is_the_code: bool },
    /// The code survives at least what the named smaller one with these parity rows does.
    Smaller { rows: Matrix, name: &'static str },
    /// The family has made the named test, which is equivalent to trying every loss.
    Tested(&'static str),
    /// The construction has a proof, so a large code may be tried on so many losses alone.
    Proof { samples: usize },
    /// Only trying every loss will do.
    Nothing,
}

impl AnyShards {
    /// For the code whose parity is `rows` times its data, over GF(2^8) or GF(2), with `width`
    /// symbols in each shard.
    pub(crate) fn of_matrix(count: usize, rows: Matrix, width: usize) -> Self {
        Self { count, evidence: Evidence::Parity { rows, width, is_the_code: true } }
    }

    /// For a code that survives exactly the losses that [`Self::of_matrix`]'s would.
    pub(crate) fn reducing_to(count: usize, rows: Matrix, width: usize) -> Self {
        Self { count, evidence: Evidence::Parity { rows, width, is_the_code: false } }
    }

    /// For a code whose promise follows from that of a named code with parity rows over GF(2^8).
    pub(crate) fn implied_by(count: usize, rows: Matrix, name: &'static str) -> Self {
        Self { count, evidence: Evidence::Smaller { rows, name } }
    }

    /// For a code that has passed its family's own test of every loss.
    pub(crate) fn tested(count: usize, test: &'static str) -> Self {
        Self { count, evidence: Evidence::Tested(test) }
    }

    /// For a construction with a proof.
    pub(crate) fn proven(count: usize) -> Self {
        Self::sampled(count, SAMPLES)
    }

    /// The same with a sample of another size.
    pub(crate) fn sampled(count: usize, samples: usize) -> Self {
        Self { count, evidence: Evidence::Proof { samples } }
    }

    /// For searched or literal coefficients.
    pub(crate) fn unproven(count: usize) -> Self {
        Self { count, evidence: Evidence::Nothing }
    }

    fn by_minors(
        &self,
        rows: &Matrix,
        width: usize,
        losses: u128,
        rigour: Rigour,
    ) -> Result<Verified, Problem> {
        let is_mds = || width == 1 && is_cauchy(rows);
        let (worth_trying, steps) = match rigour {
            Rigour::Build => (FEW_LOSSES, 40_000_000),
            Rigour::Exhaustive => (1 << 32, 1 << 42),
        };
        if losses > worth_trying && is_mds() {
            return Ok(Verified {
                method: Method::Reduced,
                detail: "a generalised Cauchy matrix".into(),
            });
        }
        match find_fatal_loss(rows, width, self.count, steps) {
            Finding::NoneExists => Ok(all_of(losses)),
            Finding::Found(lost) => Err(self.defeated_by(&lost)),
            Finding::OutOfSteps => Err(self.too_many(losses)),
        }
    }

    fn by_solving(
        &self,
        trials: &mut Trials<'_>,
        losses: impl Iterator<Item = Vec<usize>>,
    ) -> Result<(), Problem> {
        for lost in losses {
            if !trials.survives_without(&lost)? {
                return Err(self.defeated_by(&lost));
            }
        }
        Ok(())
    }

    fn defeated_by(&self, lost: &[usize]) -> Problem {
        let cause = format!(
            "the code promises to survive {}, but the loss of {} defeats it",
            self.statement(),
            listed("shard", lost)
        );
        Problem::new("promise", cause, "choose other coefficients or parameters")
    }

    fn too_many(&self, losses: u128) -> Problem {
        let cause = format!(
            "surviving {} has no proof for these coefficients, and its {} cases are too many to \
             try",
            self.statement(),
            figure(losses)
        );
        Problem::new("promise", cause, "use a smaller code or a proven construction")
    }

    fn can_try_every_loss(&self, graph: &Graph, rigour: Rigour) -> bool {
        // A solve's work is about the number of coefficients in the graph.
        let size: usize =
            graph.checks.iter().map(|check| check.symbols.len() * graph.matrix(check).rows()).sum();
        let work = binomial(graph.shards, self.count).saturating_mul(size as u128);
        match (rigour, &self.evidence) {
            (Rigour::Exhaustive, _) => work <= 1 << 38,
            (Rigour::Build, Evidence::Nothing) => work <= 10_000_000,
            (Rigour::Build, _) => work <= 500_000,
        }
    }

    fn attempt(&self, trials: &mut Trials<'_>, rigour: Rigour) -> Result<Verified, Problem> {
        let graph = trials.graph();
        let losses = binomial(graph.shards, self.count);
        let mut random = Random::default();
        let sample = std::iter::repeat_with(|| random.subset(graph.shards, self.count));
        match &self.evidence {
            Evidence::Parity { rows, width, is_the_code: true } => {
                self.by_minors(rows, *width, losses, rigour)
            }
            _ if self.can_try_every_loss(graph, rigour) => {
                // The small test goes first, since it finds a fatal loss far sooner.
                if let Evidence::Parity { rows, width, .. } = &self.evidence {
                    self.by_minors(rows, *width, losses, rigour)?;
                }
                self.by_solving(trials, (0..graph.shards).combinations(self.count))?;
                Ok(all_of(losses))
            }
            Evidence::Parity { rows, width, .. } => {
                let Verified { detail, .. } = self.by_minors(rows, *width, losses, rigour)?;
                // One real loss ties the graph to the matrix that stood in for it.
                self.by_solving(trials, sample.take(1))?;
                Ok(Verified {
                    method: Method::Reduced,
                    detail: format!("the code in each plane: {detail}"),
                })
            }
            Evidence::Smaller { rows, name } => {
                let losses = binomial(rows.rows() + rows.cols(), self.count);
                let Verified { detail, .. } = self.by_minors(rows, 1, losses, rigour)?;
                self.by_solving(trials, sample.take(SAMPLES))?;
                Ok(Verified { method: Method::Reduced, detail: format!("{name}: {detail}") })
            }
            &Evidence::Tested(test) => {
                self.by_solving(trials, sample.take(SAMPLES))?;
                Ok(Verified { method: Method::Reduced, detail: test.into() })
            }
            &Evidence::Proof { samples } => {
                self.by_solving(trials, sample.take(samples))?;
                let detail = format!("{samples} of {}", counted(figure(losses), "loss"));
                Ok(Verified { method: Method::Sampled, detail })
            }
            Evidence::Nothing => Err(self.too_many(losses)),
        }
    }
}

impl Promise for AnyShards {
    fn tolerance(&self) -> usize {
        self.count
    }

    fn statement(&self) -> String {
        statement(self.count)
    }

    fn solves(&self, graph: &Graph) -> u128 {
        match self.evidence {
            Evidence::Parity { is_the_code: true, .. } => 0,
            _ if self.can_try_every_loss(graph, Rigour::Build) => {
                binomial(graph.shards, self.count)
            }
            Evidence::Parity { .. } => 1,
            Evidence::Smaller { .. } | Evidence::Tested(_) => SAMPLES as u128,
            Evidence::Proof { samples } => samples as u128,
            Evidence::Nothing => 0,
        }
    }

    fn verify(&self, trials: &mut Trials<'_>, rigour: Rigour) -> Result<Verified, Problem> {
        self.attempt(trials, rigour).map_err(|mut problem| {
            if problem.field != "promise" {
                return problem;
            }
            // The loss that was found need not be the smallest, so each weaker promise is tried.
            let mut weaker = Self { count: 0, evidence: self.evidence.clone() };
            let holds = |&count: &usize| {
                weaker.count = count;
                weaker.attempt(trials, Rigour::Build).is_ok()
            };
            let strongest = (1..self.count).take_while(holds).count();
            problem.remedy += &format!(
                "; or, to keep these bytes, write `promise: AnyShards({strongest})`, which holds"
            );
            problem
        })
    }
}

/// The promise for so many shards, in words.
pub(super) fn statement(count: usize) -> String {
    format!("the loss of any {}", counted(count, "shard"))
}

fn all_of(losses: u128) -> Verified {
    Verified { method: Method::Exhaustive, detail: all(figure(losses), "loss") }
}
