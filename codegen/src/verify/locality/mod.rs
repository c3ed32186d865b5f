//! The promises of codes whose checks are nested: local, hierarchical and sector-disk codes.

mod census;
mod excess;
mod nest;
mod singular;

use std::iter::repeat_with;

use itertools::{Either, Itertools};
use shardkiln_runtime::__private::{Graph, Symbol};

use super::promise::{Method, Promise, Rigour, Verified};
use super::trials::Trials;
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::{all, listed};
use crate::field::Field;
use crate::limits::{self, binomial, figure};
use crate::random::Random;
pub(crate) use census::Census;
use excess::{Column, Excess, Part, parts_within};
pub(crate) use excess::{columns, for_each_choice, parts};
pub(crate) use nest::Nest;

/// How many losses a sample has, unless the code is huge.
const SAMPLES: u128 = 8;

/// The most excesses to hold in memory.
const MAX_EXCESSES: u128 = 1 << 21;

/// Which losses are promised. All but the first are for arrays, whose inner nests are their rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cover {
    /// Every loss that any code with these nests could survive.
    Maximal,
    /// Those of them in which no row loses two symbols more than it has equations.
    DistinctRows,
    /// A whole disk for each of a row's equations, and a symbol for each outer one.
    SectorDisk,
    /// Those of them whose further symbols are on different disks.
    DistinctDisks,
}

/// The promise that nested checks survive the losses of a [`Cover`].
#[derive(Debug)]
pub(crate) struct Locality {
    pub(crate) field: Field,
    pub(crate) nest: Nest,
    pub(crate) cover: Cover,
    /// Whether the construction has a proof for this cover, so that a large code may be sampled.
    pub(crate) is_proven: bool,
    pub(crate) tolerance: usize,
    pub(crate) statement: String,
    /// What to do if the promise fails or cannot be verified.
    pub(crate) remedy: String,
}

impl Promise for Locality {
    fn tolerance(&self) -> usize {
        self.tolerance
    }

    fn statement(&self) -> String {
        self.statement.clone()
    }

    fn example(&self) -> Option<Vec<Symbol>> {
        Some(self.random_loss(&mut Random::default()))
    }

    fn solves(&self, graph: &Graph) -> u128 {
        ((1 << 21) / solve_work(graph)).clamp(1, SAMPLES)
    }

    fn verify(&self, trials: &mut Trials<'_>, rigour: Rigour) -> Result<Verified, Problem> {
        let mut random = Random::default();
        let sample = repeat_with(|| self.random_loss(&mut random));
        let census = self.census();
        let minors = figure(census.minors);
        if !self.can_afford(census, rigour) {
            if !self.is_proven {
                let cause = format!(
                    "surviving {} has no proof for these coefficients, and its {minors} minors \
                     are too many to try",
                    self.statement
                );
                return Err(Problem::new("construction", cause, &self.remedy));
            }
            let count = self.solves(trials.graph()) as usize;
            let detail =
                format!("{} of the largest losses", self.by_solving(trials, sample.take(count))?);
            return Ok(Verified { method: Method::Sampled, detail });
        }
        if let Some(lost) = self.find_fatal_loss() {
            return Err(self.defeated_by(trials.graph().sub_chunks, lost));
        }
        if rigour == Rigour::Exhaustive && self.can_try_every_loss(trials.graph()) {
            let detail = all(self.by_solving(trials, self.losses())?, "largest loss");
            return Ok(Verified { method: Method::Exhaustive, detail });
        }
        // One real loss ties the graph to the nest that stood in for it.
        self.by_solving(trials, sample.take(1))?;
        Ok(Verified { method: Method::Reduced, detail: all(minors, "minor") })
    }
}

/// The test by minors.
impl Locality {
    /// Refuses unproven coefficients that cannot even encode. That is a promised loss like any
    /// other, but the compiler needs the parity before it comes to verify the promise.
    pub(crate) fn check_parity(&self, data: &[Symbol], sub_chunks: usize) -> Result<(), Problem> {
        if self.is_proven {
            return Ok(());
        }
        limits::check_construction(self.field, self.nest.multiplications_to_encode(0))?;
        let is_parity = |symbol: &Symbol| data.binary_search(symbol).is_err();
        let outer = vec![Column::new(); self.nest.checks.cols()];
        if excess::left_open(self.field, &self.nest, &outer, &is_parity).is_empty() {
            return Ok(());
        }
        Err(self
            .defeated_by(sub_chunks, self.nest.symbols().into_iter().filter(is_parity).collect()))
    }

