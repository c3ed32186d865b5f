//! The data and the hash behind every pinned digest.

use sha2::{Digest, Sha256};
use sha3::Shake128;
use sha3::digest::ExtendableOutput;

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
