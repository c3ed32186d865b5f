//! Specs as people save, mistype and name them.

use std::fs;
use std::path::Path;

use itertools::Itertools;
use shardkiln_codegen::__private::nearest;
use shardkiln_codegen::{Builder, Code, Error};

const CANONICAL: &str = "(code: ReedSolomon(k: 10, m: 4, matrix: IsalCauchy), layout: BitSliced)";

const PLAIN: &str = "\
// Größe 10+4, 纠删码 🙂
(
    code: ReedSolomon(k: 10, m: 4), // данные
    layout: BitSliced,
)
";

fn read(bytes: &[u8]) -> Result<Code, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    Code::read(&file)
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_code() {
    for (mark, ending) in ["", "\u{feff}"].into_iter().cartesian_product(["\n", "\r\n", "\r"]) {
        let text = format!("{mark}{}", PLAIN.replace('\n', ending));
        let encodings: [Vec<u8>; 5] = [
            text.bytes().collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for bytes in encodings {
            assert_eq!(read(&bytes).unwrap().canonical(), CANONICAL, "{bytes:x?}");
        }
    }
}

#[test]
fn comments_may_be_in_legacy_encodings() {
    // Windows-1252, Shift JIS with a backslash as a second byte, GBK, and a lone lead byte.
    for comment in [&b"Gr\xf6\xdfe \x85"[..], b"\x95\x5c", b"\xbe\xc0\xc9\xbe", b"\xe2"] {
        let parts =
            [b"/*", comment, b"*/ ReedSolomon(k: 10, m: 4), //", comment, b"\nlayout: BitSliced"];
        assert_eq!(read(&parts.concat()).unwrap().canonical(), CANONICAL);
    }
}

#[test]
fn other_spellings_give_the_same_code() {
    for text in [
        "(\tcode:\tReedSolomon(k:\t10,m:4,),layout:BitSliced,)",
        "(code: ReedSolomon(k: 0x0A, m: 0b100), layout: BitSliced) // no line break",
        "(code:\u{a0}ReedSolomon(k: 010,\u{3000}m: +4),\u{200b}layout: BitSliced)\r\n\u{1a}",
        "(layout: BitSliced, /* a /* nested */ comment */ code: ReedSolomon(m: 4, k: 1_0))",
        "Spec(code: ReedSolomon(k: 10, m: 4), layout: BitSliced)",
        "code: ReedSolomon(k: 10, m: 4), layout: BitSliced",
        "// (code: Clay)\nReedSolomon(k: 10, m: 4), layout: BitSliced, // the end",
        "(ReedSolomon(k: 10, m: 4), layout: BitSliced)",
        "#![enable(implicit_some)]\nReedSolomon(k: 10, m: 4), layout: BitSliced",
    ] {
        assert_eq!(Code::parse("test", text).unwrap().canonical(), CANONICAL);
    }
}

#[test]
fn near_misses_get_a_suggestion() {
    let specs = [
        "",
        "// Only a comment.",
        "(code: clay(k: 10, m: 4))",
        "clay(k: 10, m: 4)",
        "// Größe\r\n(\r\n\tcode: ReedSoloman(k: 10, m: 4),\r\n)\r\n",
        "(code: RS(k: 10, m: 4))",
        "(code: reed_solomon(k: 10, m: 4))",
        "(code: reed-solomon(k: 10, m: 4))",
        "(code: ReedSolomon(k: 10, m: 4, matrix: Vandermonde))",
        "(code: ReedSolomon(k: 10, m: 4, matrx: Backblaze))",
        "(code: ReedSolomon(n: 14, k: 10))",
        "(code: Clay(K: 10, m: 4))",
        "(code: Clay(data: 10, parity: 4))",
        "(code: Clay(k: 10, m: 4, layout: BitSliced))",
        "(code: Clay(k: 10, m: 4), d: 12)",
        "(code: Clay(k: 10, m: 4), layout: bitsliced)",
        "(Code: Clay(k: 10, m: 4))",
        "(code: Clay(k: 10))",
        "(code: Clay(k: 10, k: 4))",
        "(code: Clay(10, 4))",
        "(code: Clay)",
        "(code: Clay { k: 10, m: 4 })",
        "{ code: Clay(k: 10, m: 4) }",
        "(code: \"Clay\")",
        "Clay(k = 10, m = 4)",
        "Clay(k: 10, m: 4);",
        "# A comment.\nClay(k: 10, m: 4)",
        "Clay(k: 10, m: 4) /* A comment.",
        "Clay(k: 10 m: 4)",
        "Clay(k 10, m: 4)",
        "Clay(k：10, m: 4)",
        "Clay(k: ten, m: 4)",
        "Clay(k: 1e3, m: 4)",
        "Clay(k: -10, m: 4)",
        "Clay(k: 10.0, m: 4)",
        "Clay(k: 99999999999999999999, m: 4)",
        "Clay(k: 0, m: 4)",
        "Clay(k: 10, m: 4, d: 14)",
        "(code: Clay(k: 10, m: 4)",
        "(code: Clay(k: 10, m: 4)))",
        "(code: Clay(k: 10, m: 4)), layout: BitSliced",
        "Matrix(rows: [[1, 2], [3, 4)])",
        "Matrix(rows: [1, 2])",
        "Matrix(rows: [[1, 256]])",
        "Clay(k: 4, m: 2), kernels: Only([[0, 1, 2]])",
        "(code: ReedSolomon(k: 6, m: 5, matrix: IsalVandermonde))",
        "EvenOdd(k: 6, m: 4, p: 7)",
        "BinaryClay(k: 8, m: 4, p: 11)",
        "Rdp(p: 9)",
    ];
    let messages = specs.map(|spec| Code::parse("spec.ron", spec).expect_err(spec).to_string());
    insta::assert_snapshot!(messages.join("\n\n"));
}

#[test]
fn catalogue_names_are_guessed_only_when_one_is_nearest() {
    let guess = |name| nearest(name, ["clay-10-4", "clay-10-4-d11", "rs-10-4", "rs-4-2", "rs-6-3"]);
    for name in ["CLAY_10_4", "clay10+4", "caly-10-4"] {
        assert_eq!(guess(name), Some("clay-10-4"));
    }
    assert_eq!([guess("rs-4-3"), guess("photos"), guess("")], [None; 3]);
}

#[test]
fn the_weaker_promise_in_an_error_is_the_strongest_that_holds() {
    for (code, strongest) in [
        ("ReedSolomon(k: 6, m: 5, matrix: IsalVandermonde", 4),
        // The first fatal loss in order has three shards, but losing shard 2 alone is fatal too.
        ("Matrix(rows: [[1, 1, 0], [1, 2, 0], [1, 3, 0]]", 0),
        ("Matrix(rows: [[1, 1, 1], [1, 2, 2], [1, 3, 3]]", 1),
    ] {
        let with = |count| Code::parse("test", &format!("{code}, promise: AnyShards({count}))"));
        let message = Code::parse("test", &format!("{code})")).unwrap_err().to_string();
        assert!(message.contains(&format!("`promise: AnyShards({strongest})`")), "{message}");
        assert!(with(strongest).is_ok() && with(strongest + 1).is_err());
    }
}

const MIRROR: &str = "Matrix(rows: [[1]])";

/// The generated Rust for a folder of specs with these stems, or the error without the folder.
fn compile_stems(stems: &[&str]) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    for stem in stems {
        fs::write(folder.path().join(format!("{stem}.ron")), MIRROR).unwrap();
    }
    let prefix = format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR);
    generated(Builder::new().path(&folder), folder.path())
        .map_err(|error| error.to_string().replace(&prefix, ""))
}