    fn can_afford(&self, census: Census, rigour: Rigour) -> bool {
        let budget = match rigour {
            Rigour::Build if self.is_proven => 2_000_000,
            Rigour::Build => 30_000_000,
            Rigour::Exhaustive => 1 << 36,
        };
        // Wider fields have no tables, and multiply bit by bit.
        let slowness = if self.field.bits() > 16 { self.field.bits() / 8 } else { 1 };
        census.excesses <= MAX_EXCESSES && census.work <= budget / u128::from(slowness)
    }

    fn census(&self) -> Census {
        fn with_inner(census: Census, nest: &Nest) -> Census {
            let of = |inner| with_inner(Census::of_nest(inner, inner.checks.rows()), inner);
            nest.distinct_inner().map(of).fold(census, Census::with_inner)
        }
        let outer = self.nest.checks.rows();
        let census = match self.cover {
            Cover::Maximal | Cover::DistinctRows => Census::of_nest(&self.nest, self.spill()),
            Cover::SectorDisk | Cover::DistinctDisks => {
                let Array { disks, rows, m } = self.array();
                let each = if self.cover == Cover::SectorDisk { 1 } else { rows };
                Census::of_sectors((disks - m) * rows / each, each, m, outer)
                    .times(binomial(disks, m))
            }
        };
        with_inner(census, &self.nest)
    }

    fn find_fatal_loss(&self) -> Option<Vec<Symbol>> {
        let Self { field, nest, .. } = self;
        let outer = columns(&nest.checks);
        let find = |parts: Vec<Part>| singular::find(*field, &parts, nest.checks.rows());
        find_within(*field, nest).or_else(|| match self.cover {
            Cover::Maximal | Cover::DistinctRows => find(parts(*field, nest, &outer, self.spill())),
            Cover::SectorDisk | Cover::DistinctDisks => {
                let Array { disks, m, .. } = self.array();
                let rows = nest.inner.iter().zip(outer.chunks(disks));
                let rows =
                    rows.map(|(row, outer)| parts_within(*field, row, outer, 1)).collect_vec();
                (0..disks).combinations(m).find_map(|failed| find(self.sectors(&rows, &failed)))
            }
        })
    }

    /// The excess of each further sector, once some disks have failed.
    fn sectors(&self, rows: &[Vec<Part>], failed: &[usize]) -> Vec<Part> {
        let of_disk = |disk: usize| {
            rows.iter().map(move |row| {
                let chosen = failed.iter().chain([&disk]).map(|&disk| &row[disk][0]).collect_vec();
                Excess::left_by(self.field, &chosen, failed.len())
            })
        };
        let disks = (0..self.array().disks).filter(|disk| !failed.contains(disk)).map(of_disk);
        match self.cover {
            Cover::DistinctDisks => disks.map(Vec::from_iter).collect(),
            _ => disks.flatten().map(|sector| vec![sector]).collect(),
        }
    }
}

/// A loss that shows some inner nest not to be maximally recoverable.
fn find_within(field: Field, nest: &Nest) -> Option<Vec<Symbol>> {
    nest.distinct_inner().find_map(|inner| {
        let (outer, equations) = (columns(&inner.checks), inner.checks.rows());
        find_within(field, inner)
            .or_else(|| singular::find(field, &parts(field, inner, &outer, equations), equations))
    })
}

/// A solve's work is about the size of the whole check matrix.
fn solve_work(graph: &Graph) -> u128 {
    graph.stored() as u128 * (graph.stored() - graph.data.len()) as u128
}

/// The shape of an array, and the equations in each of its rows.
struct Array {
    disks: usize,
    rows: usize,
    m: usize,
}

/// The losses themselves.
impl Locality {
    fn array(&self) -> Array {
        let row = &self.nest.inner[0].checks;
        Array { disks: row.cols(), rows: self.nest.inner.len(), m: row.rows() }
    }

    /// The most dimensions that one inner nest may leave to the outermost equations.
    fn spill(&self) -> usize {
        if self.cover == Cover::DistinctRows { 1 } else { self.nest.checks.rows() }
    }

