//! Guesses which name was meant.

/// No name is this long, and comparing takes time in proportion.
const MAX_LEN: usize = 64;

/// What other tools and papers call some of our names, in lower case and without separators.
const SYNONYMS: &[(&str, &str)] = &[
    ("rs", "ReedSolomon"),
    ("pyramid", "Lrc"),
    ("piggyback", "Hitchhiker"),
    ("msr", "Clay"),
    ("sd", "SectorDisk"),
    ("pmds", "PartialMds"),
    ("pmds", "SectorDisk"),
    ("cauchy", "IsalCauchy"),
    ("isal", "IsalCauchy"),
    ("jerasure", "JerasureVandermonde"),
    ("klauspost", "Backblaze"),
    ("minio", "Backblaze"),
    ("data", "k"),
    ("datashards", "k"),
    ("parity", "m"),
    ("parityshards", "m"),
    ("helpers", "d"),
    ("prime", "p"),
    ("technique", "matrix"),
    ("alpha", "sub_chunks"),
    ("field", "field_bits"),
    ("w", "field_bits"),
];

/// The name that is closest to what was written, whatever its case and separators, if one is close
/// and no other is as close.
pub fn nearest<'a>(written: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let written = Some(written).filter(|written| written.len() <= MAX_LEN).map(fold)?;
    let distance = |name: &str| {
        let is_synonym = SYNONYMS.contains(&(written.as_str(), name));
        if is_synonym { 0 } else { strsim::osa_distance(&written, &fold(name)) }
    };
    let mut close: Vec<_> = names.into_iter().map(|name| (distance(name), name)).collect();
    close.retain(|&(distance, _)| distance <= written.len() / 3);
    close.sort_unstable();
    match close[..] {
        [(best, _), (next, _), ..] if best == next => None,
        _ => close.first().map(|&(_, name)| name),
    }
}

fn fold(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
