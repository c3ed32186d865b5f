//! Checks an optimised schedule by running it on words of the code.

use shardkiln_runtime::__private::{Derivation, Routine, Schedule, Stage, gf};

use super::body::{Body, Op, Scale};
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
                    Op::Mul(value, Scale::Constant(factor)) => {
                        gf::add_scaled(&mut result, &values[value.0], factor)
                    }
                    Op::Mul(value, Scale::Table(at)) => {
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
