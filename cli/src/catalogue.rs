//! From the `SPEC` of a command line to a code and its codec.

use std::path::Path;

use shardkiln_codegen::__private::nearest;
use shardkiln_codegen::Code;
use shardkiln_runtime::Codec;

use crate::failure::Failure;

/// The catalogue's code of that name, or else the code in that file.
pub fn find(path_or_name: impl AsRef<Path>) -> Result<Code, Failure> {
    let path = path_or_name.as_ref();
    if let Some(spec) = path.to_str().and_then(shardkiln_specs::find) {
        return Ok(Code::parse(spec.name, spec.text)?);
    }
    if path.try_exists().is_ok_and(|exists| !exists) {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let names = shardkiln_specs::ALL.iter().map(|spec| spec.name);
        let guess = nearest(name.trim_end_matches(".ron"), names)
            .map_or(String::new(), |name| format!("did you mean `{name}`? "));
        return Err(Failure::usage(format!(
            "{path:?} is neither a spec file nor in the catalogue\n  \
             = help: {guess}`shardkiln list` shows the catalogue"
        )));
    }
    Ok(Code::read(path)?)
}

/// The compiled codec that matches a code, if this build has one.
pub fn compiled(code: &Code) -> Option<&'static Codec> {
    shardkiln_generated::with_spec(&code.canonical())
}

/// Compiled kernels if there are any, and run-time plans otherwise. The bytes are the same.
pub fn codec(code: &Code) -> Codec {
    compiled(code).cloned().unwrap_or_else(|| code.codec())
}
