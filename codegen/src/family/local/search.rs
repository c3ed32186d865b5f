//! A seeded search for global equations over GF(2^8), for shapes whose proven constructions need a
//! wider field.
//!
//! A code is maximally recoverable when none of its minors is singular, and each minor is affine in
//! any one shard's coefficients. So the search starts from random equations and, round by round,
//! takes a shard from a singular minor and sieves its coefficients for the fewest singular minors.

use std::iter::repeat_with;

use itertools::Itertools;
use shardkiln_runtime::__private::gf;

use super::construction::Construction;
use super::hierarchy::Hierarchy;
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::field::{Element, Field, Matrix};
use crate::limits;
use crate::random::Random;
use crate::verify::{Census, Nest, columns, for_each_choice, parts};

const FIELD: Field = Field::BYTE;

/// With more minors than this, GF(2^8) is too small for a sieve to clear them.
const MAX_MINORS: u128 = 50_000;

/// The most global equations. Each more makes a minor dearer and a solution rarer.
const MAX_EQUATIONS: u128 = 8;

/// How many of a shard's coefficients one round sieves together.
const SIEVED: usize = 3;

/// The settings of a search.
pub struct Search<'a> {
    /// The same seed gives the same coefficients on every machine.
    pub seed: u64,
    /// When to give up.
    pub rounds: u64,
    /// Told after each round how many minors are still singular.
    pub progress: &'a mut dyn FnMut(usize),
}

impl Search<'_> {
    /// Replaces a construction and its field by what the search finds.
    pub(super) fn replace(
        self,
        hierarchy: Hierarchy,
        construction: &mut Option<Construction>,
        field_bits: &mut Option<u64>,
    ) -> Result<(), Problem> {
        let remedy = "keep the default construction, whose field may be wider";
        *field_bits = Some(FIELD.bits().into());
        let (_, nest) =
            Construction::Coefficients(Vec::new()).build(hierarchy, field_bits).map_err(|_| {
                Problem::new("code", "its groups or racks need more than GF(2^8)", remedy)
            })?;
        let equations = nest.checks.rows();
        limits::check(equations as u128, MAX_EQUATIONS, "code", "global parities to find", remedy)?;
        let minors = Census::of_nest(&nest, equations).minors;
        limits::check(minors, MAX_MINORS, "code", "minors to search over", remedy)?;

        let (found, symbols) = (self.run(&nest)?, nest.symbols());
        let by_shard = (0..symbols.len()).sorted_by_key(|&col| symbols[col]).collect_vec();
        let row = |row| by_shard.iter().map(|&col| found[(row, col)].0).collect();
        *construction = Some(Construction::Coefficients((0..equations).map(row).collect()));
        Ok(())
    }

    fn run(self, nest: &Nest) -> Result<Matrix, Problem> {
        let (equations, shards) = (nest.checks.rows(), nest.checks.cols());
        // Seen through the identity, an excess is the combination of shards that it leaves open.
        let parts = parts(FIELD, nest, &columns(&Matrix::identity(shards)), equations);
        let mut minors = Vec::new();
        for_each_choice(&parts, equations..=equations, &mut |chosen| {
            let open = chosen.iter().flat_map(|excess| &excess.columns);
            minors.push(Minor(open.map(Vec::as_slice).collect()));
        });

        let mut random = Random::seeded(self.seed);
        let mut checks = Matrix::from_fn(equations, shards, |_, _| (random.bits() as u8).into());
        let singular_in = |checks: &Matrix| {
            let is_singular = |minor: &&Minor| minor.under(checks).determinant(FIELD).is_zero();
            minors.iter().filter(is_singular).collect_vec()
        };
        let mut singular = singular_in(&checks);
        for _ in 0..self.rounds {
            let Some(minor) = pick(&singular, &mut random) else { break };
            let involved = (0..shards).filter(|&shard| minor.involves(shard)).collect_vec();
            let shard = *pick(&involved, &mut random).expect("a minor involves some shard");
            resieve(&mut checks, shard, &minors, &mut random);
            singular = singular_in(&checks);
            (self.progress)(singular.len());
        }
        if singular.is_empty() {
            return Ok(checks);
        }
        let (rounds, all) = (counted(self.rounds, "round"), counted(minors.len(), "minor"));
        let cause =
            format!("after {rounds}, the search leaves {} of {all} singular", singular.len());
        Err(Problem::new("code", cause, "try more rounds or another seed, or keep the default"))
    }
}