fn generated(builder: Builder, folder: &Path) -> Result<String, Error> {
    builder.out_dir(folder).compile()?;
    Ok(fs::read_to_string(folder.join("shardkiln_codes.rs")).unwrap())
}

fn statics(rust: &str) -> Vec<String> {
    let name = |item| match item {
        syn::Item::Static(item) => item.ident.to_string(),
        _ => panic!("generated code holds only statics"),
    };
    syn::parse_file(rust).unwrap().items.into_iter().map(name).collect()
}

#[test]
fn stems_become_rust_names() {
    let rust = compile_stems(&["10+4", "my code (2)", "rs.v2", "self", "код-6-3", ".#lock"]);
    assert_eq!(statics(&rust.unwrap()), ["CODE_10_4", "MY_CODE_2", "RS_V2", "SELF", "CODE_6_3"]);
    insta::assert_snapshot!(compile_stems(&["rs-4-2", "rs_4_2", "纠删码"]).unwrap_err());
}

#[test]
fn names_and_comments_stay_text() {
    let name = "a\"; fn f() {} /* \\\ncargo:warning=\u{1b}[2J\u{202e}";
    let folder = tempfile::tempdir().unwrap();
    let builder = Builder::new().text(name, &format!("// */ fn comment() {{}}\n{MIRROR}"));
    let rust = generated(builder, folder.path()).unwrap();
    assert_eq!(statics(&rust), ["A_FN_F_CARGO_WARNING_2J"]);
    assert!(!rust.contains("comment"));

    let message = Code::parse(name, "/*\u{1b}[2J\rcargo:a=b */ Clay(k: 0, m: 1)\n").unwrap_err();
    for text in [rust, message.to_string()] {
        assert!(!text.contains(['\u{1b}', '\u{202e}', '\r']));
        assert!(!text.lines().any(|line| line.starts_with("cargo:")));
    }
    let watched = generated(Builder::new().path("specs\ncargo:warning=a"), folder.path());
    assert!(watched.unwrap_err().to_string().contains("line break"));
}
