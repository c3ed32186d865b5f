//! Reads and writes specs as RON.

use itertools::Itertools;
use ron::error::Position;
use ron::extensions::Extensions;

use super::Spec;
use super::mistake::Mistake;
use super::source::Source;
use super::tokens::tokens;
use crate::diagnostic::error::Error;

fn dialect() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
}

impl Spec {
    pub(crate) fn parse(source: &Source) -> Result<Self, Error> {
        let text = &source.text;
        let Omission { at, opening, closing } = Omission::of(text);
        let whole = [&text[..at], opening, &text[at..], closing].concat();
        dialect().from_str(&whole).map_err(|error| {
            let [start, end] = [error.span.start, error.span.end].map(|position| {
                let offset = offset_of(position, &whole);
                offset.saturating_sub(opening.len()).clamp(at.min(offset), text.len())
            });
            let Mistake { offset, cause, remedy } = Mistake::find(text, &error.code, start..end);
            source.error_at(offset, &cause, &remedy)
        })
    }

    /// One line that holds all that decides the code's bytes and promise.
    pub(crate) fn canonical(&self) -> String {
        let style = ron::ser::PrettyConfig::new().compact_structs(true).compact_arrays(true);
        dialect().to_string_pretty(self, style).expect("a spec is plain data")
    }
}

/// The parts of the outer `(code: ..)` that a spec leaves out.
struct Omission {
    /// The offset at which the opening belongs.
    at: usize,
    opening: &'static str,
    closing: &'static str,
}

impl Omission {
    fn of(text: &str) -> Self {
        let head = tokens(text).take(3).collect_vec();
        // The line break ends any comment on the last line.
        let (at, opening, closing) = match head[..] {
            [name, colon, ..] if name.is_word() && colon.text == ":" => (name.offset, "(", "\n)"),
            [name, ..] if name.is_word() && name.text != "Spec" => (name.offset, "(code: ", "\n)"),
            [outer, name, inner] if name.is_word() && [outer.text, inner.text] == ["("; 2] => {
                (name.offset, "code: ", "")
            }
            _ => (0, "", ""),
        };
        Self { at, opening, closing }
    }
}

fn offset_of(Position { line, col }: Position, text: &str) -> usize {
    let start: usize = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    start + text[start..].chars().take(col.saturating_sub(1)).map(char::len_utf8).sum::<usize>()
}
