//! From the argument of `Codec` to a code.

use std::path::Path;

use shardkiln_codegen::__private::nearest;
use shardkiln_codegen::Code;

use crate::failure::{Result, SpecError};

/// As for the command: the catalogue's code, or a file's, or else the one that is spelt out.
pub fn find(spec: &str) -> Result<Code> {
    if let Some(known) = shardkiln_specs::find(spec) {
        return Ok(Code::parse(known.name, known.text)?);
    }
    if Path::new(spec).is_file() {
        return Ok(Code::read(spec)?);
    }
    if let Some((name, text)) = shardkiln_specs::spelt_out(spec) {
        return Ok(Code::parse(name, &text)?);
    }
    let guess = nearest(spec, shardkiln_specs::ALL.iter().map(|known| known.name))
        .map_or(String::new(), |name| format!(": did you mean `{name}`?"));
    let message =
        format!("{spec:?} is not spec text, a spec file or a name in the catalogue{guess}");
    Err(SpecError::new_err(message).into())
}
