//! Block designs: which shards share each short codeword.

use std::iter::repeat_n;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::Shard;

use super::steiner;
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::field::{Element, Field, Matrix};
use crate::limits::{self, binomial};

/// The most offers in all repair rules. Each stored symbol is offered to the rest of its block.
const MAX_OFFERS: u128 = 1 << 20;

/// The most sets of shards to count in checking the balance of a listed design.
const MAX_COUNTED_SETS: u128 = 1 << 19;

/// The most symbols to visit in looking for the `k` shards that know least.
const MAX_VISITS: u128 = 1 << 25;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(super) enum Design {
    #[default]
    AllSubsets,
    Steiner,
    Blocks(Vec<Vec<usize>>),
}

/// Parameters with `1 <= k <= d < n` and `n - d < r <= n`.
#[derive(Clone, Copy)]
pub(super) struct Parameters {
    pub(super) n: usize,
    pub(super) k: usize,
    pub(super) d: usize,
    pub(super) r: usize,
}

impl Parameters {
    /// How many symbols of a block determine the rest. Its first so many are its *inner* symbols.
    pub(super) fn inner(self) -> usize {
        self.r - self.redundancy()
    }

    /// The checks of one block.
    pub(super) fn redundancy(self) -> usize {
        self.n - self.d
    }

    /// Whether a block is a single parity or a repetition, and so needs no multiplication.
    pub(super) fn has_binary_blocks(self) -> bool {
        self.redundancy() == 1 || self.inner() == 1
    }

    /// The MDS code of a block. Unless that is binary, the field must have `r` elements.
    pub(super) fn block_checks(self, field: Field) -> Matrix {
        Matrix::from_fn(self.redundancy(), self.r, |row, position| {
            if self.has_binary_blocks() {
                Element((position < self.inner() || position == self.inner() + row).into())
            } else {
                field.pow(Element(position as u64), row as u64)
            }
        })
    }

    /// A nonzero word of a block's code that lies on one position more than the code has checks,
    /// as its value at each.
    pub(super) fn block_word(
        self,
        field: Field,
        positions: &[usize],
    ) -> impl Iterator<Item = (usize, Element)> {
        positions.iter().map(move |&position| {
            if self.has_binary_blocks() {
                return (position, Element::ONE);
            }
            let others = positions.iter().filter(|&&other| other != position);
            let gaps = others.map(|other| Element((position ^ other) as u64));
            (position, field.inv(gaps.fold(Element::ONE, |product, gap| field.mul(product, gap))))
        })
    }

    /// Repairs load their helpers alike if every set of this many shards is in equally many blocks:
    /// the lost shard, a helper, and those that do not help.
    fn strength(self) -> usize {
        self.redundancy() + 1
    }

    /// The fewest copies of a design, with each shard in `degree` blocks, whose repairs divide
    /// among `d` helpers. Refuses the result if it is too large.
    fn copies(self, degree: u128) -> Result<usize, Problem> {
        let leftover = (degree % self.d as u128) as usize * self.inner();
        let copies = (1..self.d).find(|c| (c * leftover).is_multiple_of(self.d)).unwrap_or(self.d);
        let sub_chunks = degree.saturating_mul(copies as u128);
        limits::check_shape(self.n as u128, sub_chunks)?;
        let offers = sub_chunks * (self.n * (self.r - 1)) as u128;
        limits::check(
            offers,
            MAX_OFFERS,
            "r",
            "symbols in its repair rules",
            "use smaller blocks",
        )?;
        Ok(copies)
    }
}

/// A design laid over the shards.
pub(super) struct Layers {
    pub(super) parameters: Parameters,
    /// Each block's shards: the ones that may hold data and then the others, both ascending.
    pub(super) blocks: Vec<Vec<Shard>>,
    /// The blocks that each shard is in.
    pub(super) sub_chunks: usize,
    /// Marks the `k` shards whose inner symbols are the data.
    is_home: Vec<bool>,
}

impl Layers {
    pub(super) fn new(parameters: Parameters, design: &Design) -> Result<Self, Problem> {
        let Parameters { n, k, r, .. } = parameters;
        let copies_of = |blocks: Vec<Vec<usize>>| {
            parameters.copies((blocks.len() * r / n) as u128).map(|copies| (copies, blocks))
        };
        let (copies, blocks) = match design {
            Design::AllSubsets => {
                (parameters.copies(binomial(n - 1, r - 1))?, (0..n).combinations(r).collect())
            }
            Design::Steiner => {
                copies_of(steiner::system(parameters.n, parameters.d, parameters.r)?)?
            }
            Design::Blocks(listed) => copies_of(validated(parameters, listed)?)?,
        };
        let mut blocks: Vec<Vec<Shard>> = blocks
            .into_iter()
            .flat_map(|block| repeat_n(block.into_iter().map(Shard::new).collect(), copies))
            .collect();

        let is_complete =
            matches!(design, Design::AllSubsets) || r == parameters.strength() || r == n;
        let is_home = if is_complete || k.min(n - k) <= parameters.strength() {
            // All sets of `k` shards meet the blocks alike.
            marks(n, 0..k)
        } else {
            least_informed(parameters, &blocks)?
        };
        for block in &mut blocks {
            block.sort_by_key(|shard| (!is_home[shard.index()], *shard));
        }
        Ok(Self { parameters, sub_chunks: blocks.len() * r / n, blocks, is_home })
    }

