//! A newcomer's crate. `.ci/stranger` copies it out of the checkout, once for each kind of crate.

#![no_std]
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs)]

mod codes {
    shardkiln_runtime::include_codes!();
}

shardkiln_macros::code!(EXPANDED = "expanded.ron");
shardkiln_macros::code!(INLINE = (code: ReedSolomon(k: 2, m: 1)));

/// A code from each way in.
pub static ALL: [&shardkiln_runtime::Codec; 3] = [&codes::BUILT, &EXPANDED, &INLINE];
