//! The catalogue of erasure codes that shardkiln ships, as the text of their specs.
//!
//! ```
//! let spec = shardkiln_specs::find("clay-10-4").unwrap();
//! assert!(spec.text.contains("Clay(k: 10, m: 4)"));
//! ```

#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::missing_errors_doc, clippy::missing_panics_doc)]

extern crate alloc;

use alloc::{format, string::String};

/// A spec in the catalogue.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Spec {
    /// Its file's stem, such as `clay-10-4`.
    pub name: &'static str,
    /// Its file's contents, which start with a comment that describes it.
    pub text: &'static str,
}

/// Every spec, in order of name.
pub static ALL: &[Spec] = include!(concat!(env!("OUT_DIR"), "/catalogue.rs"));

/// The spec with this name.
pub fn find(name: &str) -> Option<&'static Spec> {
    ALL.iter().find(|spec| spec.name == name)
}

/// The name and text of `rs-K-M`, `clay-K-M` or spec text.
#[doc(hidden)]
pub fn spelt_out(argument: &str) -> Option<(&str, String)> {
    const LONGEST_NAME: usize = 60;
    if argument.contains('(') && argument.contains(':') {
        return Some((
            if argument.len() <= LONGEST_NAME { argument } else { "spec" },
            argument.into(),
        ));
    }
    let (family, sizes) = argument.split_once('-')?;
    let (k, m) = sizes.split_once('-')?;
    let family = [("rs", "ReedSolomon"), ("clay", "Clay")].iter().find(|it| it.0 == family)?.1;
    let (k, m) = (k.parse::<u64>().ok()?, m.parse::<u64>().ok()?);
    Some((argument, format!("{family}(k: {k}, m: {m})")))
}
