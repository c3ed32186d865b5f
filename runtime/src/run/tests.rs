//! Routes, which only megabytes of data would reach through a codec.

use alloc::{vec, vec::Vec};

use super::program::LinkedStage;
use super::route::{Reach, Route};
use super::shift::Shifter;
use crate::gf::{BIT_MATRICES, mul_slowly};
use crate::kernel::{Gait, OutputSet, dense_kernel};
use crate::simd::{Engine, LINE, engines, to_line};

const DIRT: u8 = 0xa5;

/// A whole program that multiplies by a matrix whose entries count up from 2.
fn product(inputs: usize, outputs: usize) -> LinkedStage {
    let factors: Vec<u8> = (2..).take(inputs * outputs).collect();
    LinkedStage {
        kernel: dense_kernel(outputs),
        operands: Vec::new(),
        inputs,
        outputs,
        bit_matrices: factors.iter().map(|&factor| BIT_MATRICES[factor as usize]).collect(),
        factors,
        finals: OutputSet::first(outputs),
        is_alone: true,
    }
}

#[test]
fn shifted_outputs_get_every_byte_and_no_more() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut stage = product(1, 4);
    stage.finals.remove(1);
    let mut shifter = Shifter::default();
    shifter.reserve(6, 4);
    for engine in engines().filter(|engine| engine.streams()) {
        for (len, gait) in (128..=700).flat_map(|len| [(len, Gait::Wide), (len, Gait::Narrow)]) {
            let mut source: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
            let mut targets = vec![vec![DIRT; len + 3 * LINE]; stage.outputs];
            let starts: Vec<usize> = targets
                .iter()
                .map(|target| to_line(target.as_ptr()) + 4 * rng.usize(1..=16))
                .collect();
            let mut addresses = vec![source.as_mut_ptr()];
            addresses.extend(targets.iter_mut().zip(&starts).map(|(t, &at)| t[at..].as_mut_ptr()));
            addresses.push(core::ptr::null_mut());

            // SAFETY: the buffers are distinct, long enough and on words, and the fence follows.
            unsafe { shifter.run(&stage, engine, &addresses, len, stage.finals, gait) };
            engine.fence();

            for ((target, &start), &factor) in targets.iter().zip(&starts).zip(&stage.factors) {
                let mut wanted = vec![DIRT; start];
                wanted.extend(source.iter().map(|&byte| mul_slowly(byte, factor)));
                wanted.resize(target.len(), DIRT);
                assert_eq!(*target, wanted, "{engine:?}, {len} bytes from {start}");
            }
        }
    }
}

/// The gait and number of streamed outputs for operands so far apart, or `None` if shifted.
fn route(stage: &LinkedStage, engine: Engine, apart: usize, reach: Reach) -> Option<(Gait, usize)> {
    let addresses: Vec<*mut u8> = (1..=stage.inputs + stage.outputs)
        .map(|operand| core::ptr::without_provenance_mut(operand * apart))
        .collect();
    match Route::choose(stage, engine, &addresses, 1 << 16, reach) {
        Route::Direct(course) => Some((course.gait, stage.operands_of(course.streamed).count())),
        Route::Shifted(..) => None,
    }
}

const PAGES: usize = 1 << 20;
const HEAP: usize = PAGES + 16;
const ODD: usize = PAGES + 1;

#[test]
fn small_calls_go_backward_over_the_heap() {
    for engine in engines() {
        assert_eq!(route(&product(10, 4), engine, PAGES, Reach::Near), Some((Gait::Wide, 0)));
        assert_eq!(route(&product(10, 4), engine, HEAP, Reach::Near), Some((Gait::Backward, 0)));
    }
}

#[test]
fn large_calls_stream_whole_lines() {
    let stage = product(10, 4);
    for engine in engines().filter(|engine| engine.streams()) {
        assert_eq!(route(&stage, engine, PAGES, Reach::SharedCache), Some((Gait::Wide, 4)));
        assert_eq!(route(&stage, engine, PAGES, Reach::Memory), Some((Gait::Narrow, 4)));
        assert_eq!(route(&stage, engine, HEAP, Reach::Memory), None);
        assert_eq!(route(&stage, engine, ODD, Reach::Memory), Some((Gait::Narrow, 0)));
        let mostly_writing = route(&product(2, 6), engine, PAGES, Reach::SharedCache);
        assert_eq!(mostly_writing, Some((Gait::Wide, 4)));
    }
}

#[test]
fn narrower_vectors_are_never_streamed() {
    for engine in engines().filter(|engine| engine.bytes() < LINE) {
        for reach in [Reach::SharedCache, Reach::Memory] {
            assert_eq!(route(&product(10, 4), engine, PAGES, reach), Some((Gait::Wide, 0)));
            assert_eq!(route(&product(10, 4), engine, PAGES + 32, reach), Some((Gait::Narrow, 0)));
        }
    }
}

#[test]
fn large_calls_may_go_backward_only_over_consecutive_shards_in_the_shared_cache() {
    for engine in engines().filter(|engine| engine.bytes() < LINE) {
        let gait = |apart, reach| route(&product(2, 6), engine, apart, reach).unwrap().0;
        assert_eq!(gait(HEAP, Reach::SharedCache), Gait::BackwardIfStoreBound);
        assert_eq!(gait(HEAP, Reach::Memory), Gait::Narrow);
        assert_eq!(gait(PAGES - 16, Reach::SharedCache), Gait::Narrow);
    }
}
