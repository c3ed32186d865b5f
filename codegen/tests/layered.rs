//! Layered codes: the published parameters, on real bytes, and every refusal.

#[path = "common/repair.rs"]
mod repair;
#[path = "common/stripe.rs"]
mod stripe;

use itertools::Itertools;
use repair::{any_helpers_repair, any_shards_decode};
use shardkiln_codegen::__private::Method;
use shardkiln_codegen::{Code, Error};
use shardkiln_runtime::Loss;
use stripe::encoded;

/// Every two shards share two blocks: the complements of the Fano plane's lines.
const BIPLANE: &str = "design: Blocks([[2, 4, 5, 6], [3, 5, 6, 0], [4, 6, 0, 1], [5, 0, 1, 2], \
                       [6, 1, 2, 3], [0, 2, 3, 4], [1, 3, 4, 5]])";

fn parse([n, k, d, r]: [usize; 4], more: &str) -> Result<Code, Error> {
    let code = format!("Layered(n: {n}, k: {k}, d: {d}, r: {r}, {more})");
    Code::parse(&code, &format!("(code: {code})"))
}

/// Tries every decoding and repair, and returns the sub-chunks of a shard, from a helper, and of
/// the data.
fn exercise(shape @ [_, k, d, _]: [usize; 4], more: &str) -> [usize; 3] {
    let codec = parse(shape, more).unwrap().codec();
    let stripe = encoded(&codec, 3 * codec.granule());
    let plan = codec.plan(&Loss::shards(&[0])).unwrap();
    let beta =
        plan.condensed_len(1, codec.granule()).unwrap() * codec.sub_chunks() / codec.granule();
    any_shards_decode(&codec, &stripe, k);
    any_helpers_repair(&codec, &stripe, d, beta);
    [codec.sub_chunks(), beta, codec.data_sub_chunks()]
}

#[test]
fn known_codes_have_their_parameters() {
    for (shape, more, expected) in [
        ([9, 8, 8, 3], "design: Steiner", [4, 1, 24]),
        ([13, 12, 12, 4], "design: Steiner", [4, 1, 39]),
        ([7, 6, 6, 4], BIPLANE, [4, 2, 21]),
        ([5, 3, 3, 4], "", [12, 8, 30]),
        ([7, 4, 4, 5], "", [30, 15, 84]),
        ([9, 7, 8, 3], "design: Steiner", [4, 1, 23]),
        ([13, 11, 12, 4], "design: Steiner", [4, 1, 38]),
        ([10, 6, 9, 2], "", [9, 1, 39]),
        ([4, 2, 3, 3], "construction: Gabidulin", [3, 2, 6]),
        ([5, 3, 4, 4], "construction: Gabidulin", [4, 3, 12]),
        ([5, 3, 4, 3], "", [6, 3, 17]),
        ([6, 4, 5, 4], "", [10, 6, 39]),
        ([9, 7, 8, 4], "", [56, 21, 357]),
        ([7, 4, 6, 3], "", [15, 5, 56]),
        ([7, 4, 5, 4], "", [20, 8, 66]),
        ([10, 6, 9, 3], "", [36, 8, 196]),
    ] {
        assert_eq!(exercise(shape, more), expected, "{shape:?}");
    }
}

#[test]
fn every_small_code_works_within_the_cut_set_bound() {
    for (k, d, n) in
        (1..=6).tuple_combinations().chain((1..=6).tuple_combinations().map(|(d, n)| (d, d, n)))
    {
        for r in n - d + 1..n {
            let [alpha, beta, data] = exercise([n, k, d, r], "");
            assert_eq!(d * beta, (r + d - n) * alpha);
            assert!(data <= (0..k).map(|i| alpha.min((d - i) * beta)).sum());
        }
    }
}

#[test]
fn a_single_block_is_an_mds_code() {
    assert_eq!(exercise([6, 4, 4, 6], ""), [1, 1, 4]);
    assert_eq!(exercise([2, 1, 1, 2], ""), [1, 1, 1]);
    let codec = parse([6, 3, 5, 6], "").unwrap().codec();
    assert_eq!(codec.data_shards(), Some(3));
    any_shards_decode(&codec, &encoded(&codec, 3), 3);
}

#[test]
fn blocks_repeat_no_more_than_they_must() {
    // The paper's rule would take each of the 792 blocks six times.
    let codec = parse([12, 6, 6, 7], "").unwrap().codec();
    assert_eq!(codec.sub_chunks(), 462);
    let plan = codec.plan(&Loss::shards(&[0, 2, 4, 6, 8, 10]).wanting(&[4])).unwrap();
    assert_eq!(repair::sent_for(&plan, &encoded(&codec, 462)), [77; 6]);
}

