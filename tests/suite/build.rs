//! Gives each spec in the catalogue a test of its own, so that one can be run by name, and
//! compiles `specs/` for the manual's examples.

use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo:rerun-if-changed=build.rs");
    shardkiln_codegen::compile("specs")?;
    let test =
        |name: &str| format!("#[test] fn {}() {{ check({name:?}) }}", name.replace('-', "_"));
    let tests: Vec<_> = shardkiln_specs::ALL.iter().map(|spec| test(spec.name)).collect();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("catalogue.rs"), tests.join("\n"))?)
}
