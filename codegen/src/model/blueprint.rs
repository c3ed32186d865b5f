//! What a family draws: a check graph over any field. Lowering turns it into the runtime's graph.

use std::collections::BTreeMap;

use shardkiln_runtime::__private as runtime;
use shardkiln_runtime::__private::{Check, Graph, MatrixId, Packing, RepairRule, Shard, Symbol};

use super::points::{Basis, PointSet, Points};
use crate::diagnostic::error::Problem;
use crate::field::{Element, Embedding, Field, Lowering, Matrix};
use crate::limits;
use crate::spec::Layout;

/// A check graph under construction. Its symbols are whole sub-chunks.
pub(crate) struct Blueprint {
    field: Field,
    shards: usize,
    sub_chunks: usize,
    hidden: usize,
    matrices: BTreeMap<Matrix, MatrixId>,
    checks: Vec<Check>,
    points: Points,
    /// The field within the runtime's, if it lies there.
    in_bytes: Option<Embedding>,
    /// The stored symbols that hold the data, in any order.
    pub(crate) data: Vec<Symbol>,
    /// How to repair single shards, where solving from all survivors would read too much.
    pub(crate) rules: Vec<RepairRule>,
    /// Whether a shard whose rules all fail is an error, rather than merely decoded.
    pub(crate) rules_are_promised: bool,
    /// Whether the spec's author drew the graph, so that nothing is known of what a solve costs.
    pub(crate) is_arbitrary: bool,
    /// Named sets of shards, such as racks, for `inspect` to show.
    pub(crate) groups: Vec<(String, Vec<Shard>)>,
}

impl Blueprint {
    /// A graph with no checks yet, if its size is within the limits.
    pub(crate) fn new(field: Field, shards: u128, sub_chunks: u128) -> Result<Self, Problem> {
        limits::check_shape(shards, sub_chunks)?;
        Ok(Self::of_checked_shape(field, shards as usize, sub_chunks as usize))
    }

    /// The same, for a family that has checked the size against its own limit.
    pub(crate) fn of_checked_shape(field: Field, shards: usize, sub_chunks: usize) -> Self {
        Self {
            field,
            shards,
            sub_chunks,
            hidden: 0,
            matrices: BTreeMap::new(),
            checks: Vec::new(),
            points: Points::default(),
            in_bytes: Field::BYTE.embedding(field),
            data: Vec::new(),
            rules: Vec::new(),
            rules_are_promised: true,
            is_arbitrary: false,
            groups: Vec::new(),
        }
    }

    pub(crate) fn field(&self) -> Field {
        self.field
    }

    /// A stored symbol.
    pub(crate) fn stored(&self, shard: Shard, sub_chunk: usize) -> Symbol {
        debug_assert!(shard.index() < self.shards && sub_chunk < self.sub_chunks);
        Symbol::new(shard.index() * self.sub_chunks + sub_chunk)
    }

    /// A new symbol that is never stored. The data must determine it.
    pub(crate) fn hidden(&mut self) -> Symbol {
        self.hidden += 1;
        Symbol::new(self.shards * self.sub_chunks + self.hidden - 1)
    }

    /// Puts the data in the first so many shards.
    pub(crate) fn hold_data_in_first(&mut self, shards: usize) {
        self.data = (0..shards * self.sub_chunks).map(Symbol::new).collect();
    }

    /// Adds the equations `matrix * symbols = 0`, for distinct symbols. `None` stands for zero.
    ///
    /// Equations that are solved together belong in one check. A check is also solved together
    /// with all others whose symbols lie within its own.
    pub(crate) fn check<S: Into<Option<Symbol>>>(
        &mut self,
        matrix: &Matrix,
        symbols: impl IntoIterator<Item = S>,
    ) {
        let symbols: Vec<Option<Symbol>> = symbols.into_iter().map(Into::into).collect();
        assert_eq!(symbols.len(), matrix.cols(), "a check has a symbol for each column");
        let (columns, symbols): (Vec<usize>, Vec<Symbol>) = symbols
            .iter()
            .enumerate()
            .filter_map(|(column, symbol)| Some((column, (*symbol)?)))
            .unzip();
        if columns.is_empty() || matrix.rows() == 0 {
            return;
        }
        let next = MatrixId::new(self.matrices.len());
        let matrix = *self.matrices.entry(matrix.select_columns(&columns)).or_insert(next);
        self.checks.push(Check { matrix, symbols });
    }

    /// Adds the equation that some distinct symbols sum to zero.
    pub(crate) fn check_sum(&mut self, symbols: impl IntoIterator<Item = Symbol>) {
        let symbols: Vec<Symbol> = symbols.into_iter().collect();
        self.check(&Matrix::from_fn(1, symbols.len(), |_, _| Element::ONE), symbols);
    }

