//! From the `SPEC` of a command line to a code and its codec.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use shardkiln_codegen::__private::nearest;
use shardkiln_codegen::Code;
use shardkiln_runtime::Codec;
use shardkiln_specs::spelt_out;
use shardkiln_store::__private::{Header, printable};

use crate::failure::{Failure, Status};

/// The catalogue's code of that name, or the code in that file, or else the code that it spells out.
pub fn find(path_or_name: impl AsRef<Path>) -> Result<Code, Failure> {
    let path = path_or_name.as_ref();
    if let Some(spec) = path.to_str().and_then(shardkiln_specs::find) {
        return Ok(Code::parse(spec.name, spec.text)?);
    }
    if let Some((name, text)) = path.to_str().and_then(spelt_out)
        && (path.is_dir() || !path.exists())
    {
        return Ok(Code::parse(name, &text)?);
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
    Code::read(path).map_err(|error| not_a_spec(path).unwrap_or_else(|| error.into()))
}

/// Whether an argument is meant as a spec, by its looks.
pub fn is_like_a_spec(argument: &Path) -> bool {
    let is_named = |text| {
        shardkiln_specs::find(text).is_some() || (spelt_out(text).is_some() && !argument.is_file())
    };
    argument.extension().is_some_and(|end| end == "ron") || argument.to_str().is_some_and(is_named)
}

/// Says which command was meant, if a path is a folder or a shard.
fn not_a_spec(path: &Path) -> Option<Failure> {
    const HEADER_BYTES: u64 = 5 << 20;
    let shown = printable(path);
    if path.is_dir() {
        let message = format!(
            "{shown} is a folder, and not a spec\n  = help: `shardkiln verify {shown}` checks the shards in it"
        );
        return Some(Failure::new(Status::Io, message));
    }
    let mut start = Vec::new();
    // Only a plain file can be read a second time.
    path.is_file().then(|| File::open(path)?.take(HEADER_BYTES).read_to_end(&mut start))?.ok()?;
    Header::announced_len(&start).ok()?;
    let code = Header::parse(&start).map_or(String::new(), |Header { shard, manifest }| {
        let spec: String = printable(&manifest.spec).chars().take(200).collect();
        format!(": it is shard {shard} of \"{}\", whose code is {spec}", printable(&manifest.name))
    });
    let folder = printable(path.parent().filter(|it| *it != "").unwrap_or(".".as_ref()));
    Some(Failure::usage(format!(
        "{shown} is a shard, and not a spec{code}\n  = help: `shardkiln verify {folder}` checks the shards there, and --json describes them"
    )))
}

/// The compiled codec that matches a code, if this build has one.
pub fn compiled(code: &Code) -> Option<&'static Codec> {
    shardkiln_generated::with_spec(&code.canonical())
}

/// Compiled kernels if there are any, and run-time plans otherwise. The bytes are the same.
pub fn codec(code: &Code) -> Codec {
    compiled(code).cloned().unwrap_or_else(|| code.codec())
}
