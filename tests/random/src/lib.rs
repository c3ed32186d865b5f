//! The generated kernels of random codes give the reference's bytes on every backend.

#![cfg(test)]

#[expect(dead_code, reason = "only the build script writes specs")]
#[path = "../../../codegen/tests/common/random_code.rs"]
mod random_code;
#[path = "../../../codegen/tests/common/reference.rs"]
mod reference;
#[path = "../../../codegen/tests/common/slow_field.rs"]
mod slow_field;
#[path = "../../../codegen/tests/common/stripe.rs"]
mod stripe;

shardkiln_runtime::include_codes!();

#[test]
fn generated_kernels_agree_with_the_reference() {
    for (seed, codec) in include!(concat!(env!("OUT_DIR"), "/seeds.rs")) {
        reference::compare(codec, &random_code::RandomCode::new(seed));
    }
}
