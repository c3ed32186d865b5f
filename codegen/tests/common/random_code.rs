//! Seeded random codes, each with its spec and with the generator matrix that the spec should mean.

use fastrand::Rng;
use itertools::Itertools;

use crate::slow_field::{FIELDS, SlowField};

pub struct RandomCode {
    pub field: SlowField,
    pub is_bit_sliced: bool,
    pub shards: usize,
    pub sub_chunks: usize,
    /// The stored symbols that hold the data, ascending.
    pub data: Vec<usize>,
    /// Each symbol, stored and then hidden, as a combination of the data.
    pub generator: Vec<Vec<u64>>,
    /// The value of `code`, without its promise and its closing parenthesis.
    code: String,
    /// The losses to compile, beside those of one shard.
    pub listed: Vec<Vec<usize>>,
}

impl RandomCode {
    /// Successive seeds take every field in both layouts, and then a matrix in both. In every
    /// other such round, the codes over narrow fields are too large for one stage.
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (round, kind) = (seed as usize / 2 / 11, seed as usize / 2 % 11);
        let is_bit_sliced = seed % 2 == 1;
        let is_large = |bits| round % 2 == 1 && bits <= if is_bit_sliced { 2 } else { 16 };
        let mut code = match FIELDS.get(kind) {
            Some(&field) => Self::graph(field, is_large(field.bits), &mut rng),
            None => Self::matrix(is_large(8), &mut rng),
        };
        let mut losses = (2..4).flat_map(|n| (0..code.shards).combinations(n)).collect_vec();
        rng.shuffle(&mut losses);
        code.listed = losses.into_iter().filter(|lost| code.survives(lost)).take(2).collect();
        Self { is_bit_sliced, ..code }
    }

    /// The spec, with a promise to survive so many losses.
    pub fn spec(&self, tolerance: usize) -> String {
        let Self { code, listed, .. } = self;
        let layout = if self.is_bit_sliced { "BitSliced" } else { "Bytes" };
        format!(
            "(code: {code}, promise: AnyShards({tolerance})), layout: {layout}, \
             kernels: SingleRepairsAnd({listed:?}))"
        )
    }

    pub fn survives(&self, lost: &[usize]) -> bool {
        let left = (0..self.stored()).filter(|symbol| !lost.contains(&(symbol / self.sub_chunks)));
        self.rank(left) == self.data.len()
    }

    fn rank(&self, symbols: impl Iterator<Item = usize>) -> usize {
        self.field.rank(symbols.map(|symbol| self.generator[symbol].clone()).collect())
    }

    fn stored(&self) -> usize {
        self.shards * self.sub_chunks
    }

    /// A code with only its data defined.
    fn blank(field: SlowField, [shards, sub_chunks, hidden]: [usize; 3], data: Vec<usize>) -> Self {
        let mut generator = vec![vec![0; data.len()]; shards * sub_chunks + hidden];
        data.iter().enumerate().for_each(|(index, &symbol)| generator[symbol][index] = 1);
        let (code, listed) = Default::default();
        Self { field, is_bit_sliced: false, shards, sub_chunks, data, generator, code, listed }
    }

    fn matrix(is_large: bool, rng: &mut Rng) -> Self {
        let (k, m) =
            if is_large { (rng.usize(45..55), 16) } else { (rng.usize(1..7), rng.usize(1..5)) };
        let mut code = Self::blank(SlowField::of(8), [k + m, 1, 0], (0..k).collect());
        let palette = Palette::new(code.field, rng);
        code.generator[k..].iter_mut().flatten().for_each(|cell| *cell = palette.pick(rng));
        code.code = format!("Matrix(rows: {:?}", &code.generator[k..]);
        code
    }

    fn graph(field: SlowField, is_large: bool, rng: &mut Rng) -> Self {
        let (shards, sub_chunks, hidden) = match (is_large, field.bits) {
            (true, _) => (rng.usize(5..8), rng.usize(12..20), rng.usize(20..40)),
            (false, ..=16) => (rng.usize(3..8), rng.usize(1..4), rng.usize(0..4)),
            (false, _) => (rng.usize(3..5), 1, rng.usize(0..2)),
        };
        let stored = shards * sub_chunks;
        let mut order = (0..stored).collect_vec();
        if rng.bool() {
            rng.shuffle(&mut order);
        }
        let mut undefined = order.split_off(rng.usize(stored / 3..=stored * 2 / 3));
        undefined.extend(stored..stored + hidden);
        rng.shuffle(&mut undefined);
        let data = order.iter().copied().sorted().collect();
        let mut code = Self::blank(field, [shards, sub_chunks, hidden], data);
        let data = code.names(&order);

        let (palette, mut checks) = (Palette::new(field, rng), Vec::new());
        while !undefined.is_empty() {
            let defined = undefined.split_off(undefined.len().saturating_sub(rng.usize(1..4)));
            let width = rng.usize(2..12);
            let inputs = rng.choose_multiple(order.iter().copied(), width);
            checks.extend(code.define(&defined, &inputs, &palette, rng));
            order.extend(defined);
        }
        rng.shuffle(&mut checks);
        let repairs = (0..shards).filter_map(|shard| code.repair(shard, rng)).join(", ");
        code.code = format!(
            "Checks(shards: {shards}, sub_chunks: {sub_chunks}, hidden: {hidden}, field_bits: {}, \
             data: Symbols({data}), checks: [{}], repairs: [{repairs}]",
            field.bits,
            checks.join(", ")
        );
        code
    }

    /// Makes some symbols random sums of others, and returns checks that say so in disguise.
    fn define(
        &mut self,
        outputs: &[usize],
        inputs: &[usize],
        palette: &Palette,
        rng: &mut Rng,
    ) -> Vec<String> {
        let mut rows = Vec::new();
        for &output in outputs {
            let mut row = inputs.iter().map(|_| palette.pick(rng)).collect_vec();
            for (&input, &factor) in inputs.iter().zip(&row) {
                let source = self.generator[input].clone();
                self.field.add_scaled(&mut self.generator[output], factor, &source);
            }
            row.extend(outputs.iter().map(|&other| u64::from(other == output)));
            rows.push(row);
        }
        if rng.u8(..8) == 0 {
            rows.push(rows[0].clone());
        }
        for (to, from) in (0..rows.len()).permutations(2).map(|pair| (pair[0], pair[1])) {
            let source = rows[from].clone();
            self.field.add_scaled(&mut rows[to], palette.pick(rng), &source);
        }
        // Mixed rows in checks of their own can only be solved jointly.
        let together = if rng.bool() { rows.len() } else { 1 };
        let symbols = self.names(&[inputs, outputs].concat());
        rows.chunks(together).map(|rows| format!("(symbols: {symbols}, rows: {rows:?})")).collect()
    }

    /// For some shards, most of the other symbols, if those are enough.
    fn repair(&self, shard: usize, rng: &mut Rng) -> Option<String> {
        let (own, others): (Vec<_>, Vec<_>) =
            (0..self.stored()).partition(|symbol| symbol / self.sub_chunks == shard);
        let reads = others.into_iter().filter(|_| rng.u8(..5) > 0).collect_vec();
        let is_enough =
            || self.rank(reads.iter().copied()) == self.rank(reads.iter().copied().chain(own));
        (rng.bool() && !reads.is_empty() && is_enough())
            .then(|| format!("(shard: {shard}, reads: {})", self.names(&reads)))
    }

    fn names(&self, symbols: &[usize]) -> String {
        let name = |symbol: &usize| match symbol.checked_sub(self.stored()) {
            Some(index) => format!("Hidden({index})"),
            None => format!("At({}, {})", symbol / self.sub_chunks, symbol % self.sub_chunks),
        };
        format!("[{}]", symbols.iter().map(name).join(", "))
    }
}

/// The coefficients of one code. Few of them, with 0 and 1, give the optimiser most to rewrite.
struct Palette(Vec<u64>);

impl Palette {
    fn new(field: SlowField, rng: &mut Rng) -> Self {
        let size = [2, 5, 100][rng.usize(..3)];
        Self((0..size).map(|_| rng.u64(1..=field.largest())).chain([0, 1]).collect())
    }

    fn pick(&self, rng: &mut Rng) -> u64 {
        self.0[rng.usize(..self.0.len())]
    }
}