#[test]
fn the_least_informed_shards_size_the_data() {
    assert_eq!(exercise([9, 6, 8, 3], "design: Steiner"), [4, 1, 21]);
    assert_eq!(exercise([9, 5, 8, 3], "design: Steiner"), [4, 1, 18]);
    assert_eq!(exercise([7, 4, 6, 3], "design: Steiner, construction: Gabidulin"), [3, 1, 11]);
    assert_eq!(exercise([7, 4, 6, 4], BIPLANE), [4, 2, 15]);
}

#[test]
fn planes_repair_from_one_sub_chunk_of_each_helper() {
    for (shape, expected) in [
        ([16, 15, 15, 4], [5, 1, 60]),
        ([16, 14, 15, 4], [5, 1, 59]),
        ([16, 13, 15, 4], [5, 1, 57]),
        ([21, 19, 20, 5], [5, 1, 83]),
        ([25, 23, 24, 5], [6, 1, 119]),
        ([57, 56, 56, 8], [8, 1, 399]),
    ] {
        assert_eq!(exercise(shape, "design: Steiner"), expected, "{shape:?}");
    }
}

#[test]
fn a_three_design_allows_a_helper_fewer() {
    let planes = (0..8).combinations(4).filter(|block| block.iter().fold(0, |a, b| a ^ b) == 0);
    let design = format!("design: Blocks({:?})", planes.collect_vec());
    assert_eq!(exercise([8, 6, 6, 4], &design), [21, 7, 84]);
    assert_eq!(exercise([8, 5, 6, 4], &design), [21, 7, 81]);
}

#[test]
fn wide_fields_and_bit_slices_work() {
    assert_eq!(exercise([5, 3, 4, 3], "construction: Gabidulin"), [6, 3, 17]);
    assert_eq!(exercise([7, 4, 6, 4], &format!("{BIPLANE}, construction: Gabidulin")), [4, 2, 15]);
    assert_eq!(exercise([6, 3, 5, 3], "construction: Gabidulin"), [10, 4, 29]);
    assert_eq!(exercise([24, 22, 23, 2], ""), [23, 1, 275]);
    let spec = "(code: Layered(n: 5, k: 2, d: 3, r: 4), layout: BitSliced)";
    let codec = Code::parse("sliced", spec).unwrap().codec();
    any_helpers_repair(&codec, &encoded(&codec, codec.granule()), 3, 8);
}

#[test]
fn a_large_search_tests_every_loss_itself() {
    let code = parse([13, 9, 12, 3], "design: Steiner").unwrap();
    assert_eq!(code.codec().granule(), 2 * code.codec().sub_chunks());
    let verified = code.verified(false).unwrap();
    assert_eq!(verified.method, Method::Reduced);
    assert!(verified.detail.contains("all 715 losses"));
    assert_eq!(code.verified(true).unwrap().method, Method::Exhaustive);
}

#[test]
fn searches_of_ordinary_sizes_load_and_decode() {
    for (shape @ [n, ..], data, losses) in
        [([10, 6, 9, 4], 489, 210), ([16, 12, 15, 3], 1040, 1820), ([24, 20, 23, 3], 3920, 10_626)]
    {
        let code = parse(shape, "").unwrap();
        let (codec, detail) = (code.codec(), code.verified(false).unwrap().detail);
        assert_eq!(codec.data_sub_chunks(), data);
        assert!(detail.ends_with(&format!("all {losses} losses")), "{detail}");
        assert!(stripe::rebuilds(&codec, &encoded(&codec, codec.granule()), &[0, 3, 5, n - 1]));
    }
}

#[test]
fn the_default_construction_is_written_into_the_spec() {
    for (shape, more, expected) in [
        ([5, 4, 4, 3], "", "AllSubsets)"),
        ([9, 7, 8, 3], "design: Steiner", "construction: Explicit"),
        ([6, 4, 5, 2], "", "construction: RepairByTransfer"),
        ([6, 3, 4, 3], "", "construction: RepairByTransfer"),
        ([4, 2, 3, 3], "", "construction: Gabidulin"),
        ([5, 3, 4, 4], "", "construction: Search"),
    ] {
        let canonical = parse(shape, more).unwrap().canonical();
        assert!(canonical.contains(expected), "{canonical}");
        assert_eq!(Code::parse("again", &canonical).unwrap().canonical(), canonical);
    }
}

