//! Finds damaged shards from the parity alone.
//!
//! A set of shards *explains* the damage if the rest agree without it, and the answer is the
//! smallest such set. The plain method tries every set in order of size. Two things make it quick:
//!
//! - A set is tried first on a small sample of the blocks that are known to disagree, and on the
//!   whole stripe only if it passes. If it fails there, the blocks that it fails on join the sample.
//! - Every syndrome lies in the span of the damaged shards' columns of the parity-check matrix.
//!   Unless the shards' errors are proportional, as when each has a bad byte at one offset, the
//!   syndromes span those very columns. That names the shards with no search at all.

mod excerpt;
mod span;

use alloc::vec::Vec;

use super::Codec;
use crate::error::Error;
use crate::plan::{Loss, Plan};
use excerpt::{Block, Stripe};
use span::ParityChecks;

/// The most blocks that join the sample at once.
const SAMPLE_BLOCKS: usize = 64;

/// The most sets to try, times the coefficients in the code's checks, which a try is as slow as.
const SEARCH_BUDGET: usize = 1 << 24;

/// What [`Codec::find_damage`] found. Shards are listed ascending.
///
/// The *spare* shards are the code's [`tolerance`](Codec::tolerance), less those that are absent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Damage {
    /// The shards agree. With none to spare they may do so whatever they hold.
    None,
    /// These shards are damaged, and are at most half of the spare ones. Any other explanation needs
    /// more than half, so it is safe to rebuild them.
    Certain(Vec<usize>),
    /// Damage to these shards is the simplest explanation, but they are more than half of the spare
    /// ones. Other damage may look the same, and rebuilding them could then destroy sound bytes.
    Likely(Vec<usize>),
    /// The shards disagree, and no one explanation was found.
    Unlocated,
}

impl Codec {
    /// Names the damaged shards among those that are present, without checksums.
    ///
    /// A sound stripe costs about as much as [`verify`](Self::verify). In a damaged one it may have
    /// to search, and stops at a limit that takes seconds at most. It allocates, but little for any
    /// length of shard.
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan) if too few shards are present. Also if the stripe is
    /// [misshapen](Error#misshapen-buffers).
    ///
    /// # Examples
    /// ```
    /// # use shardkiln_runtime::Damage;
    /// shardkiln_macros::code!(CODE = (code: ReedSolomon(k: 2, m: 2)));
    /// let mut stripe = [[0; 4]; 4];
    /// CODE.encode(b"only one", &mut stripe.each_mut().map(|shard| &mut shard[..]))?;
    ///
    /// stripe[1][2] ^= 0x10;
    /// let shards = stripe.each_ref().map(|shard| Some(&shard[..]));
    /// assert_eq!(CODE.find_damage(&shards)?, Damage::Certain(vec![1]));
    /// # Ok::<(), shardkiln_runtime::Error>(())
    /// ```
    pub fn find_damage(&self, shards: &[Option<&[u8]>]) -> Result<Damage, Error> {
        let stripe = Stripe::new(self, shards)?;
        if let Some(whole) = shards.iter().copied().collect::<Option<Vec<_>>>()
            && self.verify(&whole)?
        {
            return Ok(Damage::None);
        }
        let (present, absent): (Vec<_>, Vec<_>) =
            (0..shards.len()).partition(|&shard| shards[shard].is_some());
        let filler = self.plan(&Loss::shards(&absent))?;
        let mut search = Locator { codec: self, stripe, present, absent, sample: Vec::new() };
        if search.all_agree(&filler)? {
            return Ok(Damage::None);
        }
        let found = match search.by_span(&filler)? {
            None => search.by_size()?,
            found => found,
        };
        Ok(match found {
            Some(shards) if search.is_certain(&shards) => Damage::Certain(shards),
            Some(shards) => Damage::Likely(shards),
            None => Damage::Unlocated,
        })
    }
}

