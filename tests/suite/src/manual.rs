//! The manual's Rust examples, as doctests. Their spec paths start from this package.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[doc = include_str!(concat!("../../../", $path))]
        mod $name {}
    )*};
}

pages! {
    readme: "README.md",
    compatibility: "docs/compatibility.md",
    rust_api: "docs/rust-api.md",
}
