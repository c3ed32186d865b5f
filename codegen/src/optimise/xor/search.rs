//! Simulated annealing on a finished circuit.
//!
//! Two moves change how a gate is computed and keep its value. *Regrouping* turns `(a ^ b) ^ c`
//! into `a ^ (b ^ c)`, and saves a gate when `b ^ c` is at hand. *Rederiving* takes any other two
//! signals with the right sum, and so finds cancellation. Most moves cost nothing and save nothing,
//! but they carry the circuit to places where one does save.
//!
//! Every other walk is on the transposed circuit, whose gate count differs by a constant. There the
//! same moves rearrange how a signal fans out, which gains more than any amount of walking on one
//! side alone.

use super::budget::Budget;
use super::circuit::Circuit;
use super::network::{Network, NodeId};
use crate::random::Random;

/// The length of a walk, in steps for each signal.
const WALK_STEPS: u64 = 400;
/// The cost of transposing a circuit and copying it into a network and back, for each signal.
const COPY_STEPS: u64 = 120;
/// The cost of drawing a move and looking it up.
const MOVE_STEPS: u64 = 8;
/// The first rounds take no move that adds a gate. If they gain nothing, the search ends.
const COLD_ROUNDS: u64 = 24;
/// The odds, in 65,536, of taking a move that adds a gate. They fall from this to zero.
const HOTTEST: u64 = 400;

/// The smallest circuit found that is equivalent to `start`, which must have an output.
pub(super) fn improve(start: Circuit, mut budget: Budget, random: &mut Random) -> Circuit {
    // The final check evaluates two circuits once for every 64 inputs.
    budget.spend(4 * start.signals() * start.inputs.div_ceil(64));
    let size = (start.signals() + start.outputs.len()) as u64;
    let affordable = budget.left() / (2 * size * (WALK_STEPS + COPY_STEPS));
    let rounds = affordable.min(useful_rounds(start.gates.len() as u64));

    let mut best = start.clone();
    let mut current = start.clone();
    for round in 0..rounds {
        if round == COLD_ROUNDS && best.gates.len() == start.gates.len() {
            break;
        }
        let heat = if round < COLD_ROUNDS { 0 } else { HOTTEST * (rounds - 1 - round) / rounds };
        for _side in 0..2 {
            current = walk(&current.transposed(), size * WALK_STEPS, heat, random);
        }
        if current.gates.len() < best.gates.len() {
            best = current.clone();
        }
    }
    // Walks compare fingerprints, and two different sums may have the same one.
    if rounds > 0 && best.is_equivalent(&start) { best } else { start }
}

/// More rounds than this seldom gain anything: small circuits settle quickly.
fn useful_rounds(gates: u64) -> u64 {
    2 + gates * gates / 32
}

/// Makes random moves for `steps`, of which rederiving, by far the dearer, gets a fixed share.
fn walk(circuit: &Circuit, steps: u64, heat: u64, random: &mut Random) -> Circuit {
    let mut network = Network::new(circuit, random);
    let mut derivations = Vec::new();
    let pause = circuit.signals() as u64 / 2;
    while network.steps < steps && network.gates() > 0 {
        rederive(&mut network, random.bits(), &mut derivations);
        let until = network.steps + pause;
        while network.steps < until {
            regroup(&mut network, random.bits(), heat);
        }
    }
    network.to_circuit()
}

/// Tries one regrouping. Separate bits of `lot` pick the gate, the operands and the luck.
fn regroup(network: &mut Network, lot: u64, heat: u64) {
    network.steps += MOVE_STEPS;
    let gate = network.draw_gate((lot >> 32) as u32);
    let [inner, c] = swap_if(lot & 1 << 16 != 0, network.operands(gate));
    if !network.is_gate(inner) {
        return;
    }
    let [a, b] = swap_if(lot & 1 << 17 != 0, network.operands(inner));
    if let Some(sum) = network.find_sum(b, c) {
        if !network.depends_on(sum, gate) {
            network.rewire(gate, [a, sum]);
        }
    } else if (!network.is_shared(inner) || lot & 0xffff < heat) && !network.is_full() {
        let sum = network.add_gate(b, c);
        network.rewire(gate, [a, sum]);
    }
}

/// Tries to compute one gate from another pair of signals. `derivations` is scratch.
fn rederive(network: &mut Network, lot: u64, derivations: &mut Vec<[NodeId; 2]>) {
    network.steps += MOVE_STEPS;
    let gate = network.draw_gate((lot >> 32) as u32);
    network.find_derivations(gate, derivations);
    if derivations.is_empty() {
        return;
    }
    let [a, b] = derivations[lot as u32 as usize % derivations.len()];
    if !network.depends_on(a, gate) && !network.depends_on(b, gate) {
        network.rewire(gate, [a, b]);
    }
}

fn swap_if(swap: bool, [a, b]: [NodeId; 2]) -> [NodeId; 2] {
    if swap { [b, a] } else { [a, b] }
}
