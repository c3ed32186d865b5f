//! Words for messages.

use std::ffi::OsStr;

pub use shardkiln_codegen::__private::{counted, listed};

use crate::format::names::as_text;

/// Untrusted text with everything escaped that is not UTF-8, or that could steer a terminal or
/// reorder a line.
pub fn printable(text: impl AsRef<OsStr>) -> String {
    let mut shown = String::new();
    for c in as_text(text.as_ref()).chars() {
        let reorders = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}