struct Locator<'a> {
    codec: &'a Codec,
    stripe: Stripe<'a>,
    present: Vec<usize>,
    absent: Vec<usize>,
    /// Blocks in which the shards disagree.
    sample: Vec<Block>,
}

impl Locator<'_> {
    fn is_certain(&self, damaged: &[usize]) -> bool {
        2 * damaged.len() + self.absent.len() <= self.codec.tolerance()
    }

    /// The shards that the syndromes point to, if they explain the damage. `filler` rebuilds the
    /// absent shards.
    fn by_span(&mut self, filler: &Plan) -> Result<Option<Vec<usize>>, Error> {
        let Some(checks) = ParityChecks::new(self.codec, filler)? else { return Ok(None) };
        let mut known_rank = 0;
        loop {
            let syndromes = self.stripe.excerpt(&self.sample).syndromes(filler)?;
            let (rank, suspects) = checks.suspects(&syndromes, &self.present);
            let Some(plan) = self.plan_without(&suspects).filter(|_| rank > known_rank) else {
                return Ok(None);
            };
            if self.all_agree(&plan)? {
                return Ok(Some(suspects));
            }
            known_rank = rank;
        }
    }

    /// The smallest set that explains the damage, unless another of its size does too.
    fn by_size(&mut self) -> Result<Option<Vec<usize>>, Error> {
        let graph = self.codec.graph();
        let cells = graph.checks.iter().map(|it| it.symbols.len() * graph.matrix(it).rows());
        let mut tries = (SEARCH_BUDGET / cells.sum::<usize>().max(1)).max(graph.shards);
        // With only the data's size left, nothing could disagree.
        let needed = graph.data.len() / graph.shard_slices() + 1;
        for size in 1..=self.present.len().saturating_sub(needed) {
            let mut found = None;
            for set in subsets(self.present.clone(), size) {
                let Some(left) = tries.checked_sub(1) else { return Ok(None) };
                tries = left;
                if !self.is_explained_by(&set)? {
                    continue;
                }
                if self.is_certain(&set) {
                    return Ok(Some(set));
                }
                if found.replace(set).is_some() {
                    return Ok(None);
                }
            }
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn is_explained_by(&mut self, suspects: &[usize]) -> Result<bool, Error> {
        let Some(plan) = self.plan_without(suspects) else { return Ok(false) };
        let fits_sample = self.stripe.excerpt(&self.sample).syndromes(&plan)?.is_zero();
        Ok(fits_sample && self.all_agree(&plan)?)
    }

    /// How to rebuild some shards and the absent ones, if they can be.
    fn plan_without(&self, suspects: &[usize]) -> Option<Plan> {
        self.codec.plan(&Loss::shards(&[suspects, &self.absent].concat())).ok()
    }

    /// Whether the whole stripe agrees once a plan has run. If not, the sample takes some of the
    /// blocks that disagree.
    fn all_agree(&mut self, plan: &Plan) -> Result<bool, Error> {
        let (mut agrees, full) = (true, self.sample.len() + SAMPLE_BLOCKS);
        for run in self.stripe.runs() {
            let syndromes = self.stripe.excerpt(&run).syndromes(plan)?;
            for block in syndromes.nonzero_blocks().map(|at| run[at]) {
                agrees = false;
                if !self.sample.contains(&block) {
                    self.sample.push(block);
                }
                if self.sample.len() == full {
                    return Ok(false);
                }
            }
        }
        Ok(agrees)
    }
}

/// The subsets of a size, in lexicographic order.
fn subsets(items: Vec<usize>, size: usize) -> impl Iterator<Item = Vec<usize>> {
    let slack = items.len() - size;
    let next = move |picks: &Vec<usize>| {
        let moved = (0..size).rfind(|&at| picks[at] < slack + at)?;
        Some(picks[..moved].iter().copied().chain(picks[moved] + 1..).take(size).collect())
    };
    core::iter::successors(Some((0..size).collect()), next)
        .map(move |picks| picks.iter().map(|&pick| items[pick]).collect())
}
