//! Checks an optimised schedule by running it on words of the code.

use shardkiln_runtime::__private::{Derivation, Routine, Schedule, Stage, gf};

use super::body::{Body, Multiplier, Op};
use crate::verify::{Codeword, Lanes};

/// Whether the schedule gives the derivation's wanted symbols from no more than its reads.
pub(super) fn replay(
    schedule: &Schedule,
    bodies: &[Body],
    derivation: &Derivation,
    codeword: &Codeword,
) -> bool {
    let mut values: Vec<Option<Lanes>> = vec![None; derivation.symbols];
    for symbol in derivation.reads() {
        values[symbol.index()] = Some(codeword.0[symbol.index()]);
    }
    for stage in &schedule.stages {
        let Some(inputs) =
            stage.inputs.iter().map(|symbol| values[symbol.index()]).collect::<Option<Vec<_>>>()
        else {
            return false;
        };
        for (symbol, value) in stage.outputs.iter().zip(run(stage, bodies, &inputs)) {
            values[symbol.index()] = Some(value);
        }
    }
    derivation
        .wanted
        .iter()
        .all(|symbol| values[symbol.index()] == Some(codeword.0[symbol.index()]))
}

fn run(stage: &Stage, bodies: &[Body], inputs: &[Lanes]) -> Vec<Lanes> {
    let mut outputs = vec![Lanes::default(); stage.outputs.len()];
    match stage.routine {
        Routine::Xor => inputs.iter().for_each(|input| gf::add_scaled(&mut outputs[0], input, 1)),
        Routine::Dense => {
            for (input, factors) in inputs.iter().zip(stage.factors.chunks(stage.outputs.len())) {
                outputs.iter_mut().zip(factors).for_each(|(sum, &f)| gf::add_scaled(sum, input, f));
            }
        }
        Routine::Body(body) => {
            let mut values: Vec<Lanes> = Vec::with_capacity(bodies[body].ops.len());
            for op in &bodies[body].ops {
                let mut result = Lanes::default();
                match *op {
                    Op::Load(input) => result = inputs[input],
                    Op::Xor(ref terms) => {
                        terms.iter().for_each(|t| gf::add_scaled(&mut result, &values[t.0], 1))
                    }
                    Op::Mul(value, Multiplier::Constant(factor)) => {
                        gf::add_scaled(&mut result, &values[value.0], factor)
                    }
                    Op::Mul(value, Multiplier::Table(at)) => {
                        gf::add_scaled(&mut result, &values[value.0], stage.factors[at])
                    }
                    Op::Store(output, value) => outputs[output] = values[value.0],
                }
                values.push(result);
            }
        }
    }
    outputs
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
            let stage = Stage { routine: Routine::Dense, inputs, outputs, factors: vec![factor] };
            replay(&Schedule { stages: vec![stage] }, &[], &derivation, &codeword)
        };
        assert!(passes(0, 2, 2));
        assert!(!passes(0, 3, 2), "a wrong factor");
        assert!(!passes(1, 2, 2), "a read that the plan does not list");
        assert!(!passes(0, 2, 1), "a wanted symbol left unwritten");
    }
}
