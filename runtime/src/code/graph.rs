//! The check graph.

use alloc::vec::Vec;

use super::index::{MatrixId, Shard, Symbol};
use super::packing::Packing;
use super::rule::RepairRule;
use crate::matrix::Matrix;

/// The most slices that a shard may have.
pub const MAX_SHARD_SLICES: usize = 1 << 20;

/// A linear code over GF(2^8), as blocks of equations over few symbols each.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    /// The number of shards.
    pub shards: usize,
    /// The code's own symbols in each shard.
    pub sub_chunks: usize,
    /// The symbols of this graph that make one sub-chunk; above 1 for a lowered field.
    pub slices: usize,
    /// Where the bytes of a slice lie.
    pub packing: Packing,
    /// The number of symbols that are never stored.
    pub hidden: usize,
    /// The loss of any this many shards is recoverable.
    pub tolerance: usize,
    /// The stored symbols that hold the data, ascending.
    pub data: Vec<Symbol>,
    /// The matrices that checks share.
    pub matrices: Vec<Matrix>,
    /// The equations.
    pub checks: Vec<Check>,
    /// Cheap ways to repair single shards. A shard's rules are tried in order.
    pub rules: Vec<RepairRule>,
}

/// A block of equations: the matrix times the symbols is zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Check {
    /// The coefficients, with a column for each symbol.
    pub matrix: MatrixId,
    /// Distinct symbols. Given the choice, the solver avoids reading the later ones.
    pub symbols: Vec<Symbol>,
}

impl Graph {
    /// The symbols in each shard.
    #[inline]
    pub fn shard_slices(&self) -> usize {
        self.sub_chunks * self.slices
    }

    /// What shard lengths are multiples of.
    #[inline]
    pub fn granule(&self) -> usize {
        self.shard_slices() * self.packing.slice_multiple()
    }

    /// The number of stored symbols.
    pub fn stored(&self) -> usize {
        self.shards * self.shard_slices()
    }

    /// The number of symbols, stored and hidden.
    pub fn symbols(&self) -> usize {
        self.stored() + self.hidden
    }

    /// The symbol at a position in a shard.
    pub fn symbol(&self, shard: Shard, slice: usize) -> Symbol {
        Symbol::new(shard.index() * self.shard_slices() + slice)
    }

    /// The symbols of a shard.
    pub fn symbols_of(&self, shard: Shard) -> impl Iterator<Item = Symbol> + Clone + use<> {
        (self.symbol(shard, 0).0..self.symbol(shard, self.shard_slices()).0).map(Symbol)
    }

    /// The shard and position of a stored symbol.
    pub fn place(&self, symbol: Symbol) -> Option<(Shard, usize)> {
        let (shard, slice) =
            (symbol.index() / self.shard_slices(), symbol.index() % self.shard_slices());
        (shard < self.shards).then_some((Shard::new(shard), slice))
    }

    /// Widens an ascending list of symbols to whole blocks, whose slices are interleaved.
    pub fn with_interleaved(&self, mut symbols: Vec<Symbol>) -> Vec<Symbol> {
        let together = self.packing.interleaved;
        symbols.dedup_by_key(|symbol| symbol.index() / together);
        let firsts = symbols.iter().map(|symbol| symbol.index() / together * together);
        firsts.flat_map(|first| first..first + together).map(Symbol::new).collect()
    }

    /// The stored symbols that hold no data, ascending.
    pub fn parity(&self) -> Vec<Symbol> {
        let stored = (0..self.stored()).map(Symbol::new);
        stored.filter(|symbol| self.data.binary_search(symbol).is_err()).collect()
    }

    /// The number of data shards, if the data is exactly the first so many shards.
    pub fn data_shards(&self) -> Option<usize> {
        let leading = self.data.last()?.index() + 1 == self.data.len();
        let whole = self.data.len().is_multiple_of(self.shard_slices());
        (leading && whole).then(|| self.data.len() / self.shard_slices())
    }

    /// Whether any repair rule has helpers compute what they send.
    pub fn helpers_compute(&self) -> bool {
        let offers = self.rules.iter().flat_map(|rule| &rule.demands).flat_map(|d| &d.offers);
        offers.flat_map(|offer| &offer.symbols).any(|symbol| symbol.index() >= self.stored())
    }

    /// A check's coefficients.
    pub fn matrix(&self, check: &Check) -> &Matrix {
        &self.matrices[check.matrix.index()]
    }
}
