//! The optimiser matches or beats published counts of XORs and multiplications.

#[path = "common/costs.rs"]
mod costs;

use costs::costs;

#[test]
fn bit_sliced_reed_solomon_beats_uezato() {
    let code = "code: ReedSolomon(k: 10, m: 4, matrix: IsalVandermonde), layout: BitSliced";
    let shipped = &costs(&format!("({code})"))[0];
    assert!(shipped.xors <= 360, "published: 385; {shipped:?}");
    let rebuild = &costs(&format!("({code}, kernels: Only([[2, 4, 5, 6]]))"))[1];
    assert!(rebuild.xors <= 511, "{rebuild:?}");
    assert_eq!(shipped.multiplications + rebuild.multiplications, 0);
}

#[test]
fn aes_mix_columns_matches_boyar_and_peralta_at_high_effort() {
    let times = |factor: u8, byte: u8| {
        let doubled = (byte << 1) ^ ((byte >> 7) * 0x1b);
        ((factor & 1) * byte) ^ ((factor >> 1) * doubled)
    };
    let row = |output: usize| -> Vec<u8> {
        let feeds = |input: usize| {
            let factor = [2, 3, 1, 1][(input / 8 + 4 - output / 8) % 4];
            (times(factor, 1 << (input % 8)) >> (output % 8)) & 1
        };
        (0..32).map(feeds).chain((0..32).map(|other| u8::from(other == output))).collect()
    };
    let rows: Vec<_> = (0..32).map(row).collect();
    let symbols = (0..64).map(|bit| format!("At({}, {}),", bit / 32, bit % 32)).collect::<String>();
    let encoder = &costs(&format!(
        "(code: Checks(shards: 2, sub_chunks: 32, field_bits: 1, data: FirstShards(1), \
         checks: [(symbols: [{symbols}], rows: {rows:?})], promise: AnyShards(1)), \
         effort: High, kernels: EncodeOnly)"
    ))[0];
    assert!(encoder.xors <= 97, "{encoder:?}");
}

#[test]
fn rdp_encodes_with_the_fewest_xors_possible() {
    for p in [3, 5, 7, 11] {
        let encoder = &costs(&format!("(code: Rdp(p: {p}), kernels: EncodeOnly)"))[0];
        assert!(encoder.xors <= 2 * (p - 1) * (p - 2), "p = {p}: {encoder:?}");
    }
}

#[test]
fn binary_codes_never_multiply() {
    for code in [
        "Rdp(p: 5)",
        "Rdp(p: 31)",
        "EvenOdd(k: 6, m: 3, p: 7)",
        "EvenOdd(k: 17, m: 3, p: 17)",
        "BinaryClay(k: 4, m: 2, p: 5)",
        "BinaryClay(k: 6, m: 3, p: 7)",
        "BinaryClay(k: 5, m: 3, d: 6, p: 5)",
    ] {
        let costs = costs(&format!("(code: {code}, kernels: SingleRepairsAnd([[0, 1]]))"));
        assert!(costs.len() > 2);
        assert!(costs.iter().all(|cost| cost.multiplications == 0), "{code}: {costs:?}");
    }
}

#[test]
fn the_planes_of_a_large_binary_clay_code_share_their_xors() {
    // Fused with their couplings, the planes have too many shapes for each to get a body.
    let encoder = &costs("(code: BinaryClay(k: 12, m: 3, p: 13), kernels: EncodeOnly)")[0];
    assert!(encoder.xors <= 135_000, "fused: 234,123; {encoder:?}");
}

#[test]
fn the_backblaze_matrix_is_encoded_by_butterflies() {
    for (k, multiplications, xors) in [(10, 27, 57), (16, 49, 113), (32, 129, 289)] {
        let code = format!("ReedSolomon(k: {k}, m: {k}, matrix: Backblaze)");
        let encoder = &costs(&format!("(code: {code}, kernels: EncodeOnly)"))[0];
        assert!(encoder.multiplications <= multiplications, "{code}: {encoder:?}");
        assert!(encoder.xors <= xors, "{code}: {encoder:?}");
    }
}

#[test]
fn less_shares_each_symbols_products_between_its_two_sub_stripes() {
    let encoder = &costs("Less(k: 10, m: 4, sub_chunks: 4), kernels: EncodeOnly")[0];
    assert!(encoder.multiplications <= 174, "one sub-stripe at a time: 292; {encoder:?}");
}

#[test]
fn a_wide_lrc_encodes_with_less_work_than_reed_solomon_of_its_size() {
    let encoder = |code: &str| costs(&format!("{code}, kernels: EncodeOnly")).remove(0);
    let rival = encoder("ReedSolomon(k: 96, m: 9)");
    for data_local in [false, true] {
        let lrc = encoder(&format!("Lrc(k: 96, groups: 4, globals: 5, data_local: {data_local})"));
        let work = |cost: &costs::Cost| cost.xors + cost.multiplications;
        assert!(lrc.multiplications < rival.multiplications, "{lrc:?}, {rival:?}");
        assert!(work(&lrc) < work(&rival), "{lrc:?}, {rival:?}");
    }
}

#[test]
fn local_parities_come_from_their_groups() {
    // The dense matrices take 31 and 174.
    for (code, multiplications) in [
        ("Hierarchical(k: 4, r1: 3, r2: 2, h1: 2, h2: 1, delta: 2)", 16),
        ("Local(k: 9, r: 4, h: 3, delta: 2)", 133),
    ] {
        let encoder = &costs(&format!("(code: {code}, kernels: EncodeOnly)"))[0];
        assert!(encoder.multiplications <= multiplications, "{code}: {encoder:?}");
    }
}
