//! Checks that lie within one another: groups, in racks, in a whole code.

use shardkiln_runtime::__private::Symbol;

use crate::field::Matrix;
use crate::model::Blueprint;
use crate::random::Random;

/// Some symbols and the checks over all of them.
#[derive(Clone, Debug)]
pub(crate) struct Nest {
    /// Disjoint sets of its symbols that have checks of their own.
    pub(crate) inner: Vec<Nest>,
    /// Its symbols that are in none of those.
    pub(crate) loose: Vec<Symbol>,
    /// A column for each of its [symbols](Self::symbols).
    pub(crate) checks: Matrix,
}

impl Nest {
    /// A nest with none inside it.
    pub(crate) fn group(symbols: Vec<Symbol>, checks: Matrix) -> Self {
        Self { inner: Vec::new(), loose: symbols, checks }
    }

    /// The symbols of each inner nest in turn, and then the loose ones.
    pub(crate) fn symbols(&self) -> Vec<Symbol> {
        self.inner.iter().flat_map(Self::symbols).chain(self.loose.iter().copied()).collect()
    }

    /// Adds all its checks to a blueprint.
    pub(crate) fn draw(&self, blueprint: &mut Blueprint) {
        self.inner.iter().for_each(|inner| inner.draw(blueprint));
        blueprint.check(&self.checks, self.symbols());
    }

    /// The number of equations, those of inner nests included.
    pub(super) fn redundancy(&self) -> usize {
        self.checks.rows() + self.inner.iter().map(Self::redundancy).sum::<usize>()
    }

    /// About how many multiplications solve for its parity, under so many `outer` equations.
    pub(super) fn multiplications_to_encode(&self, outer: usize) -> u128 {
        let (own, height) = (self.checks.rows(), self.checks.rows() + outer);
        let inner = self.inner.iter().map(|inner| inner.multiplications_to_encode(height));
        (own as u128).pow(2) * height as u128 + inner.sum::<u128>()
    }

    /// How many more symbols are lost than there are equations to give them, counting outwards.
    pub(super) fn shortfall(&self, lost: &[Symbol]) -> usize {
        let inner: usize = self.inner.iter().map(|inner| inner.shortfall(lost)).sum();
        let loose = self.loose.iter().filter(|symbol| lost.contains(symbol)).count();
        (inner + loose).saturating_sub(self.checks.rows())
    }

    /// The most symbols whose loss, whichever they are, leaves no [shortfall](Self::shortfall). If
    /// the nest is maximally recoverable, that is one less than its minimum distance.
    pub(crate) fn tolerance(&self) -> usize {
        self.worst_shortfalls().iter().skip(1).take_while(|&&shortfall| shortfall == 0).count()
    }

    /// For each number of lost symbols from none to all, the largest shortfall that they can leave.
    fn worst_shortfalls(&self) -> Vec<usize> {
        let mut worst: Vec<usize> = (0..=self.loose.len()).collect();
        for inner in self.inner.iter().map(Self::worst_shortfalls) {
            let mut both = vec![0; worst.len() + inner.len() - 1];
            for (lost_inside, inside) in inner.iter().enumerate() {
                for (sum, outside) in both[lost_inside..].iter_mut().zip(&worst) {
                    *sum = (inside + outside).max(*sum);
                }
            }
            worst = both;
        }
        worst.iter().map(|unknowns| unknowns.saturating_sub(self.checks.rows())).collect()
    }

    /// Loses a random symbol for each equation, and at most `spill` more from any inner nest than
    /// it has equations. Returns symbols that could be lost next, in random order.
    pub(super) fn lose_at_random(
        &self,
        spill: usize,
        random: &mut Random,
        lost: &mut Vec<Symbol>,
    ) -> Vec<Symbol> {
        let mut left = self.loose.clone();
        for inner in &self.inner {
            left.extend(inner.lose_at_random(spill, random, lost).into_iter().take(spill));
        }
        random.shuffle(&mut left);
        lost.extend(left.drain(..self.checks.rows()));
        left
    }

    /// The inner nests, without those that repeat the equations of the one before.
    pub(super) fn distinct_inner(&self) -> impl Iterator<Item = &Self> {
        self.inner.chunk_by(Self::is_like).map(|alike| &alike[0])
    }

    fn is_like(&self, other: &Self) -> bool {
        self.checks == other.checks
            && self.inner.len() == other.inner.len()
            && self.inner.iter().zip(&other.inner).all(|(ours, theirs)| ours.is_like(theirs))
    }
}
