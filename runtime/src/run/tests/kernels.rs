//! Each kernel, over many lengths and by every strategy.

use super::*;
use crate::kernel::{MAX_TILE_ROWS, Width};
use crate::run::shift::Shifter;
use crate::run::stage::PlacedStage;
use crate::run::{Change, Influence};
use crate::simd::{AvailableBackend, Fence, available_backends};
use crate::tuning::Strategy;

fn each_backend_and_length() -> impl Iterator<Item = (AvailableBackend, usize)> {
    let lengths = || (1..=330).chain([511, 512, 600]);
    available_backends()
        .flat_map(move |backend| lengths().map(move |len| (backend.fitting(len), len)))
}

/// Runs a stage by a random strategy among those that are valid for it.
fn check(stage: &Stage) {
    let (program, mut rng) = (alone(stage, Packing::NONE), fastrand::Rng::with_seed(1));
    let mut shifter = Shifter::default();
    shifter.reserve(program.widest);
    for (backend, len) in each_backend_and_length() {
        let loops = program.batches[0].kernel.loops(backend);
        let width = if rng.bool() { Width::Wide } else { Width::Narrow };
        let mut strategy = Strategy { width, is_backward: rng.bool(), ..Strategy::PLAIN };
        if len >= 4 * LINE {
            strategy.skew = rng.usize(..LINE);
            if loops.streams(width) {
                strategy.streamed =
                    crate::kernel::OutputSet::first(rng.usize(..=stage.outputs.len()));
                strategy.is_shifted = loops.step_len(Width::Narrow) == LINE && rng.bool();
            }
        }
        let mut inputs: Vec<_> = stage
            .inputs
            .iter()
            .map(|_| Guarded::new(&noise(&mut rng, len), rng.usize(..LINE)))
            .collect();
        let mut phase =
            || if strategy.is_shifted { 4 * rng.usize(..16) } else { LINE - strategy.skew };
        let mut outputs: Vec<_> =
            stage.outputs.iter().map(|_| Guarded::new(&vec![DIRT; len], phase())).collect();
        let table: Vec<_> = inputs.iter_mut().chain(&mut outputs).map(Guarded::address).collect();
        let placed = PlacedStage::new(&program, &program.batches[0], 0, backend, &table, 0);

        let fence = Fence::on_drop();
        // SAFETY: the buffers are distinct, `len` long and aligned as the strategy needs.
        unsafe {
            match strategy.is_shifted {
                true => shifter.run(&placed, len, strategy),
                false => placed.run(len, strategy),
            }
        }
        drop(fence);
        let inputs: Vec<_> = inputs.iter().map(Guarded::bytes).collect();
        let outputs: Vec<_> = outputs.iter().map(Guarded::bytes).collect();
        assert_eq!(
            outputs,
            expected_slices(stage, &inputs, len),
            "{backend:?}, {len} bytes, {strategy:?}"
        );
    }
}

#[test]
fn dense_tiles_multiply_and_take_in_pairs() {
    for rows in 1..=MAX_TILE_ROWS {
        let inputs = 7 - rows;
        check(&stage(Routine::Dense { pairs: (rows % 3).min(inputs / 2) }, inputs, rows));
    }
}

#[test]
fn xor_tiles_add() {
    for inputs in [0, 1, 4] {
        check(&stage(Routine::Xor, inputs, 1));
    }
}

#[test]
fn bodies_run_at_every_width() {
    for body in 0..BODIES.len() {
        check(&stage(Routine::Body(body), 2, 2));
    }
}

#[test]
fn a_change_is_added_once() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (backend, len) in each_backend_and_length() {
        let influence =
            |slice| Influence { shard: crate::code::Shard(0), slice, factor: rng.u8(..) };
        let influences: Vec<_> = (0..1 + len % 8).map(influence).collect();
        let (old, new) = (noise(&mut rng, len), noise(&mut rng, len));
        let mut parity: Vec<_> =
            influences.iter().map(|_| Guarded::new(&vec![DIRT; len], 3)).collect();
        let starts: Vec<_> = parity.iter_mut().map(Guarded::address).collect();
        let change = Change { old: old.as_ptr(), new: &new, offset: 0 };
        // SAFETY: the buffers are distinct, and all `len` long.
        unsafe {
            change.apply(
                backend,
                Packing::NONE,
                &influences,
                |it| starts[it.slice],
                &mut Vec::new(),
            )
        };
        for (parity, Influence { factor, .. }) in parity.iter().zip(influences) {
            let expected =
                old.iter().zip(&new).map(|(old, new)| DIRT ^ mul_slowly(old ^ new, factor));
            assert!(parity.bytes().iter().copied().eq(expected), "{backend:?}, {len} bytes");
        }
    }
}
