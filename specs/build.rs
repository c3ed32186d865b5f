//! Lists the catalogue folder, so that a new spec is just a new file.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=catalogue");
    let mut names = Vec::new();
    for entry in fs::read_dir("catalogue")? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".ron").map(String::from));
    }
    // Numbers sort as numbers, so that `rs-4-2` comes before `rs-10-4`.
    let word_key = |word: &str| (word.parse().unwrap_or(u32::MAX), word.to_owned());
    names.sort_by_key(|name| name.split('-').map(word_key).collect::<Vec<_>>());
    let entries = names.iter().map(|name| {
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/catalogue/{name}.ron\")");
        format!("Spec {{ name: {name:?}, text: include_str!({path}) }},\n")
    });
    let list = format!("&[\n{}]", entries.collect::<String>());
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("catalogue.rs"), list)?)
}
