//! What the tests share.

mod buffers;
mod case;
mod digest;
mod stripe;

use shardkiln_codegen::Code;
use shardkiln_runtime::{Backend, Codec};

pub use buffers::Buffers;
pub use case::Case;
pub use digest::{named_bytes, sha256};
pub use stripe::Stripe;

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
