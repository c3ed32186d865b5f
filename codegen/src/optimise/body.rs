//! Bodies: straight-line code over vectors, one step from Rust.

use itertools::Itertools;

use super::cost::Cost;
use super::dataflow::post_order;
use super::order;

/// The result of an earlier operation, by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Value(pub(crate) usize);

/// What to multiply by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Multiplier {
    Constant(u8),
    /// Two, for a value that no other product makes worth splitting into nibbles.
    Double,
    /// An entry of the stage's table.
    Table(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Op {
    /// A plane of an input. They are counted input by input.
    Load(usize),
    /// The sum of none, two or three values.
    Xor(Vec<Value>),
    Mul(Value, Multiplier),
    /// An output, and the value of each of its planes.
    Store(usize, Vec<Value>),
}

impl Op {
    pub(crate) fn operands(&self) -> &[Value] {
        match self {
            Self::Load(_) => &[],
            Self::Xor(values) | Self::Store(_, values) => values,
            Self::Mul(value, _) => std::slice::from_ref(value),
        }
    }

    fn operands_mut(&mut self) -> &mut [Value] {
        match self {
            Self::Load(_) => &mut [],
            Self::Xor(values) | Self::Store(_, values) => values,
            Self::Mul(value, _) => std::slice::from_mut(value),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    /// The bit planes of each input and output.
    pub(crate) planes: usize,
    /// The length of its stages' tables.
    pub(crate) factors: usize,
    pub(crate) ops: Vec<Op>,
}

impl Body {
    /// How many operations read each value.
    pub(crate) fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.ops.len()];
        self.ops.iter().flat_map(Op::operands).for_each(|value| uses[value.0] += 1);
        uses
    }

    pub(crate) fn cost(&self) -> Cost {
        let in_order: Vec<usize> = (0..self.ops.len()).collect();
        let mut cost =
            Cost { live: order::peak_live(&self.dependencies(), &in_order), ..Cost::default() };
        for op in &self.ops {
            match op {
                Op::Load(_) => cost.loads += 1,
                Op::Xor(values) => cost.xors += values.len().saturating_sub(1),
                Op::Mul(_, multiplier) => {
                    cost.multiplications += 1;
                    cost.doublings += usize::from(*multiplier == Multiplier::Double);
                    cost.from_tables += usize::from(matches!(multiplier, Multiplier::Table(_)));
                }
                Op::Store(_, planes) => cost.stores += planes.len(),
            }
        }
        cost.splits = self.multiplied().unique().count() - cost.doublings;
        cost
    }

    /// The operand of each multiplication.
    fn multiplied(&self) -> impl Iterator<Item = usize> {
        self.ops
            .iter()
            .filter_map(|op| if let Op::Mul(value, _) = op { Some(value.0) } else { None })
    }

    /// Merges pairs of XORs into three-input ones, drops dead code, and orders the rest so that
    /// few values are live at once.
    pub(super) fn finish(&mut self) {
        self.drop_dead_code();
        let products = self.multiplied().counts();
        for op in &mut self.ops {
            if let Op::Mul(value, multiplier @ Multiplier::Constant(2)) = op
                && products[&value.0] == 1
            {
                *multiplier = Multiplier::Double;
            }
        }
        let uses = self.uses();
        for at in 0..self.ops.len() {
            let Op::Xor(pair) = &self.ops[at] else { continue };
            let merged = [[0, 1], [1, 0]].into_iter().find_map(|[inner, other]| {
                match &self.ops[pair.get(inner)?.0] {
                    Op::Xor(values) if values.len() == 2 && uses[pair[inner].0] == 1 => {
                        Some(vec![values[0], values[1], pair[other]])
                    }
                    _ => None,
                }
            });
            if let Some(values) = merged {
                self.ops[at] = Op::Xor(values);
            }
        }
        self.drop_dead_code();
        self.rearrange(&self.by_arrival());
        self.rearrange(&order::for_registers(&self.dependencies()));
    }

    /// The order that runs each sum as soon as the inputs up to its last have arrived, and loads
    /// and multiplies only when a sum needs it.
    fn by_arrival(&self) -> Vec<usize> {
        let mut arrival = Vec::with_capacity(self.ops.len());
        for op in &self.ops {
            let own = if let Op::Load(input) = op { *input } else { 0 };
            arrival.push(op.operands().iter().map(|value| arrival[value.0]).fold(own, usize::max));
        }
        let mut roots: Vec<usize> = (0..self.ops.len()).collect();
        roots.retain(|&at| matches!(self.ops[at], Op::Xor(_) | Op::Store(..)));
        roots.sort_by_key(|&at| arrival[at]);
        post_order(self.dependencies().into_iter(), roots)
    }

    fn drop_dead_code(&mut self) {
        let stores = self.ops.iter().positions(|op| matches!(op, Op::Store(..)));
        let live = post_order(self.dependencies().into_iter(), stores);
        self.rearrange(&live.into_iter().sorted().collect_vec());
    }

    /// Keeps the listed operations, in the order listed.
    fn rearrange(&mut self, order: &[usize]) {
        let mut position = vec![0; self.ops.len()];
        order.iter().enumerate().for_each(|(new, &old)| position[old] = new);
        self.ops = order.iter().map(|&old| self.ops[old].clone()).collect();
        for value in self.ops.iter_mut().flat_map(Op::operands_mut) {
            value.0 = position[value.0];
        }
    }

    fn dependencies(&self) -> Vec<Vec<usize>> {
        self.ops.iter().map(|op| op.operands().iter().map(|value| value.0).collect()).collect()
    }
}
