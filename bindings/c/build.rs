//! Compiles the specs that `SHARDKILN_SPECS` names, and lists them.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use shardkiln_codegen::__private::static_name;
use shardkiln_codegen::{Builder, Code};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-env-changed=SHARDKILN_SPECS");
    if env::var("CARGO_CFG_TARGET_OS")? == "linux" {
        // The interface only grows, so the name needs no version.
        println!("cargo:rustc-cdylib-link-arg=-Wl,-soname,libshardkiln.so");
    }

    let mut builder = Builder::new();
    if let Some(specs) = env::var_os("SHARDKILN_SPECS").filter(|path| !path.is_empty()) {
        // Cargo does not tell a build script where it was started.
        if Path::new(&specs).is_relative() {
            return Err(format!("SHARDKILN_SPECS must be absolute: {}", specs.display()).into());
        }
        builder = builder.path(specs);
    }
    let mut entries = String::new();
    for code in builder.compile_codes()? {
        refuse_shadowing(&code)?;
        let name = static_name(code.name()).expect("a compiled code has a static");
        entries += &format!("({:?}, &codes::{name}),", code.canonical());
    }
    let list = PathBuf::from(env::var("OUT_DIR")?).join("own_codes.rs");
    Ok(fs::write(list, format!("&[{entries}]"))?)
}

/// A name that any build of the library opens must give the same bytes in all.
fn refuse_shadowing(code: &Code) -> Result<(), Box<dyn Error>> {
    let name = code.name();
    let known = shardkiln_specs::find(name).map(|spec| spec.text.to_string());
    match known.or_else(|| Some(shardkiln_specs::spelt_out(name)?.1)) {
        Some(text) if Code::canonical_of(&text)? != code.canonical() => {
            Err(format!("the catalogue has another code named `{name}`: rename yours").into())
        }
        _ => Ok(()),
    }
}
