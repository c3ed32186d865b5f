//! The coupled-layer construction (Sasidharan, Vajha and Kumar), over any MDS code.
//!
//! Nodes stand in `t` groups of `q`: data, then enough *zero nodes* to fill the grid, then parity.
//! A node stores one symbol for each *plane*, a number of `t` digits in base `q`. A symbol is
//! unpaired if its node's place in its group equals the plane's digit for that group; otherwise
//! swapping the two gives its partner. Each pair is mixed into two hidden *uncoupled* symbols, and
//! in every plane the uncoupled symbols are a word of the MDS code.

use shardkiln_runtime::__private::{Demand, Offer, RepairRule, Shard, Symbol};

use super::coupled_size::CoupledSize;
use super::description::Description;
use super::parity_matrix::in_bytes;
use super::ranges::{at_least, check_helpers};
use crate::diagnostic::error::Problem;
use crate::field::{Field, Matrix};
use crate::limits;
use crate::model::{Blueprint, PointSet};
use crate::verify::AnyShards;

/// A place in the grid: a shard or a zero node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Node(usize);

#[derive(Clone, Copy)]
struct Plane(usize);

pub(crate) struct Grid {
    k: usize,
    m: usize,
    d: usize,
    /// The size of a group.
    q: usize,
    zeros: usize,
    planes: usize,
    /// The sub-chunks in one symbol of the MDS code.
    packets: usize,
}

impl Grid {
    /// Checks the parameters, and fills in the default number of helpers.
    pub(crate) fn new(
        k: usize,
        m: usize,
        d: &mut Option<usize>,
        packets: usize,
    ) -> Result<Self, Problem> {
        at_least("k", k, 1)?;
        at_least("m", m, 1)?;
        limits::check_shape(k as u128 + m as u128, 1)?;
        let n = k + m;
        let d = *d.get_or_insert(n - 1);
        check_helpers(n, k, d)?;
        let q = d - k + 1;
        let planes = CoupledSize { k, m, d, packets }.checked_planes()?;
        Ok(Self { k, m, d, q, zeros: n.next_multiple_of(q) - n, planes, packets })
    }

    /// The data symbols of the code in each plane, zero nodes included.
    pub(crate) fn plane_data(&self) -> usize {
        self.k + self.zeros
    }

    pub(crate) fn plane_count(&self) -> usize {
        self.planes
    }

    /// Builds the code from the parity rows of the plane's code, its points if it has any, and the
    /// matrix that takes a pair to its uncoupled symbols, the one on the later node first. Any two of
    /// those four symbols must determine the others.
    pub(crate) fn couple(
        &self,
        field: Field,
        plane: &Matrix,
        points: &PointSet,
        pair: &Matrix,
        tolerance: usize,
    ) -> Result<Description, Problem> {
        let sub_chunks = self.planes * self.packets;
        let mut blueprint = Blueprint::of_checked_shape(field, self.k + self.m, sub_chunks);
        blueprint.hold_data_in_first(self.k);

        let cells = || self.nodes().flat_map(|node| self.planes().map(move |plane| (node, plane)));
        let uncoupled: Vec<Vec<Option<Symbol>>> = cells()
            .map(|(node, plane)| match self.partner(node, plane) {
                Some((mate, _)) if self.shard(node).or(self.shard(mate)).is_some() => {
                    (0..self.packets).map(|_| Some(blueprint.hidden())).collect()
                }
                _ => self.stored(&blueprint, (node, plane)),
            })
            .collect();
        let uncoupled =
            |(node, plane): (Node, Plane)| uncoupled[node.0 * self.planes + plane.0].clone();

        let plane_check = plane.beside(&Matrix::identity(plane.rows()));
        for plane in self.planes() {
            blueprint.check_on_points(
                &plane_check,
                self.nodes().flat_map(|node| uncoupled((node, plane))),
                points,
            );
        }
        let pair_check = pair.beside(&Matrix::identity(pair.rows()));
        for high in cells() {
            if let Some(low) = self.partner(high.0, high.1).filter(|low| low.0 < high.0) {
                let stored = [high, low].map(|cell| self.stored(&blueprint, cell));
                blueprint
                    .check(&pair_check, [stored, [high, low].map(uncoupled)].concat().concat());
            }
        }
        blueprint.rules = self.nodes().filter_map(|node| self.rule(&blueprint, node)).collect();

        // Taken in the right order of planes, a loss's equations are block triangular with the
        // plane's code on the diagonal. So the whole survives exactly the losses that a plane does.
        let real: Vec<usize> = (0..self.k * self.packets).collect();
        let promise = AnyShards::reducing_to(
            tolerance,
            in_bytes(field, &plane.select_columns(&real)),
            self.packets,
        );
        Ok(Description { blueprint, promise: Box::new(promise) })
    }

    /// Helpers send the planes in which the lost node is unpaired, and its group must all help.
    fn rule(&self, blueprint: &Blueprint, lost: Node) -> Option<RepairRule> {
        let planes = || self.planes().filter(|&plane| self.partner(lost, plane).is_none());
        let others = || self.nodes().filter(|&node| node != lost);
        let offer = |node| {
            let symbols = planes().flat_map(|plane| self.stored(blueprint, (node, plane)));
            Some(Offer { shard: self.shard(node)?, symbols: symbols.flatten().collect() })
        };
        let mates = others().filter(|node| node.0 / self.q == lost.0 / self.q);
        Some(RepairRule {
            shard: self.shard(lost)?,
            required: mates.filter_map(|node| self.shard(node)).collect(),
            helpers: self.d,
            quota: 1,
            demands: vec![Demand { count: self.d, offers: others().filter_map(offer).collect() }],
        })
    }

    fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        (0..self.plane_data() + self.m).map(Node)
    }

    fn planes(&self) -> impl Iterator<Item = Plane> + use<> {
        (0..self.planes).map(Plane)
    }

    fn shard(&self, Node(node): Node) -> Option<Shard> {
        if node < self.k {
            return Some(Shard::new(node));
        }
        (node >= self.plane_data()).then(|| Shard::new(node - self.zeros))
    }

    /// The packets of a node's stored symbol, which are all `None` on a zero node.
    fn stored(&self, blueprint: &Blueprint, (node, plane): (Node, Plane)) -> Vec<Option<Symbol>> {
        let packets = plane.0 * self.packets..(plane.0 + 1) * self.packets;
        packets.map(|packet| Some(blueprint.stored(self.shard(node)?, packet))).collect()
    }

    fn partner(&self, Node(node): Node, Plane(plane): Plane) -> Option<(Node, Plane)> {
        let (group, place) = (node / self.q, node % self.q);
        // Group 0 has the most significant digit.
        let weight = self.planes / self.q.pow(group as u32 + 1);
        let digit = plane / weight % self.q;
        (digit != place)
            .then(|| (Node(group * self.q + digit), Plane(plane + place * weight - digit * weight)))
    }
}
