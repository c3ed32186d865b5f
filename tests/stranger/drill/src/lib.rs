//! Links the copies of the newcomer's crate together.

#![no_std]

use shardkiln_runtime::Codec;

/// Their codes, and those that were chosen from the catalogue.
pub static CODES: [&[&Codec]; 5] = [
    &plain_2021::ALL,
    &plain_2024::ALL,
    &renamed_2021::ALL,
    &renamed_2024::ALL,
    shardkiln_generated::ALL,
];

/// This clashes with the standard library's handler, if any dependency links that.
#[cfg(feature = "panic-handler")]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}
