//! From a file's bytes to text.
//!
//! Outside comments a spec is ASCII, so no code page need be guessed: bytes that are not UTF-8 can
//! become replacement characters without changing the code.

/// Decodes UTF-8, UTF-16 or UTF-32. A spec starts with a byte-order mark or an ASCII character,
/// and either shows the width and order of its units.
pub(super) fn decode(bytes: &[u8]) -> String {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, _, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into(),
    }
}

/// Removes what editors and web pages add unseen, and RON would refuse.
pub(super) fn tidy(text: &str) -> String {
    // Old Macs end lines with a carriage return alone, and DOS ends files with control-Z.
    let has_line_feeds = text.contains('\n');
    let tidy = |c: char| match c {
        '\r' if !has_line_feeds => '\n',
        '\u{200b}' | '\u{2060}' | '\u{feff}' => ' ',
        _ if !c.is_ascii() && c.is_whitespace() => ' ',
        _ => c,
    };
    text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').chars().map(tidy).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    String::from_utf16_lossy(&units(bytes, unit, 0xfffd).collect::<Vec<_>>())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let character = |unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER);
    units(bytes, unit, 0xfffd).map(character).collect()
}

/// The whole units, and then `broken` if the bytes end within one.
fn units<const N: usize, U: Copy>(
    bytes: &[u8],
    unit: fn([u8; N]) -> U,
    broken: U,
) -> impl Iterator<Item = U> {
    bytes.chunks(N).map(move |chunk| chunk.try_into().map_or(broken, unit))
}
