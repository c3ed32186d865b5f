//! Circuits of two-input XOR gates.

/// A wire of a [`Circuit`]: the inputs are `0..inputs`, and gate `g` is `inputs + g`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Signal(pub u32);

impl Signal {
    pub(super) fn at(index: usize) -> Self {
        Self(u32::try_from(index).expect("a circuit has fewer than 2^32 signals"))
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A straight-line program of XORs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Circuit {
    pub inputs: usize,
    /// In topological order; every gate feeds an output.
    pub gates: Vec<[Signal; 2]>,
    /// One for each row of the matrix, `None` for an empty row.
    pub outputs: Vec<Option<Signal>>,
}

impl Circuit {
    pub(super) fn new(inputs: usize) -> Self {
        Self { inputs, gates: Vec::new(), outputs: Vec::new() }
    }

    pub(super) fn signals(&self) -> usize {
        self.inputs + self.gates.len()
    }

    pub(super) fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        self.gates.push([a, b]);
        Signal::at(self.signals() - 1)
    }

    /// Adds a chain of gates that sums `terms`.
    pub(super) fn sum(&mut self, terms: impl IntoIterator<Item = Signal>) -> Option<Signal> {
        terms.into_iter().reduce(|sum, term| self.xor(sum, term))
    }

    /// The outputs when input `i` is `input(i)`.
    pub(super) fn evaluate(&self, input: impl FnMut(usize) -> u64) -> Vec<u64> {
        let mut values: Vec<u64> = (0..self.inputs).map(input).collect();
        for [a, b] in &self.gates {
            values.push(values[a.index()] ^ values[b.index()]);
        }
        let value = |output: &Option<Signal>| output.map_or(0, |signal| values[signal.index()]);
        self.outputs.iter().map(value).collect()
    }

    /// Whether both compute the same matrix, by trying every unit input, 64 at a time.
    pub(super) fn is_equivalent(&self, other: &Self) -> bool {
        (0..self.inputs.div_ceil(64)).all(|word| {
            let unit = |input| u64::from(input / 64 == word) << (input % 64);
            self.evaluate(unit) == other.evaluate(unit)
        })
    }

    /// A circuit for the transposed matrix: every wire reversed, so that forks and sums swap.
    pub(super) fn transposed(&self) -> Self {
        let mut reversed = Self::new(self.outputs.len());
        let mut sums: Vec<Option<Signal>> = vec![None; self.signals()];
        let mut add = |sum: &mut Option<Signal>, term: Option<Signal>| {
            *sum = reversed.sum(sum.iter().copied().chain(term));
        };
        for (row, output) in self.outputs.iter().enumerate() {
            if let Some(output) = output {
                add(&mut sums[output.index()], Some(Signal::at(row)));
            }
        }
        for operands in self.gates.iter().rev() {
            let term = sums.pop().flatten();
            for operand in operands {
                add(&mut sums[operand.index()], term);
            }
        }
        reversed.outputs = sums;
        reversed
    }
}
