//! From a spec's name to a Rust name.

/// The name of a spec's static: `clay-10-4` gives `CLAY_10_4`, and `10+4` gives `CODE_10_4`.
/// There is none if the name has no ASCII letter or digit.
pub fn static_name(name: &str) -> Option<String> {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name = words.collect::<Vec<_>>().join("_").to_ascii_uppercase();
    match name.chars().next()? {
        '0'..='9' => Some(format!("CODE_{name}")),
        _ => Some(name),
    }
}
