//! Runs programs on every backend against shift-and-add arithmetic, by strategies that only
//! megabytes of data would reach through a codec.

mod kernels;
mod programs;
mod strategies;

use alloc::{vec, vec::Vec};

use super::program::Program;
use super::schedule::{Routine, Schedule, Stage};
use crate::code::{Packing, Symbol};
use crate::gf::mul_slowly;
use crate::kernel::{Body, Io, Kernel};
use crate::simd::{LINE, Vector, to_line};

const DIRT: u8 = 0xa5;

/// Bytes at a chosen distance from the start of a cache line, with guard bytes around them.
struct Guarded {
    memory: Vec<u8>,
    start: usize,
    len: usize,
}

impl Guarded {
    fn new(bytes: &[u8], phase: usize) -> Self {
        let mut memory = vec![DIRT; bytes.len() + 4 * LINE];
        let start = to_line(memory.as_ptr()) + LINE + phase;
        memory[start..][..bytes.len()].copy_from_slice(bytes);
        Self { memory, start, len: bytes.len() }
    }

    fn address(&mut self) -> *mut u8 {
        self.memory.as_mut_ptr().wrapping_add(self.start)
    }

    /// The bytes, once the guards prove untouched.
    fn bytes(&self) -> &[u8] {
        let (before, rest) = self.memory.split_at(self.start);
        let (bytes, after) = rest.split_at(self.len);
        assert!(before.iter().chain(after).all(|&byte| byte == DIRT), "a guard was overwritten");
        bytes
    }
}

fn noise(rng: &mut fastrand::Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}

fn symbols(range: core::ops::Range<usize>) -> Vec<Symbol> {
    range.map(Symbol::new).collect()
}

/// A body that claims to hold so many values, and so runs as wide as such a body would.
struct Sample<const LIVE: usize>;

impl<const LIVE: usize> Body for Sample<LIVE> {
    const INPUTS: usize = 2;
    const OUTPUTS: usize = 2;
    const FACTORS: usize = 1;
    const MULTIPLICATIONS: usize = 3;
    const LIVE: usize = LIVE;

    #[inline(always)]
    fn run<V: Vector>(io: &Io<'_, V, Self>) {
        let (a, b) = (io.load(0), io.load(1));
        io.store(0, io.xor3(io.mul::<0x8e>(a), io.mul_by_table(b, 0), a));
        io.store(1, io.xor(io.double(b), io.zero()));
    }
}

/// A body that does not multiply, and so streams on the most backends.
struct Sums;

impl Body for Sums {
    const INPUTS: usize = 2;
    const OUTPUTS: usize = 2;
    const FACTORS: usize = 0;
    const MULTIPLICATIONS: usize = 0;
    const LIVE: usize = 2;

    #[inline(always)]
    fn run<V: Vector>(io: &Io<'_, V, Self>) {
        io.store(0, io.xor(io.load(0), io.load(1)));
        io.store(1, io.load(1));
    }
}

static BODIES: [Kernel; 5] = [
    Kernel::of::<Sample<4>>(),
    Kernel::of::<Sample<12>>(),
    Kernel::of::<Sample<24>>(),
    Kernel::of::<Sample<48>>(),
    Kernel::of::<Sums>(),
];
const SUMS: Routine = Routine::Body(4);

/// A stage that reads the first symbols and defines the next, with factors that count up from 2.
fn stage(routine: Routine, inputs: usize, outputs: usize) -> Stage {
    let factors = match routine {
        Routine::Xor | SUMS => 0,
        Routine::Dense { pairs } => pairs + (inputs - pairs) * outputs,
        Routine::Body(_) => 1,
    };
    let factors = (2..).take(factors).collect();
    Stage {
        routine,
        inputs: symbols(0..inputs),
        outputs: symbols(inputs..inputs + outputs),
        factors,
    }
}

fn alone(stage: &Stage, packing: Packing) -> Program {
    let schedule = Schedule { stages: vec![stage.clone()] };
    Program::link(&schedule, &BODIES, packing, &stage.inputs, &stage.outputs)
}

/// What a stage makes of one element of each input.
fn expected(stage: &Stage, inputs: &[u8]) -> Vec<u8> {
    match stage.routine {
        Routine::Xor => vec![inputs.iter().fold(0, |sum, byte| sum ^ byte)],
        SUMS => vec![inputs[0] ^ inputs[1], inputs[1]],
        Routine::Body(_) => {
            let first = mul_slowly(inputs[0], 0x8f) ^ mul_slowly(inputs[1], stage.factors[0]);
            vec![first, mul_slowly(inputs[1], 2)]
        }
        Routine::Dense { pairs } => {
            let (mut factors, mut sums) = (stage.factors.iter(), vec![0; stage.outputs.len()]);
            let mut times = |byte| mul_slowly(byte, *factors.next().unwrap());
            for column in inputs[..2 * pairs].chunks(2).chain(inputs[2 * pairs..].chunks(1)) {
                let value = column[0] ^ column.get(1).map_or(0, |&partner| times(partner));
                sums.iter_mut().for_each(|sum| *sum ^= times(value));
            }
            sums
        }
    }
}

/// The same for whole slices of so many bytes.
fn expected_slices(stage: &Stage, inputs: &[&[u8]], len: usize) -> Vec<Vec<u8>> {
    let mut outputs = vec![Vec::new(); stage.outputs.len()];
    for at in 0..len {
        let column: Vec<u8> = inputs.iter().map(|input| input[at]).collect();
        outputs
            .iter_mut()
            .zip(expected(stage, &column))
            .for_each(|(output, byte)| output.push(byte));
    }
    outputs
}
