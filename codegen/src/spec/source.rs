//! A spec's text, and places in it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Place, Problem, printable};
use crate::limits::MAX_SPEC_BYTES;

/// How many characters an excerpt shows on each side of a place.
const CONTEXT: usize = 70;

#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// What errors call it.
    pub(crate) origin: String,
    pub(crate) text: String,
}

impl Source {
    pub(crate) fn new(origin: &str, text: &str) -> Result<Self, Error> {
        check_size(origin, text.len() as u64)?;
        Ok(Self { origin: origin.into(), text: text.trim_start_matches('\u{feff}').into() })
    }

    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let origin = path.to_string_lossy();
        let failed = |error| Error::io(path, "read the spec", &error);
        let file = File::open(path).map_err(failed)?;
        check_size(&origin, file.metadata().map_err(failed)?.len())?;
        // A pipe has no length to check beforehand.
        let mut bytes = Vec::new();
        file.take(MAX_SPEC_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
        Self::new(&origin, &String::from_utf8_lossy(&bytes))
    }

    /// An error at a line and column, both counted from 1.
    pub(crate) fn error_at(&self, line: usize, column: usize, cause: &str, remedy: &str) -> Error {
        let text = self.text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
        let skipped = column.saturating_sub(CONTEXT + 1);
        let excerpt: String = text.chars().skip(skipped).take(2 * CONTEXT).collect();
        let indent = column.saturating_sub(skipped + 1);
        let place = Place { line, column, excerpt: printable(&excerpt), indent };
        Error::new(&self.origin, Some(place), cause, remedy)
    }

    /// Ties a problem to the value of the field that it names.
    pub(crate) fn locate(&self, problem: &Problem) -> Error {
        let offset = self.value_of(problem.field).or_else(|| self.value_of("code")).unwrap_or(0);
        let offset = problem.entry.and_then(|index| self.entry_of(offset, index)).unwrap_or(offset);
        let before = &self.text[..offset];
        let line = before.matches('\n').count() + 1;
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        self.error_at(line, column, &problem.cause, &problem.remedy)
    }

    /// Where the first field of this name has its value. Serde keeps no places, so this looks again.
    fn value_of(&self, field: &str) -> Option<usize> {
        let mut recent = ["", ""];
        self.tokens().find_map(|(offset, token)| {
            let is_value = recent == [field, ":"];
            recent = [recent[1], token];
            is_value.then_some(offset)
        })
    }

    /// Where an entry starts, in the list that opens at an offset.
    fn entry_of(&self, list: usize, index: usize) -> Option<usize> {
        let (mut depth, mut commas) = (0, 0);
        self.tokens().skip_while(|&(offset, _)| offset <= list).find_map(|(offset, token)| {
            let is_entry = commas == index;
            match token {
                "(" | "[" => depth += 1,
                ")" | "]" => depth -= 1,
                "," if depth == 0 => commas += 1,
                _ => {}
            }
            is_entry.then_some(offset)
        })
    }

    /// The words and punctuation outside comments, with their offsets.
    fn tokens(&self) -> impl Iterator<Item = (usize, &str)> {
        let mut rest = self.text.as_str();
        std::iter::from_fn(move || {
            rest = skip_blanks(rest);
            let offset = self.text.len() - rest.len();
            let first = rest.chars().next()?;
            let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            let (token, after) = rest.split_at(word.max(first.len_utf8()));
            rest = after;
            Some((offset, token))
        })
    }
}

/// Skips white space and comments. Block comments nest.
fn skip_blanks(mut text: &str) -> &str {
    let mut depth = 0_usize;
    loop {
        text = text.trim_start();
        let mut chars = text.chars();
        match (chars.next(), chars.clone().next()) {
            (Some('/'), Some('*')) => (depth, text) = (depth + 1, &text[2..]),
            (Some('*'), Some('/')) if depth > 0 => (depth, text) = (depth - 1, &text[2..]),
            (Some(_), _) if depth > 0 => text = chars.as_str(),
            (Some('/'), Some('/')) => text = text.split_once('\n').map_or("", |(_, rest)| rest),
            _ => return text,
        }
    }
}

fn check_size(origin: &str, bytes: u64) -> Result<(), Error> {
    if bytes <= MAX_SPEC_BYTES as u64 {
        return Ok(());
    }
    let cause = format!("the spec has {bytes} bytes, and the limit is {MAX_SPEC_BYTES}");
    Err(Error::new(origin, None, &cause, "check that this file is a spec"))
}