    /// The number of inner symbols, which is the length of the outer code.
    pub(super) fn inner_symbols(&self) -> usize {
        self.blocks.len() * self.parameters.inner()
    }

    /// For each inner symbol, block by block, whether it is data.
    pub(super) fn holds_data(&self) -> impl Iterator<Item = bool> {
        let inner = self.blocks.iter().flat_map(|block| &block[..self.parameters.inner()]);
        inner.map(|shard| self.is_home[shard.index()])
    }
}

/// For each of `n` shards, whether it is among some.
fn marks(n: usize, shards: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut marks = vec![false; n];
    shards.into_iter().for_each(|shard| marks[shard] = true);
    marks
}

/// The first `k` shards that hold the fewest independent symbols. The data can be no larger.
fn least_informed(parameters: Parameters, blocks: &[Vec<Shard>]) -> Result<Vec<bool>, Problem> {
    let Parameters { n, k, r, .. } = parameters;
    let visits = binomial(n, k).saturating_mul((blocks.len() * r) as u128);
    let (what, remedy) = ("symbols to visit in sizing its data", "bring `k` nearer to `d`");
    limits::check(visits, MAX_VISITS, "k", what, remedy)?;
    let rank = |is_read: &Vec<bool>| -> usize {
        let read = |block: &Vec<Shard>| block.iter().filter(|shard| is_read[shard.index()]).count();
        blocks.iter().map(|block| read(block).min(parameters.inner())).sum()
    };
    let sets = (0..n).combinations(k).map(|shards| marks(n, shards));
    Ok(sets.min_by_key(rank).expect("k is below n"))
}

/// A listed design with each block sorted, if it is balanced.
fn validated(parameters: Parameters, listed: &[Vec<usize>]) -> Result<Vec<Vec<usize>>, Problem> {
    let Parameters { n, r, .. } = parameters;
    let malformed = |cause: String| {
        let remedy = format!("list blocks of {r} distinct shards from 0 to {}", n - 1);
        Err(Problem::new("design", cause, remedy))
    };
    if listed.is_empty() {
        return malformed("the design has no blocks".into());
    }
    limits::check_shape(n as u128, (listed.len() as u128 * r as u128).div_ceil(n as u128))?;
    for (at, block) in listed.iter().enumerate() {
        if block.len() != r {
            let shards = counted(block.len(), "shard");
            return malformed(format!("block {at} has {shards}, but `r` is {r}"));
        }
        if let Some(shard) = block.iter().find(|&&shard| shard >= n) {
            return malformed(format!("block {at} names shard {shard}, but there are only {n}"));
        }
        if let Some(shard) = block.iter().duplicates().next() {
            return malformed(format!("block {at} names shard {shard} twice"));
        }
    }
    let blocks = listed.iter().map(|block| block.iter().copied().sorted().collect()).collect_vec();
    check_balance(parameters, &blocks)?;
    Ok(blocks)
}

fn check_balance(parameters: Parameters, blocks: &[Vec<usize>]) -> Result<(), Problem> {
    let strength = parameters.strength();
    let sets = binomial(parameters.r, strength).saturating_mul(blocks.len() as u128);
    let (what, remedy) = ("sets of shards to count in its blocks", "use a smaller design");
    limits::check(sets, MAX_COUNTED_SETS, "design", what, remedy)?;

    let counts = blocks.iter().flat_map(|b| b.iter().copied().combinations(strength)).counts();
    let count = |set: &[usize]| counts.get(set).copied().unwrap_or(0);
    let first = &blocks[0][..strength];
    let Some(other) =
        (0..parameters.n).combinations(strength).find(|set| count(set) != count(first))
    else {
        return Ok(());
    };
    let cause = format!(
        "the design is not balanced: shards {first:?} are together in {} of its blocks, but \
         shards {other:?} in {}",
        count(first),
        count(&other)
    );
    let remedy = format!(
        "for {} to send equal amounts, put every {strength} shards in equally many blocks",
        counted(parameters.d, "helper")
    );
    Err(Problem::new("design", cause, remedy))
}
