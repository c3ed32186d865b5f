//! Bodies: straight-line code over vectors, one step from Rust.

use std::fmt;

use super::order;
use crate::diagnostic::words::counted;

/// The result of an earlier operation, by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Value(pub(crate) usize);

/// What to multiply by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Multiplier {
    Constant(u8),
    /// An entry of the stage's table.
    Table(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Op {
    Load(usize),
    /// The sum of none, two or three values.
    Xor(Vec<Value>),
    Mul(Value, Multiplier),
    Store(usize, Value),
}

impl Op {
    pub(crate) fn operands(&self) -> &[Value] {
        match self {
            Self::Load(_) => &[],
            Self::Xor(values) => values,
            Self::Mul(value, _) | Self::Store(_, value) => std::slice::from_ref(value),
        }
    }

    fn operands_mut(&mut self) -> &mut [Value] {
        match self {
            Self::Load(_) => &mut [],
            Self::Xor(values) => values,
            Self::Mul(value, _) | Self::Store(_, value) => std::slice::from_mut(value),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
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
                Op::Mul(..) => cost.multiplications += 1,
                Op::Store(..) => cost.stores += 1,
            }
        }
        cost
    }

    /// Merges pairs of XORs into three-input ones, drops dead code, and orders the rest so that
    /// few values are live at once.
    pub(super) fn finish(&mut self) {
        self.drop_dead_code();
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
        let (mut order, mut is_placed) = (Vec::new(), vec![false; self.ops.len()]);
        roots.into_iter().for_each(|root| self.place(root, &mut order, &mut is_placed));
        order
    }

    fn place(&self, at: usize, order: &mut Vec<usize>, is_placed: &mut [bool]) {
        if !std::mem::replace(&mut is_placed[at], true) {
            self.ops[at].operands().iter().for_each(|value| self.place(value.0, order, is_placed));
            order.push(at);
        }
    }

    fn drop_dead_code(&mut self) {
        let mut is_live: Vec<bool> =
            self.ops.iter().map(|op| matches!(op, Op::Store(..))).collect();
        for at in (0..self.ops.len()).rev() {
            if is_live[at] {
                self.ops[at].operands().iter().for_each(|value| is_live[value.0] = true);
            }
        }
        self.rearrange(&(0..self.ops.len()).filter(|&at| is_live[at]).collect::<Vec<_>>());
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

/// The work of a body or a schedule, for one vector of each operand.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    /// Counted as two-input XORs.
    pub(crate) xors: usize,
    pub(crate) multiplications: usize,
    pub(crate) loads: usize,
    pub(crate) stores: usize,
    /// The most values live at once.
    pub(crate) live: usize,
}

impl Cost {
    /// The cost of this and then another.
    pub(super) fn then(self, other: Self) -> Self {
        Self {
            xors: self.xors + other.xors,
            multiplications: self.multiplications + other.multiplications,
            loads: self.loads + other.loads,
            stores: self.stores + other.stores,
            live: self.live.max(other.live),
        }
    }

    /// An estimate of its time, in XORs, for choosing between alternatives.
    pub(super) fn time(self) -> usize {
        let work = self.xors + 3 * self.multiplications + 2 * (self.loads + self.stores);
        // With 32 registers, up to 8 values run four vectors wide and up to 20 two wide.
        let tenths = match self.live {
            ..=8 => 10,
            9..=20 => 12,
            _ => 15,
        };
        work * tenths / 10 + 2 * self.live.saturating_sub(30)
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { xors, multiplications, loads, stores, live } = self;
        let (xors, products) = (counted(xors, "XOR"), counted(multiplications, "multiplication"));
        let (loads, stores) = (counted(loads, "load"), counted(stores, "store"));
        write!(f, "{xors}, {products}, {loads}, {stores}, {live} live")
    }
}
