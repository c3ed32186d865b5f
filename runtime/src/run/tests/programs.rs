//! Whole programs: batches of stages, strips, scratch and packets.

use super::*;
use crate::run::{Extent, Workspace, execute};
use crate::simd::{AvailableBackend, available_backends};

/// Runs a program as part of a call of so many bytes for each slice, and returns its outputs.
fn run(
    program: &Program,
    backend: AvailableBackend,
    inputs: &[Vec<u8>],
    total: usize,
    mut phase: impl FnMut() -> usize,
) -> Vec<Vec<u8>> {
    let len = inputs[0].len();
    let blank = vec![DIRT; len];
    let slices = inputs.iter().chain(core::iter::repeat(&blank)).take(program.externals);
    let mut buffers: Vec<_> = slices.map(|bytes| Guarded::new(bytes, phase())).collect();
    Workspace::with(|workspace| {
        workspace.addresses.0.extend(buffers.iter_mut().map(Guarded::address));
        // SAFETY: each slice has a buffer of its own, `len` bytes long.
        unsafe { execute(program, backend, workspace, Extent { bytes: 0..len, total }) };
    });
    buffers[inputs.len()..].iter().map(|buffer| buffer.bytes().to_vec()).collect()
}

/// Stages that read recent symbols, so that scratch is reused, and often repeat the one before, so
/// that they run in batches.
fn random_schedule(rng: &mut fastrand::Rng, inputs: usize) -> Schedule {
    let (mut stages, mut defined) = (Vec::<Stage>::new(), inputs);
    for _ in 0..10 {
        let mut next = match (stages.last(), rng.usize(..6)) {
            (Some(last), ..3) => last.clone(),
            (_, 3) => stage(Routine::Xor, rng.usize(1..4), 1),
            (_, 4) => {
                stage(Routine::Dense { pairs: rng.usize(..2) }, rng.usize(2..5), rng.usize(1..3))
            }
            _ => stage(Routine::Body(rng.usize(..BODIES.len())), 2, 2),
        };
        next.inputs.fill_with(|| Symbol::new(defined - rng.usize(1..=inputs)));
        next.outputs = symbols(defined..defined + next.outputs.len());
        next.factors.fill_with(|| rng.u8(..));
        defined += next.outputs.len();
        stages.push(next);
    }
    Schedule { stages }
}

#[test]
fn random_programs_give_what_their_stages_do_one_by_one() {
    let (mut rng, mut batched) = (fastrand::Rng::with_seed(1), 0);
    for len in [1, 31, 32, 64, 96, 128, 200, 256, 1024, 1100, 4096 + 64, 4096 + 1000].repeat(2) {
        let schedule = random_schedule(&mut rng, 3);
        let mut values: Vec<_> = (0..3).map(|_| noise(&mut rng, len)).collect();
        for stage in &schedule.stages {
            let inputs: Vec<_> = stage.inputs.iter().map(|it| &values[it.index()][..]).collect();
            values.extend(expected_slices(stage, &inputs, len));
        }
        let wanted: Vec<_> =
            (3..values.len()).filter(|at| at % 4 == 0 || at + 2 >= values.len()).collect();
        let outputs: Vec<_> = wanted.iter().copied().map(Symbol::new).collect();
        let program = Program::link(&schedule, &BODIES, Packing::NONE, &symbols(0..3), &outputs);
        batched += schedule.stages.len() - program.batches.len();

        let expected: Vec<_> = wanted.iter().map(|&at| values[at].clone()).collect();
        for (backend, total) in available_backends().flat_map(|it| [(it, len), (it, 1 << 26)]) {
            let (common, step) = (rng.usize(..2) * 16, [0, 0, 1, 4][rng.usize(..4)]);
            let found = run(&program, backend, &values[..3], total, || {
                (common + step * rng.usize(..16)) % LINE
            });
            assert!(found == expected, "{backend:?}, {len} bytes of {total}: {schedule:?}");
        }
    }
    assert!(batched > 50, "only {batched} stages shared a call");
}

#[test]
fn packet_tiles_multiply_the_elements_that_their_planes_spell() {
    let mut rng = fastrand::Rng::with_seed(1);
    // The roots of x^2 + x + 1 and x^4 + x + 1 that the compiler takes, and x itself.
    for (planes, generator, rows) in [(2, 0xd6, 1), (4, 0x4e, 1), (4, 0x4e, 2), (8, 2, 1)] {
        let embedded = |element: u8| {
            (0..planes).rev().fold(0, |sum, bit| mul_slowly(sum, generator) ^ (element >> bit & 1))
        };
        for packet in [16, 32, 64, 256] {
            let packing = Packing { packet, planes, interleaved: 1, generator };
            let mut stage = stage(Routine::Dense { pairs: 0 }, 16, rows);
            let first = rng.u8(..);
            (0_u8..)
                .zip(&mut stage.factors)
                .for_each(|(at, it)| *it = embedded(first.wrapping_add(at.wrapping_mul(17))));
            let (program, len) = (alone(&stage, packing), 3 * packing.block_len());
            let elements = |slice: &Vec<u8>| -> Vec<u8> {
                let element = |block: &[u8], bit: usize| {
                    (0..planes)
                        .map(|plane| (block[plane * packet + bit / 8] >> (bit % 8) & 1) << plane)
                        .sum()
                };
                let blocks = slice.chunks(packing.block_len());
                blocks
                    .flat_map(|block| {
                        (0..8 * packet).step_by(7).map(move |bit| embedded(element(block, bit)))
                    })
                    .collect()
            };
            let inputs: Vec<_> = stage.inputs.iter().map(|_| noise(&mut rng, len)).collect();
            let spelt: Vec<_> = inputs.iter().map(elements).collect();
            let spelt: Vec<_> = spelt.iter().map(Vec::as_slice).collect();
            let expected = expected_slices(&stage, &spelt, spelt[0].len());
            for (backend, total) in available_backends().flat_map(|it| [(it, len), (it, 1 << 26)]) {
                let found: Vec<_> =
                    run(&program, backend, &inputs, total, || 0).iter().map(elements).collect();
                assert!(found == expected, "{backend:?}, {packing:?}");
            }
        }
    }
}
