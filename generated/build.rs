//! Compiles the specs whose features are on.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use shardkiln_codegen::{Builder, Code};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=build.rs");
    let is_on = |feature: &str| env::var_os(format!("CARGO_FEATURE_{feature}")).is_some();
    let (mut builder, mut codecs, mut specs) = (Builder::new(), String::new(), String::new());
    for spec in shardkiln_specs::ALL {
        let name = spec.name.to_uppercase().replace('-', "_");
        if is_on("ALL") || is_on(&name) {
            builder = builder.text(spec.name, spec.text);
            codecs += &format!("&{name},");
            specs += &format!("{:?},", Code::canonical_of(spec.text)?);
        }
    }
    builder.compile()?;
    let out_dir = env::var("OUT_DIR")?;
    fs::write(Path::new(&out_dir).join("codecs.rs"), format!("&[{codecs}]"))?;
    Ok(fs::write(Path::new(&out_dir).join("specs.rs"), format!("&[{specs}]"))?)
}
