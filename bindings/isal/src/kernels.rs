//! Chooses what runs a matrix: a compiled kernel, or the runtime's tiles.

use std::cell::Cell;
use std::sync::LazyLock;

use shardkiln_runtime::__private::Multiplier;
use shardkiln_runtime::{Backend, Codec};

use crate::arguments::warn;

mod codes {
    shardkiln_runtime::include_codes!();
}

struct Encoder {
    k: usize,
    matrix: &'static [u8],
    codec: &'static Codec,
}

/// Few enough that searching them needs no cache.
static ENCODERS: &[Encoder] = include!(concat!(env!("OUT_DIR"), "/encoders.rs"));

/// No call can report a bad `SHARDKILN_BACKEND`, and every backend gives the same bytes.
static BACKEND: LazyLock<Backend> = LazyLock::new(|| {
    ENCODERS[0].codec.backend().unwrap_or_else(|error| {
        let best = Backend::available().next().unwrap_or(Backend::Portable);
        warn(&format!("{error}; using {best}"));
        best
    })
});

/// The codec of each encoder, on that backend.
static CODECS: LazyLock<Vec<Codec>> = LazyLock::new(|| {
    let codecs = ENCODERS.iter().map(|encoder| encoder.codec.with_backend(*BACKEND));
    codecs.collect::<Result<_, _>>().expect("the backend is available")
});

/// Overwrites the outputs with the matrix times the inputs. All buffers are equally long.
pub(crate) fn multiply(matrix: &[u8], inputs: &[&[u8]], outputs: &mut [&mut [u8]]) {
    match ENCODERS.iter().position(|it| it.k == inputs.len() && it.matrix == matrix) {
        Some(at) => CODECS[at].encode_parity(inputs, outputs).expect("the buffers fit the matrix"),
        None => with_multiplier(|multiplier| multiplier.multiply(matrix, inputs, outputs)),
    }
}

/// Adds to each output its factor times the input. All buffers are equally long.
pub(crate) fn accumulate(factors: &[u8], input: &[u8], outputs: &mut [&mut [u8]]) {
    with_multiplier(|multiplier| multiplier.accumulate(factors, input, outputs));
}

fn with_multiplier(action: impl FnOnce(&mut Multiplier)) {
    thread_local! {
        static IDLE: Cell<Option<Box<Multiplier>>> = const { Cell::new(None) };
    }
    let new = || Box::new(Multiplier::new(*BACKEND).expect("the backend is available"));
    let mut multiplier = IDLE.try_with(Cell::take).ok().flatten().unwrap_or_else(new);
    action(&mut multiplier);
    // A thread that is shutting down has nowhere to keep it.
    let _ = IDLE.try_with(|idle| idle.set(Some(multiplier)));
}
