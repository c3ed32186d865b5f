//! Errors, written for the spec's author.

use std::path::Path;
use std::{fmt, io};

/// What is wrong with a code, before it is tied to a place in a file.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    /// The spec field to point at. If the spec leaves it out, the error points at `code`.
    pub(crate) field: &'static str,
    /// Which entry to point at, if the field is a list.
    pub(crate) entry: Option<usize>,
    pub(crate) cause: String,
    pub(crate) remedy: String,
}

impl Problem {
    pub(crate) fn new(
        field: &'static str,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self { field, entry: None, cause: cause.into(), remedy: remedy.into() }
    }

    pub(crate) fn at_entry(self, index: usize) -> Self {
        Self { entry: Some(index), ..self }
    }
}

/// A place in a spec.
#[derive(Clone)]
pub(crate) struct Place {
    /// Counted from 1.
    pub(crate) line: usize,
    /// Counted from 1, in characters.
    pub(crate) column: usize,
    /// The line, or the part of a long one that holds the place.
    pub(crate) excerpt: String,
    /// How many characters of the excerpt come before the place.
    pub(crate) indent: usize,
}

#[derive(Clone)]
struct Diagnostic {
    origin: String,
    place: Option<Place>,
    cause: String,
    remedy: String,
    is_io: bool,
}

/// Why specs could not be compiled: for each, the file, line, column, cause and remedy.
///
/// `Debug` prints the same text as `Display`, so a build script can return it from `main`.
#[derive(Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    pub(crate) fn new(origin: &str, place: Option<Place>, cause: &str, remedy: &str) -> Self {
        let [origin, cause, remedy] = [origin, cause, remedy].map(printable);
        Self(vec![Diagnostic { origin, place, cause, remedy, is_io: false }])
    }

    pub(crate) fn io(path: &Path, action: &str, error: &io::Error) -> Self {
        let cause = format!("cannot {action}: {error}");
        let mut error =
            Self::new(&path.to_string_lossy(), None, &cause, "check the path and its permissions");
        error.0[0].is_io = true;
        error
    }

    /// All the values, or else all the errors, so that one run reports every bad spec.
    pub(crate) fn gather<T>(
        results: impl Iterator<Item = Result<T, Self>>,
    ) -> Result<Vec<T>, Self> {
        let (mut values, mut diagnostics) = (Vec::new(), Vec::new());
        for result in results {
            match result {
                Ok(value) => values.push(value),
                Err(error) => diagnostics.extend(error.0),
            }
        }
        if diagnostics.is_empty() { Ok(values) } else { Err(Self(diagnostics)) }
    }

    /// Whether a file could not be read or written, as opposed to a spec being wrong.
    pub fn is_io(&self) -> bool {
        self.0.iter().all(|diagnostic| diagnostic.is_io)
    }
}

/// Keeps text from a spec from moving the cursor, or from starting a line of cargo directives.
pub(crate) fn printable(text: &str) -> String {
    let is_directional = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let replace = |c: char| match c {
        '\t' => ' ',
        _ if c.is_control() || is_directional(c) => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(replace).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { origin, cause, remedy, .. } = self;
        match &self.place {
            Some(Place { line, column, excerpt, indent }) => {
                writeln!(f, "{origin}:{line}:{column}: {cause}")?;
                writeln!(f, "  | {excerpt}\n  | {:indent$}^", "")?;
            }
            None => writeln!(f, "{origin}: {cause}")?,
        }
        write!(f, "  = help: {remedy}")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", itertools::Itertools::format(self.0.iter(), "\n\n"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
