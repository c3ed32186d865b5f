//! Turns the RON parser's complaint into what the author probably did, and what to do instead.

use std::ops::Range;

use itertools::Itertools;

use super::suggest::nearest;
use super::tokens::{Token, tokens};

const EXAMPLE: &str = "a spec looks like `(code: Clay(k: 10, m: 4))`";
const NAME_PARAMETERS: &str = "give every parameter its name, as in `Clay(k: 10, m: 4)`";

/// The fields that stand beside `code`.
const OUTER_FIELDS: [&str; 3] = ["layout", "effort", "kernels"];

/// Far deeper than any spec's brackets go.
const MAX_DEPTH: usize = 32;

/// The most characters of the spec's own text that a message repeats.
const MAX_QUOTED: usize = 40;

pub(super) struct Mistake {
    pub(super) offset: usize,
    pub(super) cause: String,
    pub(super) remedy: String,
}

impl Mistake {
    /// Explains the parser's error, given the text that it had just read.
    pub(super) fn find(text: &str, error: &ron::Error, span: Range<usize>) -> Self {
        let read_up_to = |offset| tokens(text).take_while(move |token| token.offset <= offset);
        let Some(first) = read_up_to(span.start).last().or_else(|| tokens(text).next()) else {
            return Self::new(0, "the spec is empty", EXAMPLE);
        };
        let next = tokens(text).find(|token| token.offset >= span.end);
        Self::of_name(error, first.offset)
            .or_else(|| tokens(text).find_map(Self::of_foreign_token))
            .or_else(|| Self::of_brackets(text))
            .unwrap_or_else(|| Self::of_value(error, first, next.unwrap_or(first)))
    }

    fn new(offset: usize, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { offset, cause: cause.into(), remedy: remedy.into() }
    }

    fn of_name(error: &ron::Error, offset: usize) -> Option<Self> {
        let choose = |found: &str, names: &[&str]| match nearest(found, names.iter().copied()) {
            Some(name) => format!("did you mean `{name}`?"),
            None => format!("use one of `{}`", names.iter().format("`, `")),
        };
        let (cause, remedy) = match error {
            ron::Error::NoSuchEnumVariant { expected, found, .. } => {
                (format!("unknown name {}", quoted(found)), choose(found, expected))
            }
            ron::Error::NoSuchStructField { expected, found, .. } => {
                let remedy = if OUTER_FIELDS.contains(&found.as_str()) {
                    format!("move it beside `code`, as in `(code: Clay(k: 4, m: 2), {found}: ..)`")
                } else if expected.contains(&"code") && nearest(found, expected.to_vec()).is_none()
                {
                    format!("{}; a family's parameters go in its parentheses", choose("", expected))
                } else {
                    choose(found, expected)
                };
                (format!("unknown field {}", quoted(found)), remedy)
            }
            ron::Error::MissingStructField { field, .. } => {
                (format!("the field `{field}` is missing"), format!("add `{field}: ..`"))
            }
            ron::Error::DuplicateStructField { field, .. } => {
                (format!("the field `{field}` is given twice"), "remove one of them".into())
            }
            ron::Error::SuggestRawIdentifier(found) if found.starts_with(char::is_numeric) => {
                (format!("expected a name, not {}", quoted(found)), NAME_PARAMETERS.into())
            }
            ron::Error::SuggestRawIdentifier(found) => (
                format!("{} is not a name", quoted(found)),
                "names are written like `ReedSolomon`, and fields like `sub_chunks`".into(),
            ),
            _ => return None,
        };
        Some(Self::new(offset, cause, remedy))
    }

    /// Punctuation that is in no spec, and is mostly a habit from another format.
    fn of_foreign_token(token: Token<'_>) -> Option<Self> {
        let remedy = match token.text {
            "(" | ")" | "[" | "]" | "," | ":" | "+" => return None,
            _ if token.is_word() => return None,
            "{" | "}" => "use parentheses, as in `(code: Clay(k: 10, m: 4))`",
            "\"" | "'" | "`" | "“" | "”" | "‘" | "’" => {
                "write names and numbers without quotes"
            }
            "=" => "put a colon between a field and its value, as in `k: 10`",
            ";" => "separate fields with commas, and end the spec with its last parenthesis",
            "/*" => "end the comment with `*/`",
            "#" | "/" | "*" => "a comment starts with `//`, or stands between `/*` and `*/`",
            "-" | "." => "numbers are whole, and not negative",
            other if other.is_ascii() => EXAMPLE,
            _ => "outside comments a spec is plain ASCII, so retype this character",
        };
        Some(Self::new(token.offset, format!("unexpected {}", quoted(token.text)), remedy))
    }

    fn of_brackets(text: &str) -> Option<Self> {
        let closing = |opener: &str| if opener == "(" { ")" } else { "]" };
        let mut open = Vec::new();
        for Token { offset, text } in tokens(text) {
            let remedy = match text {
                "(" | "[" if open.len() == MAX_DEPTH => {
                    format!("no spec nests more than {MAX_DEPTH} brackets")
                }
                "(" | "[" => {
                    open.push((offset, closing(text)));
                    continue;
                }
                ")" | "]" => match open.pop() {
                    Some((_, wanted)) if wanted == text => continue,
                    Some((_, wanted)) => format!("a `{wanted}` must come first"),
                    None => "nothing is open here, so remove it".into(),
                },
                _ => continue,
            };
            return Some(Self::new(offset, format!("unexpected `{text}`"), remedy));
        }
        let (offset, wanted) = open.pop()?;
        Some(Self::new(offset, "this bracket is never closed", format!("add a `{wanted}`")))
    }

    /// `read` is the token that the parser was in, and `next` the first that it had not reached.
    fn of_value(error: &ron::Error, read: Token<'_>, next: Token<'_>) -> Self {
        let expected = |what: &str, remedy: &str| {
            Self::new(next.offset, format!("expected {what}, not {}", quoted(next.text)), remedy)
        };
        let number = |cause: &str, remedy: &str| {
            Self::new(read.offset, format!("{} {cause}", quoted(read.text)), remedy)
        };
        match error {
            ron::Error::IntegerOutOfBounds => number("is too large", "use a smaller number"),
            ron::Error::InvalidIntegerDigit { .. } => {
                number("is not a whole number", "write it like `29`, `0x1d` or `0b11101`")
            }
            ron::Error::ExpectedInteger => expected("a number", "write it like `29` or `0x1d`"),
            ron::Error::ExpectedComma => expected("a comma", "put a comma before it"),
            ron::Error::ExpectedMapColon => expected("a colon", "write fields like `k: 10`"),
            ron::Error::ExpectedArray => expected("a list", "write lists like `[1, 2]`"),
            ron::Error::ExpectedIdentifier => expected("a name", NAME_PARAMETERS),
            ron::Error::ExpectedStructLike | ron::Error::ExpectedNamedStructLike(_) => {
                expected("`(`", EXAMPLE)
            }
            ron::Error::ExpectedStructLikeEnd => expected("`)`", EXAMPLE),
            ron::Error::TrailingCharacters => expected(
                "the end of the spec",
                "keep every field inside the outer parentheses, and one code in each file",
            ),
            other => Self::new(read.offset, shortened(&other.to_string(), 5 * MAX_QUOTED), EXAMPLE),
        }
    }
}

fn quoted(text: &str) -> String {
    format!("`{}`", shortened(text, MAX_QUOTED))
}

fn shortened(text: &str, limit: usize) -> String {
    text.char_indices().nth(limit).map_or(text.into(), |(end, _)| format!("{}..", &text[..end]))
}
