//! Which strategy the speed rules choose.

use super::*;
use crate::kernel::Width;
use crate::run::stage::PlacedStage;
use crate::simd::{AvailableBackend, Backend, available_backends};
use crate::tuning::{Residence, Strategy};

const PAGES: usize = 1 << 20;
const HEAP: usize = PAGES + 16;
const ODD: usize = PAGES + 1;

/// The strategy for operands that lie so far apart.
fn strategy(
    stage: &Stage,
    backend: AvailableBackend,
    apart: usize,
    residence: Residence,
) -> Strategy {
    let program = alone(stage, Packing::NONE);
    let table: Vec<*mut u8> =
        (1..=program.externals).map(|at| core::ptr::without_provenance_mut(at * apart)).collect();
    let placed = PlacedStage::new(&program, &program.batches[0], 0, backend, &table, 0);
    Strategy::choose(&placed, 1 << 16, residence)
}

fn product() -> Stage {
    stage(Routine::Dense { pairs: 0 }, 10, 4)
}

fn with_vectors_of(bytes: usize) -> impl Iterator<Item = AvailableBackend> {
    available_backends().filter(move |backend| Backend::vector_len(backend.get()) == bytes)
}

fn streams(strategy: Strategy) -> bool {
    strategy.streamed != Strategy::PLAIN.streamed
}

#[test]
fn small_calls_go_backward_over_the_heap() {
    for backend in with_vectors_of(32).chain([AvailableBackend::new(Backend::Simulated).unwrap()]) {
        assert_eq!(strategy(&product(), backend, PAGES, Residence::Core), Strategy::PLAIN);
        assert!(strategy(&product(), backend, HEAP, Residence::Core).is_backward);
        assert!(!strategy(&product(), backend, HEAP, Residence::Memory).is_backward);
    }
}

#[test]
fn large_calls_stream_whole_lines() {
    for backend in with_vectors_of(LINE) {
        let choose = |apart, residence| {
            let strategy = strategy(&product(), backend, apart, residence);
            (strategy.width, streams(strategy), strategy.is_shifted)
        };
        assert_eq!(choose(PAGES, Residence::Core), (Width::Wide, false, false));
        assert_eq!(choose(PAGES, Residence::SharedCache), (Width::Wide, true, false));
        assert_eq!(choose(PAGES, Residence::Memory), (Width::Narrow, true, false));
        assert_eq!(choose(HEAP, Residence::Memory), (Width::Narrow, true, true));
        assert_eq!(choose(ODD, Residence::Memory), (Width::Narrow, false, false));
    }
}

#[test]
fn half_lines_are_streamed_only_in_aligned_pairs_and_by_xors() {
    for backend in with_vectors_of(32) {
        let sums = stage(SUMS, 2, 2);
        let aligned = strategy(&sums, backend, PAGES, Residence::Memory);
        assert!(streams(aligned) && aligned.width == Width::Wide);
        assert!(!streams(strategy(&sums, backend, HEAP, Residence::Memory)));
        assert!(!streams(strategy(&product(), backend, PAGES, Residence::Memory)));
    }
}

#[test]
fn larger_working_sets_lie_further_out() {
    let residences = [1 << 20, 1 << 26].map(Residence::of);
    assert_eq!(residences, [Residence::Core, Residence::Memory]);
}
