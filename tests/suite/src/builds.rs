//! What a build script gets from the compiler.

use std::fs::{self, File};
use std::path::Path;
use std::time::SystemTime;

use shardkiln_codegen::Builder;
use tempfile::{TempDir, tempdir};

const OUTPUT: &str = "shardkiln_codes.rs";

fn folder_of(names: &[&str]) -> TempDir {
    let folder = tempdir().unwrap();
    for name in names {
        let text = shardkiln_specs::find(name).unwrap().text;
        fs::write(folder.path().join(format!("{name}.ron")), text).unwrap();
    }
    folder
}

fn build(folder: &Path) -> Result<String, shardkiln_codegen::Error> {
    Builder::new().path(folder).out_dir(folder).compile()?;
    Ok(fs::read_to_string(folder.join(OUTPUT)).unwrap())
}

#[test]
fn output_depends_on_the_specs_alone() {
    let mut names = ["rs-6-3", "clay-8-4", "rs-bitsliced-10-4"];
    let first = build(folder_of(&names).path()).unwrap();
    names.reverse();
    assert!(first == build(folder_of(&names).path()).unwrap());
    assert_eq!(first.matches("pub static ").count(), 3);
}

#[test]
fn output_is_rewritten_only_when_it_changes() {
    let folder = folder_of(&["rs-4-2"]);
    let (folder, output) = (folder.path(), folder.path().join(OUTPUT));
    let first = build(folder).unwrap();
    File::options()
        .write(true)
        .open(&output)
        .unwrap()
        .set_modified(SystemTime::UNIX_EPOCH)
        .unwrap();
    build(folder).unwrap();
    assert_eq!(output.metadata().unwrap().modified().unwrap(), SystemTime::UNIX_EPOCH);

    fs::write(folder.join("rs-4-2.ron"), "(code: ReedSolomon(k: 4, m: 3))").unwrap();
    assert!(build(folder).unwrap() != first);
}

#[test]
fn one_run_reports_every_bad_spec_and_writes_nothing() {
    let folder = folder_of(&["rs-4-2"]);
    fs::write(folder.path().join("a.ron"), "(\n  code: ReedSolomon(k: 0, m: 2),\n)").unwrap();
    fs::write(folder.path().join("b.ron"), "(code: Clay(k: 4, m: 2, d: 9))").unwrap();
    let error = build(folder.path()).unwrap_err().to_string();
    assert!(error.contains("a.ron:2:24: ") && error.contains("b.ron:1:28: "), "{error}");
    assert!(!folder.path().join(OUTPUT).exists());
}
