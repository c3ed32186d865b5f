//! A spec's text, and places in it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use itertools::Itertools;

use super::encoding::{decode, tidy};
use super::tokens::tokens;
use crate::diagnostic::error::{Error, Place, Problem, printable};
use crate::limits::MAX_SPEC_BYTES;

/// How many characters an excerpt shows on each side of a place.
const CONTEXT: usize = 70;

#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// What errors call it.
    origin: String,
    pub(super) text: String,
}

impl Source {
    pub(crate) fn new(origin: &str, text: &str) -> Result<Self, Error> {
        check_size(origin, text.len() as u64, "")?;
        Ok(Self { origin: origin.into(), text: tidy(text) })
    }

    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let origin = path.to_string_lossy();
        let failed = |error| Error::io(path, "read the spec", &error);
        let file = File::open(path).map_err(failed)?;
        check_size(&origin, file.metadata().map_err(failed)?.len(), "")?;
        // A pipe has no length to check beforehand.
        let mut bytes = Vec::new();
        file.take(MAX_SPEC_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
        check_size(&origin, bytes.len() as u64, "at least ")?;
        Ok(Self { origin: origin.into(), text: tidy(&decode(&bytes)) })
    }

    /// An error at an offset in bytes.
    pub(super) fn error_at(&self, offset: usize, cause: &str, remedy: &str) -> Error {
        let before = &self.text[..offset];
        let start = before.rfind('\n').map_or(0, |end| end + 1);
        let (line, column) = (before.matches('\n').count(), before[start..].chars().count());
        let text = self.text[start..].lines().next().unwrap_or_default();
        let skipped = column.saturating_sub(CONTEXT);
        let excerpt: String = text.chars().skip(skipped).take(2 * CONTEXT).collect();
        let (excerpt, indent) = (printable(&excerpt), column - skipped);
        let place = Place { line: line + 1, column: column + 1, excerpt, indent };
        Error::new(&self.origin, Some(place), cause, remedy)
    }

    /// Ties a problem to the value of the field that it names, or else to the code.
    pub(crate) fn locate(&self, problem: &Problem) -> Error {
        let value = self.value_of(problem.field);
        let entry = value.zip(problem.entry).and_then(|(list, index)| self.entry_of(list, index));
        let code = || self.value_of("code").or(Some(tokens(&self.text).next()?.offset));
        self.error_at(entry.or(value).or_else(code).unwrap_or(0), &problem.cause, &problem.remedy)
    }

    /// Where the first field of this name has its value.
    fn value_of(&self, field: &str) -> Option<usize> {
        tokens(&self.text).tuple_windows().find_map(|(name, colon, value)| {
            ([name.text, colon.text] == [field, ":"]).then_some(value.offset)
        })
    }

    /// Where an entry starts, in the list that opens at an offset.
    fn entry_of(&self, list: usize, index: usize) -> Option<usize> {
        let (mut depth, mut commas) = (0, 0);
        tokens(&self.text).skip_while(|token| token.offset <= list).find_map(|token| {
            let is_entry = commas == index;
            match token.text {
                "(" | "[" => depth += 1,
                ")" | "]" => depth -= 1,
                "," if depth == 0 => commas += 1,
                _ => {}
            }
            is_entry.then_some(token.offset)
        })
    }
}

fn check_size(origin: &str, bytes: u64, qualifier: &str) -> Result<(), Error> {
    if bytes <= MAX_SPEC_BYTES as u64 {
        return Ok(());
    }
    let cause = format!("the spec has {qualifier}{bytes} bytes, and the limit is {MAX_SPEC_BYTES}");
    Err(Error::new(origin, None, &cause, "check that this file is a spec"))
}
