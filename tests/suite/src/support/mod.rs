//! What the tests share.

mod buffers;
mod case;
mod stripe;

use sha2::{Digest, Sha256};
use sha3::Shake128;
use sha3::digest::ExtendableOutput;
use shardkiln_codegen::Code;
use shardkiln_runtime::{Backend, Codec};

pub use buffers::Buffers;
pub use case::Case;
pub use stripe::Stripe;

/// Bytes that look random, and that any language can make again: SHAKE128 of a name.
pub fn named_bytes(name: &str, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Shake128::digest_xof(name, &mut bytes);
    bytes
}

/// The SHA-256 of some buffers end to end, in hexadecimal.
pub fn sha256(buffers: &[Vec<u8>]) -> String {
    format!("{:x}", Sha256::digest(buffers.concat()))
}

/// A codec on run-time plans, given the `code` of its spec.
pub fn load(code: &str) -> Codec {
    Code::parse(code, &format!("(code: {code})")).unwrap_or_else(|error| panic!("{error}")).codec()
}

/// A code of the catalogue.
pub fn catalogued(name: &str) -> Code {
    let spec = shardkiln_specs::find(name).expect("the catalogue has this spec");
    Code::parse(name, spec.text).unwrap_or_else(|error| panic!("{error}"))
}

/// A code on run-time plans, and then on its compiled kernels if this build has them.
pub fn loaded_and_compiled(name: &str) -> Vec<Codec> {
    let compiled = shardkiln_generated::ALL.iter().find(|codec| codec.name() == name);
    [catalogued(name).codec()].into_iter().chain(compiled.map(|&codec| codec.clone())).collect()
}

/// Each codec on each backend. A failed test's output ends with the one that it had reached.
pub fn on_every_backend(codecs: &[Codec]) -> impl Iterator<Item = Codec> {
    codecs.iter().enumerate().flat_map(|(index, codec)| {
        Backend::available().map(move |backend| {
            println!("{} (codec {index}) on {backend}", codec.name());
            codec.with_backend(backend).unwrap()
        })
    })
}