/// The catalogue pins only some designs and constructions, but all are formats.
#[test]
fn bytes_outside_the_catalogue_are_pinned() {
    let digest = |(shape, more)| {
        let codec = parse(shape, more).unwrap().codec();
        let mut stripe = vec![vec![0; codec.granule()]; codec.shards()];
        let data = (0..codec.data_len(codec.granule()).unwrap()).map(|i| (i * i / 3 + 1) as u8);
        let mut shards = stripe.iter_mut().map(Vec::as_mut_slice).collect_vec();
        codec.encode(&data.collect_vec(), &mut shards).unwrap();
        let mut hasher = fnv::FnvHasher::default();
        std::hash::Hasher::write(&mut hasher, &stripe.concat());
        std::hash::Hasher::finish(&hasher) as u32
    };
    let specs = [
        ([13, 9, 12, 3], "design: Steiner"),
        ([13, 11, 12, 4], "design: Steiner"),
        ([7, 4, 6, 4], BIPLANE),
        ([4, 2, 3, 3], ""),
        ([6, 3, 4, 3], ""),
        // Its first four draws fail.
        ([10, 6, 9, 3], ""),
    ];
    let pinned = [3247730409, 3019572363, 3904322799, 47080307, 1880768009, 1150377743];
    assert_eq!(specs.map(digest), pinned);
}

#[test]
fn bad_specs_are_refused_with_their_cause() {
    let blocks = |list| format!("design: Blocks({list})");
    for (shape, more, cause) in [
        ([0, 0, 0, 0], "", "`n` is 0"),
        ([5, 0, 4, 3], "", "`k` is 0"),
        ([5, 5, 5, 3], "", "none of the 5 shards"),
        ([5, 3, 2, 4], "", "cannot have 2 helpers"),
        ([5, 3, 3, 2], "", "choose `r` from 3 to 5"),
        ([5, 3, 4, usize::MAX], "", "choose `r` from 2 to 5"),
        ([usize::MAX, 3, 4, 3], "", "the limit is 1024"),
        ([30, 20, 29, 15], "", "77558760 sub-chunks"),
        ([1024, 500, 1000, 512], "", "more than 10^35"),
        ([999, 998, 998, 3], "design: Steiner", "the limit is 65536"),
        ([200, 199, 199, 199], "", "symbols in its repair rules"),
        ([200, 100, 199, 2], "", "coefficients"),
        ([60, 30, 59, 2], "", "steps in solving"),
        ([20, 10, 19, 19], "", "184756 losses"),
        ([17, 11, 16, 3], "", "steps in testing"),
        ([63, 30, 62, 3], "design: Steiner", "sizing its data"),
        ([8, 7, 7, 3], "design: Steiner", "no Steiner system"),
        ([24, 23, 23, 5], "design: Steiner", "write `n: 21`, or `n: 25`, or `design: AllSubsets`"),
        ([36, 35, 35, 6], "design: Steiner", "write `n: 31`, or `design: AllSubsets`"),
        ([9, 7, 7, 3], "design: Steiner", "write `d: 8`"),
        ([5, 4, 4, 3], "construction: Search", "no outer code"),
        ([5, 3, 4, 3], "construction: Explicit", "needs a Steiner system"),
        ([9, 6, 8, 3], "design: Steiner, construction: Explicit", "k = n - 2"),
        ([5, 3, 4, 3], "construction: RepairByTransfer", "which is 2"),
        ([7, 4, 5, 4], "construction: Gabidulin", "binary blocks"),
        ([7, 4, 6, 3], "construction: Gabidulin", "70 bits"),
        ([3, 2, 2, 2], &blocks("[]"), "no blocks"),
        ([3, 2, 2, 2], &blocks("[[0, 1], [2]]"), "block 1 has 1 shard,"),
        ([3, 2, 2, 2], &blocks("[[0, 3]]"), "names shard 3"),
        ([3, 2, 2, 2], &blocks("[[1, 1]]"), "shard 1 twice"),
        ([3, 2, 2, 2], &blocks("[[0, 1], [2, 1]]"), "shards [0, 2] in 0"),
        ([7, 5, 5, 4], BIPLANE, "put every 3 shards"),
    ] {
        let error = parse(shape, more).unwrap_err().to_string();
        assert!(error.contains(cause), "expected `{cause}` in: {error}");
    }
}
