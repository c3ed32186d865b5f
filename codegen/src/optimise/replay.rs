//! Checks an optimised schedule by running it on words of the code.

use itertools::Itertools;
use shardkiln_runtime::__private::{Derivation, Packing, Routine, Schedule, Stage, gf};

use super::body::{Body, Multiplier, Op};
use crate::verify::{Codeword, Lanes};

/// Whether the schedule gives the derivation's wanted symbols from no more than its reads.
pub(crate) fn replay(
    schedule: &Schedule,
    bodies: &[Body],
    packing: Packing,
    derivation: &Derivation,
    codeword: &Codeword,
) -> bool {
    let mut values: Vec<Option<Lanes>> = vec![None; derivation.symbols.max(schedule.symbols())];
    for symbol in derivation.reads() {
        values[symbol.index()] = Some(codeword.0[symbol.index()]);
    }
    let coordinates = Coordinates::new(packing);
    for stage in &schedule.stages {
        let Some(inputs) =
            stage.inputs.iter().map(|it| values[it.index()]).collect::<Option<Vec<_>>>()
        else {
            return false;
        };
        let outputs = match stage.routine {
            Routine::Body(body) => run_body(&bodies[body], &stage.factors, &inputs, &coordinates),
            Routine::Xor | Routine::Dense { .. } => run_tile(stage, &inputs),
        };
        stage.outputs.iter().zip(outputs).for_each(|(it, value)| values[it.index()] = Some(value));
    }
    // What a helper sends has a name beyond the code's own, and is a sum of those.
    let sent = derivation.equations().filter(|it| it.symbol.index() >= codeword.0.len());
    let sent = sent.filter(|it| derivation.wanted.contains(&it.symbol)).map(|it| {
        (
            it.symbol,
            Codeword::sum(&codeword.0, it.terms.iter().map(|term| (term.symbol, term.factor))),
        )
    });
    let own = derivation.wanted.iter().filter_map(|&it| Some((it, *codeword.0.get(it.index())?)));
    own.chain(sent).all(|(symbol, expected)| values[symbol.index()] == Some(expected))
}

fn run_tile(stage: &Stage, inputs: &[Lanes]) -> Vec<Lanes> {
    let mut outputs = vec![Lanes::default(); stage.outputs.len()];
    let pairs = if let Routine::Dense { pairs } = stage.routine { pairs } else { 0 };
    // A sum has no factors.
    let mut factors = stage.factors.iter().copied().chain(std::iter::repeat(1));
    for column in inputs[..2 * pairs].chunks(2).chain(inputs[2 * pairs..].chunks(1)) {
        let mut value = column[0];
        column[1..]
            .iter()
            .zip(&mut factors)
            .for_each(|(it, by)| gf::add_scaled(&mut value, it, by));
        outputs.iter_mut().zip(&mut factors).for_each(|(sum, by)| gf::add_scaled(sum, &value, by));
    }
    outputs
}

fn run_body(
    body: &Body,
    factors: &[u8],
    inputs: &[Lanes],
    coordinates: &Coordinates,
) -> Vec<Lanes> {
    let planes = match body.planes {
        1 => inputs.to_vec(),
        _ => inputs.iter().flat_map(|input| coordinates.split(input)).collect(),
    };
    let mut outputs = vec![Lanes::default(); body.outputs];
    let mut values: Vec<Lanes> = Vec::with_capacity(body.ops.len());
    for op in &body.ops {
        let mut result = Lanes::default();
        let mut add = |factor| {
            op.operands().iter().for_each(|it| gf::add_scaled(&mut result, &values[it.0], factor))
        };
        match *op {
            Op::Load(plane) => result = planes[plane],
            Op::Xor(_) => add(1),
            Op::Mul(_, Multiplier::Constant(factor)) => add(factor),
            Op::Mul(_, Multiplier::Double) => add(2),
            Op::Mul(_, Multiplier::Table(at)) => add(factors[at]),
            Op::Store(output, ref planes) => {
                outputs[output] = match planes[..] {
                    [value] => values[value.0],
                    _ => coordinates.join(&planes.iter().map(|it| values[it.0]).collect_vec()),
                }
            }
        }
        values.push(result);
    }
    outputs
}

/// Cuts bytes into the planes of a smaller field. A byte is several elements of that, side by side:
/// its coordinates in the basis 1, 2, 4 and so on.
struct Coordinates {
    planes: usize,
    /// The byte at each value of the coordinates, and the reverse.
    bytes: [u8; 256],
    of_byte: [u8; 256],
}

impl Coordinates {
    fn new(Packing { planes, generator, .. }: Packing) -> Self {
        let of_bit = |bit: usize| {
            (0..bit % planes).fold(1 << (bit / planes), |it, _| gf::mul(it, generator))
        };
        let (mut bytes, mut of_byte) = ([0; 256], [0; 256]);
        for bits in 1..256_usize {
            bytes[bits] = bytes[bits & (bits - 1)] ^ of_bit(bits.trailing_zeros() as usize);
            of_byte[bytes[bits] as usize] = bits as u8;
        }
        Self { planes, bytes, of_byte }
    }

    fn split(&self, lanes: &Lanes) -> impl Iterator<Item = Lanes> {
        let lowest_bits = u8::MAX / (u8::MAX >> (8 - self.planes));
        (0..self.planes)
            .map(move |plane| lanes.map(|it| self.of_byte[it as usize] >> plane & lowest_bits))
    }

    fn join(&self, planes: &[Lanes]) -> Lanes {
        let bits = |lane: usize| planes.iter().rfold(0, |bits, plane| bits << 1 | plane[lane]);
        std::array::from_fn(|lane| self.bytes[bits(lane) as usize])
    }
}

#[cfg(test)]
mod tests {
    use shardkiln_runtime::__private::{Equation, Symbol, Term};

    use super::*;

    #[test]
    fn only_the_right_sum_of_the_right_reads_passes() {
        // Symbol 2 is twice symbol 0, and symbol 1 is a copy of symbol 0 that is not to be read.
        let data: Lanes = std::array::from_fn(|lane| lane as u8);
        let codeword = Codeword(vec![data, data, data.map(|byte| gf::mul(byte, 2))]);
        let terms = vec![Term { symbol: Symbol(0), factor: 2 }];
        let steps = vec![vec![Equation { symbol: Symbol(2), terms }]];
        let derivation = Derivation { steps, wanted: vec![Symbol(2)], symbols: 3 };
        let passes = |input, factor, output| {
            let (inputs, outputs) = (vec![Symbol(input)], vec![Symbol(output)]);
            let stage = Stage {
                routine: Routine::Dense { pairs: 0 },
                inputs,
                outputs,
                factors: vec![factor],
            };
            replay(&Schedule { stages: vec![stage] }, &[], Packing::NONE, &derivation, &codeword)
        };
        assert!(passes(0, 2, 2));
        assert!(!passes(0, 3, 2), "a wrong factor");
        assert!(!passes(1, 2, 2), "a read that the plan does not list");
        assert!(!passes(0, 2, 1), "a wanted symbol left unwritten");
    }
}
