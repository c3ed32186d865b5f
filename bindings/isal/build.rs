//! Compiles the encoders of the usual codes, and lists each with its matrix.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use shardkiln_codegen::__private::static_name;
use shardkiln_codegen::{Builder, Code};

/// The data and parity shards of HDFS's policies, and of what is usual in Swift and Ceph.
const SHAPES: [(usize, usize); 12] = [
    (2, 2),
    (3, 2),
    (4, 2),
    (6, 2),
    (8, 2),
    (6, 3),
    (7, 3),
    (8, 3),
    (9, 3),
    (8, 4),
    (10, 4),
    (12, 4),
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=build.rs");
    if env::var("CARGO_CFG_TARGET_OS")? == "linux" {
        // Under this name, a preloaded library also answers `dlopen`.
        println!("cargo:rustc-cdylib-link-arg=-Wl,-soname,libisal.so.2");
        // liberasurecode calls `dlclose`, which would leak what the codecs have allocated.
        println!("cargo:rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }

    let mut builder = Builder::new();
    for (k, m) in SHAPES {
        for matrix in ["IsalCauchy", "IsalVandermonde"] {
            let spec =
                format!("ReedSolomon(k: {k}, m: {m}, matrix: {matrix}), kernels: EncodeOnly");
            builder = builder.text(&format!("{matrix}-{k}-{m}"), &spec);
        }
    }
    let entries: Result<String, _> = builder.compile_codes()?.iter().map(entry).collect();
    let list = PathBuf::from(env::var("OUT_DIR")?).join("encoders.rs");
    Ok(fs::write(list, format!("&[{}]", entries?))?)
}

/// The parity of the identity matrix is the code's own matrix.
fn entry(code: &Code) -> Result<String, Box<dyn Error>> {
    let codec = code.codec().with_backend("portable".parse()?)?;
    let k = codec.data_shards().ok_or("the code has no data shards")?;
    let identity: Vec<u8> = (0..k * k).map(|cell| u8::from(cell / k == cell % k)).collect();
    let mut matrix = vec![0; (codec.shards() - k) * k];
    codec.encode_parity(
        &Vec::from_iter(identity.chunks(k)),
        &mut Vec::from_iter(matrix.chunks_mut(k)),
    )?;
    let name = static_name(code.name()).expect("a compiled code has a static");
    Ok(format!("Encoder {{ k: {k}, matrix: &{matrix:?}, codec: &codes::{name} }},"))
}
