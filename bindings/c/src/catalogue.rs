//! From a name or a spec's text to a codec, with compiled kernels if this build has them.

use shardkiln_codegen::__private::nearest;
use shardkiln_codegen::Code;

use crate::codec::Codec;
use crate::status::{Failure, Status};

mod codes {
    #![allow(unused_imports, reason = "there may be no codes")]
    shardkiln_runtime::include_codes!();
}

/// The canonical spec and the codec of each code in `SHARDKILN_SPECS`.
static OWN_CODES: &[(&str, &shardkiln_runtime::Codec)] =
    include!(concat!(env!("OUT_DIR"), "/own_codes.rs"));

pub(crate) fn open(spec: &str) -> Result<Codec, Failure> {
    let compiled =
        |codec: &shardkiln_runtime::Codec| Codec { inner: codec.clone(), is_compiled: true };
    if let Some(codec) = compiled_codecs().find(|codec| codec.name() == spec) {
        return Ok(compiled(codec));
    }
    let code = match shardkiln_specs::find(spec) {
        Some(found) => Code::parse(found.name, found.text),
        None => {
            let (name, text) = shardkiln_specs::spelt_out(spec).ok_or_else(|| unknown(spec))?;
            Code::parse(name, &text)
        }
    };
    let code = code.map_err(|error| Failure::new(Status::InvalidSpec, error))?;
    let canonical = code.canonical();
    let own = OWN_CODES.iter().find(|(spec, _)| *spec == canonical).map(|&(_, codec)| codec);
    Ok(match own.or_else(|| shardkiln_generated::with_spec(&canonical)) {
        Some(codec) => compiled(codec),
        None => Codec { inner: code.codec(), is_compiled: false },
    })
}

/// The user's come first, since theirs may have more kernels for the same code.
fn compiled_codecs() -> impl Iterator<Item = &'static shardkiln_runtime::Codec> {
    OWN_CODES.iter().map(|&(_, codec)| codec).chain(shardkiln_generated::ALL.iter().copied())
}

fn unknown(name: &str) -> Failure {
    let own = OWN_CODES.iter().map(|(_, codec)| codec.name());
    let names = own.chain(shardkiln_specs::ALL.iter().map(|spec| spec.name));
    let guess =
        nearest(name, names).map_or(String::new(), |name| format!("did you mean `{name}`? "));
    let message = format!(
        "no code is named {name:?}\n  \
         = help: {guess}Spec text also serves, such as `ReedSolomon(k: 10, m: 4)`"
    );
    Failure::new(Status::InvalidSpec, message)
}
