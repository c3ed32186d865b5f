//! Compiles specs from a build script.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::code::Code;
use crate::diagnostic::error::Error;
use crate::emit::rust;
use crate::spec::static_name;

/// The file that `shardkiln_runtime::include_codes!` includes.
const OUTPUT_FILE: &str = "shardkiln_codes.rs";

/// Compiles a spec file, or every `.ron` file in a folder, for `shardkiln_runtime::include_codes!`.
///
/// Call it once, from a build script; [`Builder`] takes several paths. Cargo reruns the script when
/// a spec changes.
///
/// # Errors
/// As for [`Builder::compile`].
pub fn compile(path: impl AsRef<Path>) -> Result<(), Error> {
    Builder::new().path(path).compile()
}

/// [`compile`] with options.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// shardkiln_codegen::Builder::new()
///     .text("mirror", "(code: Matrix(rows: [[1]]))")
///     .out_dir(&folder)
///     .compile()?;
///
/// let rust = std::fs::read_to_string(folder.path().join("shardkiln_codes.rs"))?;
/// assert!(rust.contains("pub static MIRROR"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    paths: Vec<PathBuf>,
    texts: Vec<(String, String)>,
    out_dir: Option<PathBuf>,
}

impl Builder {
    /// A builder with no specs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a spec file, or every `.ron` file in a folder.
    pub fn path(mut self, path: impl AsRef<Path>) -> Self {
        self.paths.push(path.as_ref().into());
        self
    }

    /// Adds a spec given as text.
    pub fn text(mut self, name: &str, spec: &str) -> Self {
        self.texts.push((name.into(), spec.into()));
        self
    }

    /// Writes `shardkiln_codes.rs` to this folder, which must exist, and not to cargo's `OUT_DIR`.
    pub fn out_dir(self, folder: impl AsRef<Path>) -> Self {
        Self { out_dir: Some(folder.as_ref().into()), ..self }
    }

    /// Verifies and compiles the specs.
    ///
    /// # Errors
    /// If a spec is [refused](Code::parse), a folder has none, two would get one Rust name or one
    /// would get none; if a file cannot be read or written; or if there is no folder to write to.
    /// The error lists every spec that is refused.
    pub fn compile(self) -> Result<(), Error> {
        self.compile_codes().map(drop)
    }

    /// As [`compile`](Self::compile), and returns the codes, for a build script that lists them.
    #[doc(hidden)]
    pub fn compile_codes(self) -> Result<Vec<Code>, Error> {
        let Some(out_dir) = self.out_dir.or_else(|| env::var_os("OUT_DIR").map(PathBuf::from))
        else {
            let remedy = "call this from a build script, or set `Builder::out_dir`";
            return Err(Error::new("OUT_DIR", None, "the variable is not set", remedy));
        };
        self.paths.iter().try_for_each(|path| watch(path))?;
        let files = Error::gather(self.paths.iter().map(|path| spec_files(path)))?.concat();
        let from_files =
            files.iter().map(|file| Ok((file.display().to_string(), Code::read(file)?)));
        let from_texts =
            self.texts.iter().map(|(name, text)| Ok((name.clone(), Code::parse(name, text)?)));
        let codes = Error::gather(from_files.chain(from_texts))?;
        let text = rust::format(declare(&codes)?);

        // Rewriting the same text would make cargo compile the kernels again.
        let output = out_dir.join(OUTPUT_FILE);
        if !fs::read(&output).is_ok_and(|old| old == text.as_bytes()) {
            fs::write(&output, text)
                .map_err(|error| Error::io(&output, "write the generated code", &error))?;
        }
        Ok(codes.into_iter().map(|(_, code)| code).collect())
    }
}

/// Asks cargo to rerun the build script when a path changes.
fn watch(path: &Path) -> Result<(), Error> {
    let text = path.to_string_lossy();
    if text.contains(['\n', '\r']) {
        return Err(Error::new(
            &text,
            None,
            "cargo cannot watch a path with a line break",
            "rename it",
        ));
    }
    println!("cargo:rerun-if-changed={text}");
    Ok(())
}

/// The file itself, or a folder's specs. Hidden files, such as editors leave behind, are not specs.
fn spec_files(path: &Path) -> Result<Vec<PathBuf>, Error> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let entries =
        fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> =
        entries.map_err(|error: io::Error| Error::io(path, "list the folder", &error))?;
    files.retain(|file| {
        let is_hidden =
            file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        !is_hidden
            && !file.is_dir()
            && file.extension().is_some_and(|e| e.eq_ignore_ascii_case("ron"))
    });
    files.sort();
    if files.is_empty() {
        let remedy = "add one, such as `rs-10-4.ron` holding `(code: ReedSolomon(k: 10, m: 4))`";
        return Err(Error::new(
            &path.to_string_lossy(),
            None,
            "the folder has no `.ron` file",
            remedy,
        ));
    }
    Ok(files)
}

/// A static for each code, given with where it came from.
fn declare(codes: &[(String, Code)]) -> Result<TokenStream, Error> {
    let mut origins = BTreeMap::new();
    let names = Error::gather(codes.iter().map(|(origin, code)| {
        let refuse = |cause: &str| Error::new(origin, None, cause, "rename the spec");
        let name = static_name(code.name())
            .ok_or_else(|| refuse("the name has no ASCII letter or digit"))?;
        match origins.insert(name.clone(), origin) {
            Some(other) => {
                Err(refuse(&format!("this spec and {other} would both be named `{name}`")))
            }
            None => Ok(format_ident!("{name}")),
        }
    }))?;
    let statics = codes.iter().zip(names);
    Ok(statics
        .map(|((_, code), name)| code.tokens(&quote!(pub static #name), &quote!(self::__shardkiln)))
        .collect())
}