    /// As [`check`](Self::check), for a Reed-Solomon code with a distinct point for each symbol, up to
    /// a scale on each. The optimiser then factors its solves, which gains most where the points fill
    /// cosets of additive subspaces, as consecutive ones do. Symbols beyond `points` have none.
    pub(crate) fn check_on_points<S: Into<Option<Symbol>>>(
        &mut self,
        matrix: &Matrix,
        symbols: impl IntoIterator<Item = S>,
        points: &PointSet,
    ) {
        let symbols: Vec<Option<Symbol>> = symbols.into_iter().map(Into::into).collect();
        if let Some(embedding) = self.in_bytes.as_ref().filter(|_| !points.points.is_empty()) {
            let image = |bit| points.basis.get(bit).map_or(0, |&it| embedding.apply(it).0 as u8);
            let placed =
                symbols.iter().zip(&points.points).filter_map(|(&it, &point)| Some((it?, point)));
            self.points.add_check(Basis(std::array::from_fn(image)), placed);
        }
        self.check(matrix, symbols);
    }

    /// The points, unless there are none or lowering has cut their symbols.
    pub(crate) fn points(&self, graph: &Graph) -> Option<&Points> {
        (graph.slices == 1 && !self.points.is_empty()).then_some(&self.points)
    }

    /// How a layout cuts symbols into slices, and slices into packets.
    fn lowering(&self, layout: Layout) -> Result<(Lowering, Packing), Problem> {
        let Layout::Packets(packet) = layout else {
            return Ok((Lowering::new(self.field, layout == Layout::BitSliced), Packing::NONE));
        };
        limits::check_packet(packet)?;
        let bits = self.field.bits() as usize;
        Ok(match self.in_bytes.as_ref().filter(|_| bits > 1) {
            Some(embedding) => {
                let generator = embedding.apply(self.field.generator()).0 as u8;
                (
                    Lowering::new(self.field, false),
                    Packing { packet, planes: bits, interleaved: 1, generator },
                )
            }
            None => (
                Lowering::new(self.field, true),
                Packing { packet, interleaved: bits, ..Packing::NONE },
            ),
        })
    }

    /// The same code over GF(2^8), with each symbol cut into the slices that its field needs.
    pub(crate) fn lower(&self, layout: Layout, tolerance: usize) -> Result<Graph, Problem> {
        let (lowering, packing) = self.lowering(layout)?;
        let slices = lowering.slices();
        limits::check_granule(self.sub_chunks * slices)?;
        limits::check_packed_granule(self.sub_chunks, packing.block_len())?;
        let mut matrices: Vec<(&Matrix, &MatrixId)> = self.matrices.iter().collect();
        matrices.sort_by_key(|&(_, id)| id);
        let cells = |check: &Check| matrices[check.matrix.index()].0.rows() * check.symbols.len();
        let cells: u128 = self.checks.iter().map(|check| cells(check) as u128).sum();
        limits::check_coefficients(cells * (slices * slices) as u128)?;
        for (matrix, _) in &matrices {
            limits::check_elimination(matrix.rows() * slices, matrix.cols() * slices)?;
        }

        let cut = |symbols: &[Symbol]| -> Vec<Symbol> {
            let starts = symbols.iter().map(|symbol| symbol.index() * slices);
            starts.flat_map(|start| start..start + slices).map(Symbol::new).collect()
        };
        let mut data = cut(&self.data);
        data.sort_unstable();
        let mut rules = self.rules.clone();
        for offer in rules.iter_mut().flat_map(|rule| &mut rule.demands).flat_map(|d| &mut d.offers)
        {
            offer.symbols = cut(&offer.symbols);
        }
        let mut blocks = BTreeMap::new();
        Ok(Graph {
            shards: self.shards,
            sub_chunks: self.sub_chunks,
            slices,
            packing,
            hidden: self.hidden * slices,
            tolerance,
            data,
            matrices: matrices
                .iter()
                .map(|(matrix, _)| lower_matrix(matrix, &lowering, &mut blocks))
                .collect(),
            checks: self
                .checks
                .iter()
                .map(|check| Check { symbols: cut(&check.symbols), ..*check })
                .collect(),
            rules,
        })
    }
}

fn lower_matrix(
    matrix: &Matrix,
    lowering: &Lowering,
    blocks: &mut BTreeMap<Element, Vec<u8>>,
) -> runtime::Matrix {
    let slices = lowering.slices();
    let mut lowered = runtime::Matrix::zero(matrix.rows() * slices, matrix.cols() * slices);
    for row in 0..matrix.rows() {
        for (col, &element) in matrix.row(row).iter().enumerate().filter(|(_, e)| !e.is_zero()) {
            let block = blocks.entry(element).or_insert_with(|| lowering.block(element));
            for (slice, cells) in block.chunks(slices).enumerate() {
                lowered.row_mut(row * slices + slice)[col * slices..][..slices]
                    .copy_from_slice(cells);
            }
        }
    }
    lowered
}