    /// The symbols of some disks, disk by disk.
    fn on_disks(&self, disks: impl IntoIterator<Item = usize>) -> Vec<Symbol> {
        let of_disk = |disk: usize| self.nest.inner.iter().map(move |row| row.loose[disk]);
        disks.into_iter().flat_map(of_disk).collect()
    }

    /// Every promised loss that is part of no larger one.
    fn losses(&self) -> impl Iterator<Item = Vec<Symbol>> {
        let nest = &self.nest;
        if matches!(self.cover, Cover::Maximal | Cover::DistinctRows) {
            let all = nest.symbols().into_iter().combinations(nest.redundancy());
            return Either::Left(all.filter(|lost| {
                nest.shortfall(lost) == 0
                    && nest.inner.iter().all(|inner| inner.shortfall(lost) <= self.spill())
            }));
        }
        let Array { disks, rows, m } = self.array();
        Either::Right((0..disks).combinations(m).flat_map(move |failed| {
            let others = self.on_disks((0..disks).filter(|disk| !failed.contains(disk)));
            let failed = self.on_disks(failed);
            (0..others.len())
                .combinations(nest.checks.rows())
                .filter(move |further| {
                    self.cover == Cover::SectorDisk
                        || further.iter().map(|at| at / rows).all_unique()
                })
                .map(move |further| {
                    further.iter().map(|&at| others[at]).chain(failed.clone()).collect()
                })
        }))
    }

    fn can_try_every_loss(&self, graph: &Graph) -> bool {
        let nest = &self.nest;
        let candidates = match self.cover {
            Cover::Maximal | Cover::DistinctRows => binomial(nest.checks.cols(), nest.redundancy()),
            Cover::SectorDisk | Cover::DistinctDisks => {
                let Array { disks, rows, m } = self.array();
                binomial(disks, m).saturating_mul(binomial((disks - m) * rows, nest.checks.rows()))
            }
        };
        candidates.saturating_mul(solve_work(graph)) <= 1 << 35
    }

    fn random_loss(&self, random: &mut Random) -> Vec<Symbol> {
        let mut lost = Vec::new();
        if matches!(self.cover, Cover::Maximal | Cover::DistinctRows) {
            let spill = if self.cover == Cover::Maximal { usize::MAX } else { 1 };
            self.nest.lose_at_random(spill, random, &mut lost);
            return lost;
        }
        let Array { disks, rows, m } = self.array();
        let mut order = (0..disks).collect_vec();
        random.shuffle(&mut order);
        let mut others = self.on_disks(order.split_off(m));
        if self.cover == Cover::DistinctDisks {
            others = others.chunks(rows).map(|disk| disk[random.below(rows)]).collect();
        }
        lost.extend(self.on_disks(order));
        lost.extend(
            random.subset(others.len(), self.nest.checks.rows()).iter().map(|&at| others[at]),
        );
        lost
    }

    /// Has the solver rebuild each loss, and counts them.
    fn by_solving(
        &self,
        trials: &mut Trials<'_>,
        mut losses: impl Iterator<Item = Vec<Symbol>>,
    ) -> Result<u64, Problem> {
        let graph = trials.graph();
        let slices = |symbol: &Symbol| (symbol.index() * graph.slices..).take(graph.slices);
        losses.try_fold(0, |count, lost| {
            let lowered = lost.iter().flat_map(slices).map(Symbol::new).collect_vec();
            if trials.survives(&lowered)? {
                return Ok(count + 1);
            }
            Err(self.defeated_by(graph.sub_chunks, lost))
        })
    }

    fn defeated_by(&self, sub_chunks: usize, lost: Vec<Symbol>) -> Problem {
        let lost = lost.iter().map(|symbol| symbol.index()).sorted();
        let lost = if sub_chunks == 1 {
            listed("shard", lost)
        } else {
            let sectors = lost.map(|at| format!("({}, {})", at / sub_chunks, at % sub_chunks));
            format!("the sectors at (disk, row) {}", sectors.format(", "))
        };
        let cause = format!(
            "the code promises to survive {}, but the loss of {lost} defeats it",
            self.statement
        );
        Problem::new("construction", cause, &self.remedy)
    }
}

#[cfg(test)]
mod tests;
