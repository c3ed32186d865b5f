//! The library, through its public API alone.

mod api;
mod failures;
mod memory;
mod oracle;
mod survival;

use shardkiln_store::Code;

fn code(text: &str) -> Code {
    Code::parse("code", text).unwrap()
}

fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}
