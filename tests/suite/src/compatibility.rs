//! The bytes are those of other tools, and of the reference.

use itertools::{Itertools, iproduct};
use shardkiln_codegen::Code;
use shardkiln_runtime::Codec;

use crate::reference::{Coupling, Matrix, Reference};
use crate::support::{Buffers, Case, Stripe, load, loaded_and_compiled, named_bytes};
use crate::support::{on_every_backend, sha256};

#[test]
fn parity_matches_other_tools() {
    let lines = include_str!("../other-tools.tsv").lines().filter(|line| !line.starts_with('#'));
    let mut compiled_count = 0;
    for line in lines {
        let (name, _, code, data_len, shard_len, digest) =
            line.split('\t').collect_tuple().unwrap();
        let code = Code::parse(name, &format!("(code: {code})")).unwrap();
        let compiled = shardkiln_generated::with_spec(&code.canonical()).cloned();
        compiled_count += usize::from(compiled.is_some());
        let data = named_bytes(name, data_len.parse().unwrap());
        for codec in on_every_backend(&[code.codec()].into_iter().chain(compiled).collect_vec()) {
            let mut shards = Buffers::dirty(vec![shard_len.parse().unwrap(); codec.shards()]);
            codec.encode(&data, &mut shards.muts()).unwrap();
            assert_eq!(sha256(&shards.contents()[codec.data_shards().unwrap()..]), digest);
        }
    }
    assert!(compiled_count >= 6, "only {compiled_count} vectors met compiled kernels");
}

/// A codec's parity rows, found by encoding the identity.
fn parity_rows(codec: &Codec) -> Vec<Vec<u8>> {
    let k = codec.data_shards().unwrap();
    let identity = iproduct!(0..k, 0..k).map(|(row, col)| u8::from(row == col)).collect();
    Stripe::encoded(codec, identity).shards.split_off(k)
}

#[test]
fn the_matrices_have_their_known_entries() {
    use Matrix::{Backblaze, IsalCauchy, IsalVandermonde, JerasureVandermonde};
    let known = [
        (IsalCauchy, "8e f4 / f4 8e"),
        (IsalCauchy, "47 a7 7a ba / a7 47 ba 7a"),
        (IsalCauchy, "7a ba 47 a7 8e f4 / ba 7a a7 47 f4 8e / ad 9d dd 98 3d aa"),
        (IsalVandermonde, "01 01 / 01 02"),
        (IsalVandermonde, "01 01 01 01 / 01 02 04 08"),
        (IsalVandermonde, "01 01 01 01 01 01 / 01 02 04 08 10 20 / 01 04 10 40 1d 74"),
        (Backblaze, "1b 1c 12 14 / 1c 1b 14 12"),
        (Backblaze, "07 06 05 04 03 02 / 06 07 04 05 02 03 / a0 df df b7 fe e8"),
        (JerasureVandermonde, "01 01 / 01 8f"),
        (JerasureVandermonde, "01 01 01 01 / 01 46 8f c8"),
        (JerasureVandermonde, "01 01 01 01 01 01 / 01 e1 97 ac 52 c8 / 01 7b f5 8f f4 8e"),
    ];
    for (matrix, text) in known {
        let rows = hex_rows(text);
        let (k, m) = (rows[0].len(), rows.len());
        assert_eq!(matrix.rows(k, m), rows, "the reference's {matrix:?}");
        let codec = load(&format!("ReedSolomon(k: {k}, m: {m}, matrix: {matrix:?})"));
        assert_eq!(parity_rows(&codec), rows, "{}", codec.name());
    }
}

#[test]
fn the_smallest_clay_code_has_its_known_parity() {
    let shards = hex_rows("01 02 03 04 / 10 20 30 40 / 12 7b ac b9 / ee 34 0d 46");
    let data = shards[..2].concat();
    let reference = Reference::clay(2, 2, 3, Matrix::JerasureVandermonde, Coupling::Ceph);
    assert_eq!(reference.encode(&data), shards);
    Stripe { data, shards }.check_encoding(&load("Clay(k: 2, m: 2)"));
}

fn hex_rows(text: &str) -> Vec<Vec<u8>> {
    let byte = |digits| u8::from_str_radix(digits, 16).unwrap();
    text.split('/').map(|row| row.split_whitespace().map(byte).collect()).collect()
}

#[test]
fn reed_solomon_matches_the_reference_in_every_shape() {
    for matrix in Matrix::ALL {
        let n = if matches!(matrix, Matrix::IsalVandermondeInverted) { 255 } else { 256 };
        let spec = |k, m| format!("ReedSolomon(k: {k}, m: {m}, matrix: {matrix:?})");
        let widest = [(n - 1, 1), (n - 2, 2), (1, n - 1), (2, n - 2), (21, 4)];
        for (k, m) in iproduct!(1..=9, 1..=4).chain(widest) {
            assert_eq!(parity_rows(&load(&spec(k, m))), matrix.rows(k, m), "{}", spec(k, m));
        }
        let refusal = Code::parse("wider", &spec(n, 1)).unwrap_err().to_string();
        assert!(refusal.contains(&format!("the limit is {n}")), "{refusal}");
    }
}

#[test]
fn clay_matches_the_reference_in_every_shape() {
    let couplings = [Coupling::Ceph, Coupling::Symmetric(2), Coupling::YeBarg(0xff)];
    let mut matrices = Matrix::ALL.into_iter().cycle();
    for (k, m, coupling) in iproduct!(1..=4, 1..=4, couplings) {
        for (d, matrix) in (k..k + m).zip(&mut matrices) {
            let code =
                format!("Clay(k: {k}, m: {m}, d: {d}, matrix: {matrix:?}, coupling: {coupling:?})");
            println!("{code}");
            let case = Case::loaded(&code, Reference::clay(k, m, d, matrix, coupling));
            let (codec, stripe) = (&case.codecs[0], case.stripe(9));
            stripe.check_encoding(codec);
            for lost in (0..k + m).combinations(1).chain((0..k + m).combinations(m)) {
                stripe.check_recovery(codec, &lost);
            }
        }
    }
}

#[test]
fn the_larger_catalogue_codes_match_the_reference() {
    let reed_solomon = ["rs-6-3", "rs-10-4", "rs-backblaze-10-10", "rs-backblaze-17-3"];
    for name in reed_solomon.into_iter().chain(["clay-8-4", "clay-10-4", "clay-10-4-d11"]) {
        let case = Case::catalogued(name);
        let stripe = case.stripe(65);
        on_every_backend(&case.codecs).for_each(|codec| stripe.check_encoding(&codec));
    }
}

#[test]
fn a_bit_sliced_shard_has_one_slice_for_each_bit_of_its_symbols() {
    let reference = Reference::reed_solomon(10, 4, Matrix::IsalVandermonde);
    let slice = |symbols: &Vec<u8>| {
        let gather = |(bit, eight): (u8, &[u8])| {
            eight.iter().fold(0, |byte, symbol| byte << 1 | symbol >> bit & 1)
        };
        iproduct!(0..8, symbols.chunks(8)).map(gather).collect_vec()
    };
    let shards =
        reference.encode(&named_bytes("bits", 10 * 8 * 65)).iter().map(slice).collect_vec();
    let stripe = Stripe { data: shards[..10].concat(), shards };
    for codec in on_every_backend(&loaded_and_compiled("rs-bitsliced-10-4")) {
        stripe.check_encoding(&codec);
    }
}
