//! Reads and writes specs as RON.

use itertools::Itertools;
use ron::extensions::Extensions;

use super::{Source, Spec};
use crate::error::Error;

const EXAMPLE: &str = "a spec looks like `(code: Clay(k: 10, m: 4))`";

fn dialect() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
}

impl Spec {
    pub(crate) fn parse(source: &Source) -> Result<Self, Error> {
        dialect().from_str(&source.text).map_err(|error| {
            let (cause, remedy) = explain(&error.code);
            source.error_at(error.span.start.line, error.span.start.col, &cause, &remedy)
        })
    }

    /// One line that holds all that decides the code's bytes and promise.
    pub(crate) fn canonical(&self) -> String {
        let style = ron::ser::PrettyConfig::new().compact_structs(true).compact_arrays(true);
        dialect().to_string_pretty(self, style).expect("a spec is plain data")
    }
}

/// The cause and the remedy.
fn explain(error: &ron::Error) -> (String, String) {
    let one_of = |names: &[&str]| format!("use one of `{}`", names.iter().format("`, `"));
    match error {
        ron::Error::NoSuchEnumVariant { expected, found, .. } => {
            (format!("unknown name `{found}`"), one_of(expected))
        }
        ron::Error::NoSuchStructField { expected, found, .. } => {
            (format!("unknown field `{found}`"), one_of(expected))
        }
        ron::Error::MissingStructField { field, .. } => {
            (format!("the field `{field}` is missing"), format!("add `{field}: ..`"))
        }
        ron::Error::DuplicateStructField { field, .. } => {
            (format!("the field `{field}` is given twice"), "remove one of them".into())
        }
        other => (other.to_string(), EXAMPLE.into()),
    }
}