fn pick<'a, T>(items: &'a [T], random: &mut Random) -> Option<&'a T> {
    items.get(random.below(items.len().max(1)))
}

/// Combinations of shards that the global equations must tell apart, one for each equation.
struct Minor<'a>(Vec<&'a [Element]>);

impl Minor<'_> {
    fn involves(&self, shard: usize) -> bool {
        self.0.iter().any(|open| !open[shard].is_zero())
    }

    fn under(&self, checks: &Matrix) -> Matrix {
        Matrix::from_fn(checks.rows(), self.0.len(), |row, col| {
            let terms = checks.row(row).iter().zip(self.0[col]);
            terms.fold(Element::ZERO, |sum, (&a, &b)| sum + FIELD.mul(a, b))
        })
    }

    /// What adding to a shard's coefficients in some equations does to the determinant.
    fn form(&self, checks: &Matrix, shard: usize, equations: &[usize]) -> Form {
        let minor = self.under(checks);
        let slope = |&equation: &usize| {
            let entry = |row, col: usize| {
                if row == equation { self.0[col][shard] } else { minor[(row, col)] }
            };
            Matrix::from_fn(minor.rows(), minor.cols(), entry).determinant(FIELD).0 as u8
        };
        let constant = minor.determinant(FIELD).0 as u8;
        Form { constant, slopes: equations.iter().map(slope).collect() }
    }
}

/// An affine function of a few bytes.
struct Form {
    constant: u8,
    slopes: Vec<u8>,
}

/// Moves a shard's coefficients to the best other place, even if that is worse, so as not to stall.
fn resieve(checks: &mut Matrix, shard: usize, minors: &[Minor], random: &mut Random) {
    let equations = (0..checks.rows()).sorted_by_cached_key(|_| random.bits());
    let equations = equations.take(SIEVED).collect_vec();
    let involved = minors.iter().filter(|minor| minor.involves(shard));
    let forms = involved.map(|minor| minor.form(checks, shard, &equations)).collect();
    let start = repeat_with(|| random.bits() as u8).take(equations.len()).collect();
    for (&equation, change) in equations.iter().zip(sieve(forms, start)) {
        checks[(equation, shard)] += change.into();
    }
}

/// The nonzero point at which the fewest forms vanish; of equals, the first met from `point` on.
///
/// Once the later coordinates are fixed, a form rules out one value of the first. They run through
/// a Gray code, so that each step updates all those values with one XOR apiece.
fn sieve(mut forms: Vec<Form>, mut point: Vec<u8>) -> Vec<u8> {
    forms.sort_by_key(|form| form.slopes[0] == 0);
    let sloped = forms.partition_point(|form| form.slopes[0] != 0);
    let scaled = |value: &dyn Fn(&Form) -> u8| {
        forms.iter().map(|form| gf::mul(value(form), gf::inv(form.slopes[0].max(1)))).collect_vec()
    };
    let mut roots = scaled(&|form| {
        let terms = form.slopes.iter().zip(&point).skip(1);
        terms.fold(form.constant, |sum, (&slope, &value)| sum ^ gf::mul(slope, value))
    });
    let steps = (8..8 * point.len())
        .map(|bit| scaled(&|form| gf::mul(form.slopes[bit / 8], 1 << (bit % 8))))
        .collect_vec();

    let (mut fewest, mut best) = (usize::MAX, point.clone());
    for step in 1_usize.. {
        let mut counts = [roots[sloped..].iter().filter(|&&value| value == 0).count(); 256];
        for &root in &roots[..sloped] {
            counts[usize::from(root)] += 1;
        }
        if point[1..].iter().all(|&value| value == 0) {
            counts[0] = usize::MAX;
        }
        for first in (0..=u8::MAX).map(|value| value ^ point[0]) {
            if counts[usize::from(first)] < fewest {
                (fewest, best) = (counts[usize::from(first)], [&[first], &point[1..]].concat());
            }
        }
        let bit = step.trailing_zeros() as usize;
        if fewest == 0 || bit == steps.len() {
            break;
        }
        point[1 + bit / 8] ^= 1 << (bit % 8);
        roots.iter_mut().zip(&steps[bit]).for_each(|(root, change)| *root ^= change);
    }
    best
}
