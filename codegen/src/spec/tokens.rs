//! A spec as words and punctuation. Serde keeps no places, so errors look at the text again.

/// A word, a number, one other character, or the `/*` of a comment that never ends.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// In bytes.
    pub(super) offset: usize,
    pub(super) text: &'a str,
}

impl Token<'_> {
    pub(super) fn is_word(&self) -> bool {
        self.text.starts_with(is_word_character)
    }
}

/// The tokens outside comments, after any leading attributes such as `#![enable(implicit_some)]`.
pub(super) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut rest = skip_blanks(text);
    while let Some((_, after)) = rest.strip_prefix("#![").and_then(|rest| rest.split_once(']')) {
        rest = skip_blanks(after);
    }
    std::iter::from_fn(move || {
        let offset = text.len() - rest.len();
        let first = rest.chars().next()?;
        if rest.starts_with("/*") {
            rest = "";
            return Some(Token { offset, text: "/*" });
        }
        let word = rest.find(|c| !is_word_character(c)).unwrap_or(rest.len());
        let (token, after) = rest.split_at(word.max(first.len_utf8()));
        rest = skip_blanks(after);
        Some(Token { offset, text: token })
    })
}

fn is_word_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// Skips white space and comments. Block comments nest, and one that never ends is not skipped.
fn skip_blanks(mut text: &str) -> &str {
    let (mut depth, mut outermost) = (0_usize, text);
    loop {
        text = text.trim_start();
        if depth == 0 {
            outermost = text;
        }
        let mut chars = text.chars();
        match (chars.next(), chars.clone().next()) {
            (Some('/'), Some('*')) => (depth, text) = (depth + 1, &text[2..]),
            (Some('*'), Some('/')) if depth > 0 => (depth, text) = (depth - 1, &text[2..]),
            (Some(_), _) if depth > 0 => text = chars.as_str(),
            (Some('/'), Some('/')) => text = text.split_once('\n').map_or("", |(_, rest)| rest),
            _ => return outermost,
        }
    }
}
