//! Lists the catalogue's specs and the manual's pages as tests, and compiles `specs/` for the
//! manual's examples.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs, path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=../../docs");
    shardkiln_codegen::compile("specs")?;
    let out_dir = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out_dir.join("catalogue.rs"), catalogue_tests())?;
    Ok(fs::write(out_dir.join("manual.rs"), manual_pages()?)?)
}

/// A test for each spec, so that one can be run by name.
fn catalogue_tests() -> String {
    let test =
        |name: &str| format!("#[test] fn {}() {{ check({name:?}) }}\n", name.replace('-', "_"));
    shardkiln_specs::ALL.iter().map(|spec| test(spec.name)).collect()
}

/// A module for each page, with the page as its documentation.
fn manual_pages() -> Result<String, Box<dyn Error>> {
    let pages = glob::glob("../../README.md")?.chain(glob::glob("../../docs/**/*.md")?);
    let mut modules = String::new();
    for (index, page) in pages.enumerate() {
        let page = path::absolute(page?)?;
        modules += &format!("#[doc = include_str!({page:?})] mod page_{index} {{}}\n");
    }
    Ok(modules)
}
