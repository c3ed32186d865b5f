//! Prints compiled codes: as Rust for the compiler, and as text for people.

pub(crate) mod forms;
pub(crate) mod rust;
pub(crate) mod text;

use shardkiln_runtime::__private::Wire;

pub(crate) fn packed(value: &impl Wire) -> Vec<u8> {
    let mut bytes = Vec::new();
    value.pack(&mut bytes);
    bytes
}
