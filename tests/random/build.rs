//! Compiles a few random codes, and lists each with its seed.

#[path = "../../codegen/tests/common/random_code.rs"]
mod random_code;
#[expect(dead_code, reason = "only the tests compare bytes")]
#[path = "../../codegen/tests/common/slow_field.rs"]
mod slow_field;

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use itertools::Itertools;
use random_code::RandomCode;

/// Small graphs over GF(2^8), GF(2), GF(2^16), bit-sliced GF(2^4) and GF(2^12), a matrix, and a
/// graph of several stages.
const SEEDS: [u64; 7] = [0, 2, 4, 7, 10, 20, 22];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=build.rs");
    let mut builder = shardkiln_codegen::Builder::new();
    for seed in SEEDS {
        builder = builder.text(&format!("seed-{seed}"), &RandomCode::new(seed).spec(0));
    }
    builder.compile()?;
    let list = SEEDS.iter().map(|seed| format!("({seed}, &SEED_{seed})")).join(", ");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("seeds.rs"), format!("[{list}]"))?)
}
