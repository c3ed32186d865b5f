//! [`code!`] compiles an erasure code with no build script.

#![forbid(unsafe_code)]

use std::env;
use std::path::PathBuf;

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use shardkiln_codegen::Code;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Ident, LitStr, Token, Visibility};

/// Verifies and compiles a spec, and declares it as a static `shardkiln_runtime::Codec`.
///
/// The spec is a path from the crate's root, as in `code!(pub CLAY = "specs/clay-10-4.ron")`, and
/// editing that file rebuilds the crate. Or it is written inline, bare or in a string:
///
/// ```
/// shardkiln_macros::code!(pub RS_2_1 = (code: ReedSolomon(k: 2, m: 1)));
///
/// assert_eq!(RS_2_1.shards(), 3);
/// ```
///
/// A code that breaks its promise does not compile:
///
/// ```compile_fail
/// shardkiln_macros::code!(NOT_MDS = (code: ReedSolomon(k: 6, m: 5, matrix: IsalVandermonde)));
/// ```
#[proc_macro]
pub fn code(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let declaration = syn::parse_macro_input!(input as Declaration);
    declaration.expand().unwrap_or_else(syn::Error::into_compile_error).into()
}

struct Declaration {
    attributes: Vec<Attribute>,
    visibility: Visibility,
    name: Ident,
    spec: TokenStream,
}

impl Parse for Declaration {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        let (visibility, name) = (input.parse()?, input.parse()?);
        input.parse::<Token![=]>()?;
        Ok(Self { attributes, visibility, name, spec: input.parse()? })
    }
}

impl Declaration {
    fn expand(&self) -> syn::Result<TokenStream> {
        let Self { attributes, visibility, name, spec } = self;
        let string = syn::parse2::<LitStr>(spec.clone()).ok().map(|literal| literal.value());
        let (code, dependency) = match string.as_deref().filter(|string| is_path(string)) {
            Some(path) => {
                let root = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
                let path = root.join(path);
                // Including the file is how a macro tells cargo to watch it.
                let included = path.to_string_lossy();
                (
                    Code::read(&path),
                    quote!(
                        const _: &[u8] = ::core::include_bytes!(#included);
                    ),
                )
            }
            None => {
                let text = string.unwrap_or_else(|| spec.to_string());
                (Code::parse(&name.unraw().to_string(), &text), quote!())
            }
        };
        let code = code.map_err(|error| syn::Error::new_spanned(spec, error))?;
        let runtime = match crate_name("shardkiln-runtime") {
            Ok(FoundCrate::Name(renamed)) => format_ident!("{renamed}"),
            _ => format_ident!("shardkiln_runtime"),
        };
        let item = code.tokens(&quote!(#visibility static #name), &quote!(::#runtime::__private));
        Ok(quote!(#dependency #(#attributes)* #item))
    }
}

/// Every spec has a parenthesis, and a path that has one still ends in `.ron`.
fn is_path(string: &str) -> bool {
    !string.contains('(') || (string.ends_with(".ron") && !string.contains('\n'))
}
