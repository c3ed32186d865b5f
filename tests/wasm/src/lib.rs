//! The WebAssembly backend gives the pinned bytes, and the same as the portable backend.
//!
//! This target has no test harness and no output, so `run.mjs` calls [`check`] and prints for it.

#![cfg(target_arch = "wasm32")]

#[path = "../../suite/src/support/buffers.rs"]
mod buffers;
#[path = "../../suite/src/support/digest.rs"]
mod digest;
#[path = "../../suite/src/support/stripe.rs"]
mod stripe;

use std::panic;

use shardkiln_generated::{CLAY_4_2, RS_10_4, RS_XOR_10_4};
use shardkiln_runtime::{Backend, Codec};

use buffers::Buffers;
use digest::{named_bytes, sha256};
use stripe::Stripe;

/// Codes in bytes and in packets, with their pinned figures.
static CODES: [(&Codec, &str); 3] = [
    (&RS_10_4, include_str!("../../suite/pinned/rs-10-4.txt")),
    (&CLAY_4_2, include_str!("../../suite/pinned/clay-4-2.txt")),
    (&RS_XOR_10_4, include_str!("../../suite/pinned/rs-xor-10-4.txt")),
];

/// The shard length of the pinned digests, in granules.
const PINNED_GRANULES: usize = 67;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// The host only reads the module's memory, and checks the bounds.
    safe fn print(text: *const u8, len: usize);
}

fn say(text: &str) {
    print(text.as_ptr(), text.len());
}

/// Runs every check, and traps at the first that fails.
#[unsafe(no_mangle)]
pub extern "C" fn check() {
    panic::set_hook(Box::new(|panic| say(&panic.to_string())));
    assert_eq!(Vec::from_iter(Backend::available()), [Backend::Simd128, Backend::Portable]);
    for (codec, pinned) in CODES {
        assert_eq!(codec.backend(), Ok(Backend::Simd128));
        let digest = sha256(&stripe_of(codec, PINNED_GRANULES).shards);
        assert!(pinned.contains(&format!("sha256 {digest}")), "{} gives {digest}", codec.name());

        let portable = codec.with_backend(Backend::Portable).unwrap();
        let several_strips = 100_000 / codec.granule() + 1;
        for granules in (1..=PINNED_GRANULES).chain([several_strips]) {
            exercise(codec, &stripe_of(&portable, granules));
        }
        say(&format!("{} passed on {}", codec.name(), Backend::Simd128));
    }
}

fn stripe_of(codec: &Codec, granules: usize) -> Stripe {
    let data_len = codec.data_len(granules * codec.granule()).unwrap();
    Stripe::encoded(codec, named_bytes(codec.name(), data_len))
}

fn exercise(codec: &Codec, stripe: &Stripe) {
    let (k, shards) = (codec.data_shards().unwrap(), codec.shards());
    // Encoding and single repairs run generated kernels.
    stripe.check_encoding(codec);
    [0, shards - 1].iter().for_each(|&shard| stripe.check_recovery(codec, &[shard]));
    // Larger losses and updates run on plans made at run time.
    for lost in [0..shards - k, k - 1..k + 1, k..shards] {
        stripe.check_recovery(codec, &Vec::from_iter(lost));
    }
    stripe.check_update(codec, 1, &named_bytes("update", stripe.data.len() / 2));

    let mut damaged = Buffers::holding(&stripe.shards);
    damaged.muts()[k][stripe.shard_len() / 2] ^= 1;
    assert_eq!(codec.verify(&damaged.refs()), Ok(false));
}
