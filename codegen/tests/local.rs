//! Local and hierarchical codes.

mod nested;

use itertools::Itertools;
use nested::{Sector, Stripe, code, refused};
use shardkiln_codegen::__private::{Basis, Method, Search};
use shardkiln_codegen::Code;
use shardkiln_runtime::Loss;

const AZURE: &str = "Local(k: 12, r: 6, h: 2, delta: 1, data_local: true)";

fn local([k, r, h, delta]: [usize; 4], rest: &str) -> String {
    format!("Local(k: {k}, r: {r}, h: {h}, delta: {delta}, {rest})")
}

fn hierarchical([k, r1, r2, h1, h2, delta]: [usize; 6], rest: &str) -> String {
    format!("Hierarchical(k: {k}, r1: {r1}, r2: {r2}, h1: {h1}, h2: {h2}, delta: {delta}, {rest})")
}

fn whole(shards: &[usize]) -> Vec<Sector> {
    shards.iter().map(|&shard| (shard, 0)).collect()
}

/// Tries every loss up to one shard more than the parity. Just those that the promise's formula
/// allows may succeed. `parities` are those of a group, of a rack and of the whole code.
fn survives_just_what_its_layout_allows(spec: &str, shards: usize, parities: [usize; 3]) {
    let (code, [delta, h2, h1]) = (code(spec), parities);
    let (stripe, groups) = (Stripe::new(&code), code.report().groups);
    assert_eq!(stripe.codec.shards(), shards, "{spec}");
    let (groups, racks): (Vec<_>, Vec<_>) = groups.iter().partition(|g| g.name.contains("group"));
    let is_allowed = |lost: &[usize]| {
        let mut left = lost.to_vec();
        let levels = groups.iter().map(|g| (g, delta)).chain(racks.iter().map(|rack| (rack, h2)));
        for (set, parity) in levels {
            left.extract_if(.., |shard| set.shards.contains(shard)).take(parity).for_each(drop);
        }
        left.len() <= h1
    };
    let survival = code.survival();
    assert_eq!(survival.len(), shards - stripe.codec.data_shards().unwrap() + 1);
    let tolerance = stripe.codec.tolerance();
    assert!(survival[tolerance].survived < survival[tolerance].losses, "{spec} survives more");
    for size in survival {
        let mut survived = 0;
        for lost in (0..shards).combinations(size.lost) {
            assert_eq!(stripe.survives(&whole(&lost)), is_allowed(&lost), "{spec} {lost:?}");
            survived += u64::from(is_allowed(&lost));
        }
        assert_eq!((size.method, size.survived), (Basis::Exact, Some(survived)), "{spec}");
    }
}

#[test]
fn small_local_codes_survive_just_what_their_layout_allows() {
    for construction in ["Additive", "LinearizedReedSolomon", "Bch", "TensorProduct"] {
        let rest = format!("construction: {construction}");
        survives_just_what_its_layout_allows(&local([4, 2, 2, 1], &rest), 9, [1, 0, 2]);
        survives_just_what_its_layout_allows(&local([4, 3, 2, 2], &rest), 10, [2, 0, 2]);
    }
    survives_just_what_its_layout_allows(&local([6, 3, 3, 1], ""), 12, [1, 0, 3]);
    survives_just_what_its_layout_allows(&local([2, 3, 1, 1], ""), 4, [1, 0, 1]);
    survives_just_what_its_layout_allows(&local([4, 2, 3, 2], "data_local: true"), 11, [2, 0, 3]);
}

#[test]
fn small_hierarchical_codes_survive_just_what_their_layout_allows() {
    for (shape @ [.., h1, h2, delta], shards, rest) in [
        ([5, 3, 2, 1, 1, 1], 12, ""),
        ([4, 3, 2, 2, 1, 1], 12, ""),
        ([2, 2, 2, 2, 2, 1], 12, ""),
        ([4, 2, 2, 1, 2, 1], 11, "data_local: true"),
        ([4, 2, 1, 2, 1, 1], 12, "data_local: true"),
        ([2, 2, 2, 3, 3, 2], 10, "data_local: true"),
    ] {
        survives_just_what_its_layout_allows(&hierarchical(shape, rest), shards, [delta, h2, h1]);
    }
}

#[test]
fn the_tolerance_counts_the_parity_of_every_group_that_a_fatal_loss_must_reach() {
    for (spec, tolerance) in [
        (AZURE.into(), 3),
        (local([8, 4, 4, 1], ""), 6),
        (local([9, 4, 3, 2], ""), 5),
        (local([8, 4, 4, 1], "data_local: true"), 5),
        (hierarchical([4, 3, 2, 2, 1, 2], ""), 7),
        (hierarchical([9, 4, 3, 3, 2, 1], ""), 7),
    ] {
        let code = code(&spec);
        assert_eq!(code.codec().tolerance(), tolerance, "{spec}");
    }
}

#[test]
fn azure_decodes_every_triple_and_1568_quadruples() {
    let stripe = Stripe::new(&code(AZURE));
    let survived = |size| (0..16).combinations(size).filter(|l| stripe.survives(&whole(l))).count();
    assert_eq!([survived(3), survived(4)], [560, 1568]);
    let counts = code(AZURE).survival().into_iter().map(|size| size.survived.zip(size.losses));
    assert_eq!(
        counts.flatten().collect_vec(),
        [(16, 16), (120, 120), (560, 560), (1568, 1820), (0, 4368)]
    );
    let verified = code(AZURE).verified(true).unwrap();
    assert_eq!(
        (verified.method, &*verified.detail),
        (Method::Exhaustive, "all 1568 largest losses")
    );
}

#[test]
fn a_sampled_share_is_near_the_count() {
    // This layout allows 926,336 of the 1,307,504 losses of 15 shards.
    let size = code(&hierarchical([9, 4, 3, 3, 2, 1], "")).survival().swap_remove(14);
    assert_eq!((size.lost, size.method), (15, Basis::Sampled));
    assert!((size.share.unwrap() - 926_336.0 / 1_307_504.0).abs() < 0.02, "{size:?}");
}

#[test]
fn defaults_have_the_known_fields_and_numbers_of_minors() {
    let (linearized, one) = ("LinearizedReedSolomon", "OneGlobal");
    for (spec, construction, bits, minors) in [
        (AZURE.into(), "Additive", 8, 596),
        (local([14, 4, 2, 1], ""), "Additive", 8, 640),
        (local([22, 6, 2, 2], ""), "Additive", 8, 19_096),
        (local([9, 4, 3, 2], ""), linearized, 16, 9818),
        (hierarchical([9, 4, 3, 3, 2, 1], ""), linearized, 16, 133_424),
        (hierarchical([2, 2, 2, 2, 2, 2], ""), linearized, 8, 66),
        (hierarchical([4, 3, 2, 2, 1, 2], ""), linearized, 8, 340),
        (hierarchical([3, 2, 2, 1, 2, 2], ""), one, 8, 16),
        (hierarchical([13, 7, 4, 1, 1, 1], ""), one, 8, 240),
        (hierarchical([32, 11, 6, 1, 1, 1], ""), one, 8, 1533),
    ] {
        let built = code(&spec);
        let resolved = format!("construction: {construction}, field_bits: {bits})");
        assert!(built.canonical().contains(&resolved), "{}", built.canonical());
        assert_eq!(built.verified(false).unwrap().detail, format!("all {minors} minors"));
        assert_eq!(Code::canonical_of(&built.canonical()).unwrap(), built.canonical());
    }
}

#[test]
fn every_construction_that_fits_passes_every_minor() {
    let general = ["LinearizedReedSolomon", "Bch", "TensorProduct"];
    let special = ["OneGlobal", "OneGlobalOneMid", "TwoGlobalOneMid"];
    let mut built = Vec::new();
    for (name, data_local) in general.into_iter().chain(special).cartesian_product([false, true]) {
        let rest = format!("construction: {name}, data_local: {data_local}");
        for (r2, h1, h2, delta, racks) in
            itertools::iproduct!(1..=3_usize, 1..=2, 1..=2, 1..=2, [1, 3])
        {
            let r1 = if data_local { 2 * r2 } else { 3 * r2 - h2 };
            let k = (racks * r1).saturating_sub(if data_local { 0 } else { h1 });
            let spec = hierarchical([k, r1, r2, h1, h2, delta], &rest);
            match Code::parse("test", &format!("(code: {spec})")) {
                Ok(code) => built.push((name, code.verified(false).unwrap().method)),
                Err(error) => {
                    let excuses = ["is only for", "the limit is 64", "must be at least 1"];
                    assert!(excuses.iter().any(|e| error.to_string().contains(e)), "{error}");
                }
            }
        }
    }
    for name in general.into_iter().chain(special) {
        assert!(built.iter().filter(|&&it| it == (name, Method::Reduced)).count() >= 10, "{name}");
    }
}

#[test]
fn narrow_and_odd_fields_work() {
    for spec in [
        local([9, 4, 3, 2], "construction: Bch, field_bits: 45"),
        local([9, 4, 3, 2], "field_bits: 9"),
        local([14, 2, 2, 1], "construction: Bch, field_bits: 20"),
        hierarchical([5, 3, 2, 1, 1, 2], "construction: OneGlobalOneMid, field_bits: 4"),
        hierarchical([5, 3, 2, 1, 1, 2], "construction: TensorProduct, field_bits: 36"),
        hierarchical([4, 3, 2, 2, 1, 2], "construction: TwoGlobalOneMid, field_bits: 16"),
    ] {
        assert_eq!(code(&spec).verified(false).unwrap().method, Method::Reduced);
        assert!(Stripe::new(&code(&spec)).survives(&whole(&[0, 1, 2])));
    }
}

#[test]
fn large_codes_are_sampled_only_with_a_proof() {
    for spec in [hierarchical([8, 7, 3, 6, 2, 2], ""), local([196, 20, 4, 2], "")] {
        assert_eq!(code(&spec).verified(false).unwrap().method, Method::Sampled);
    }
    let rows = (1..=4).map(|power| (1..=220_u64).map(|x| x.pow(power) % 251).collect_vec());
    let rest = format!("construction: Coefficients({:?})", rows.collect_vec());
    refused(&local([196, 20, 4, 2], &rest), &["no proof", "too many"]);
}

#[test]
fn plans_take_the_cheapest_level() {
    // Rack 0 is {0 1 2 3 13} and {4 5 6 14 15}. Rack 1 is {7 8 9 10 16} and {11 12 17 18 19}.
    let stripe = Stripe::new(&code(&hierarchical([13, 7, 4, 1, 1, 1], "")));
    let reads = |lost: &[usize], wanted: &[usize]| {
        let plan = stripe.repair(&whole(lost), &whole(wanted))?;
        assert_eq!(plan.targets(), wanted);
        Some(plan.helpers().to_vec())
    };
    assert_eq!(reads(&[0], &[0]).unwrap(), [1, 2, 3, 13]);
    assert_eq!(reads(&[17], &[17]).unwrap(), [11, 12, 18, 19]);
    assert_eq!(reads(&[0, 4], &[0, 4]).unwrap(), [1, 2, 3, 5, 6, 13, 14]);
    assert_eq!(reads(&[0, 1], &[0, 1]).unwrap(), [2, 3, 4, 5, 6, 13, 14]);
    assert_eq!(
        reads(&[0, 1, 2], &[0, 1, 2]).unwrap(),
        [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 17]
    );

    // Shards that are merely unavailable are neither read nor rebuilt.
    assert_eq!(reads(&[0, 4, 7, 8], &[0]).unwrap(), [1, 2, 3, 13]);
    assert_eq!(reads(&[0, 13], &[0]).unwrap(), [1, 2, 3, 4, 5, 6, 14]);

    // A rack that is beyond repair does not stop the other.
    let lost = [0, 1, 7, 8, 9, 10];
    assert_eq!(reads(&lost, &lost), None);
    assert_eq!(reads(&lost, &[7]), None);
    assert_eq!(reads(&lost, &[0, 1]).unwrap(), [2, 3, 4, 5, 6, 13, 14]);
}

#[test]
fn repairs_in_two_groups_read_no_more_than_their_rack_holds() {
    let stripe = Stripe::new(&code(&hierarchical([9, 4, 3, 3, 2, 1], "")));
    assert_eq!(stripe.repair(&whole(&[0, 3]), &whole(&[0, 3])).unwrap().helpers().len(), 4);
}

#[test]
fn no_set_of_fewer_shards_than_a_plan_reads_would_do() {
    for spec in [hierarchical([4, 3, 2, 2, 1, 1], ""), local([4, 3, 5, 1], "")] {
        let stripe = Stripe::new(&code(&spec));
        let shards = 0..stripe.codec.shards();
        for lost in (1..=3).flat_map(|count| shards.clone().combinations(count)) {
            let read = stripe.repair(&whole(&lost), &whole(&lost)).unwrap().helpers().len();
            let survivors = shards.clone().filter(|shard| !lost.contains(shard));
            for fewer in survivors.combinations(read - 1) {
                let others = shards.clone().filter(|shard| !fewer.contains(shard)).collect_vec();
                let plan = stripe.codec.plan(&Loss::shards(&others).wanting(&lost));
                assert!(plan.is_err(), "{spec} reads {read} for {lost:?}, but {fewer:?} will do");
            }
        }
    }
}

#[test]
fn a_group_with_spare_parity_reads_only_r_shards() {
    let stripe = Stripe::new(&code(&local([9, 4, 3, 2], "")));
    let reads = |lost: &[usize]| stripe.repair(&whole(lost), &[(0, 0)]).unwrap().helpers().to_vec();
    assert_eq!(reads(&[0]), [1, 2, 3, 9]);
    assert_eq!(reads(&[0, 9]), [1, 2, 3, 10]);
    assert_eq!(reads(&[0, 1, 2]).len(), 9);
}

#[test]
fn written_coefficients_give_their_bytes_or_are_refused() {
    let with = |first: [u8; 12]| {
        let square = |&c: &u8| shardkiln_runtime::__private::gf::mul(c, c);
        let rows = [
            [&first[..], &[0, 0, 1, 0]].concat(),
            first.iter().map(square).chain([0, 0, 0, 1]).collect(),
        ];
        local([12, 6, 2, 1], &format!("data_local: true, construction: Coefficients({rows:?})"))
    };
    let mut first = [1, 2, 3, 4, 5, 6, 0x10, 0x20, 0x30, 0x40, 0x50, 0x60];
    let (mut data, mut parity) = ([[0]; 12], [[9]; 4]);
    data[2] = [1];
    let data = data.each_ref().map(|shard| &shard[..]);
    code(&with(first))
        .codec()
        .encode_parity(&data, &mut parity.each_mut().map(|p| &mut p[..]))
        .unwrap();
    assert_eq!(parity, [[1], [0], [3], [5]]);

    first[6] = 7;
    refused(&with(first), &["the loss of shards", "defeats it", "shardkiln search"]);
    let small = |rows| local([3, 2, 1, 1], &format!("construction: Coefficients({rows})"));
    refused(&small("[[1, 2, 3]]"), &["give 1 row of 6"]);
    refused(&small("[[1, 2, 3, 4, 5, 256]]"), &["256 is not in GF(2^8)"]);
    refused(&small("[[0, 0, 0, 0, 0, 0]]"), &["shards 3, 4, 5 defeats"]);
}

#[test]
fn the_search_is_repeatable_and_gives_up_in_time() {
    let search = |spec: &str, seed, rounds| {
        let mut done = 0;
        let found = code(spec).search(Search { seed, rounds, progress: &mut |_| done += 1 });
        assert!(done <= rounds);
        found.map(|code| code.canonical()).map_err(|error| error.to_string())
    };
    let racks = hierarchical([13, 5, 3, 2, 1, 1], "");
    let found = search(&racks, 0, 300).unwrap();
    assert!(found.contains("Coefficients([[") && found.contains("field_bits: 8"));
    assert!(search(&racks, 0, 1).unwrap_err().contains("of 5958 minors singular"));

    let spec = local([6, 3, 3, 1], "data_local: true");
    assert_eq!(search(&spec, 1, 50).unwrap(), search(&spec, 1, 50).unwrap());
    assert_ne!(search(&spec, 1, 50).unwrap(), search(&spec, 2, 50).unwrap());
    assert!(
        search(&hierarchical([9, 4, 3, 3, 2, 1], ""), 0, 1).unwrap_err().contains("133424 minors")
    );
    assert!(search("ReedSolomon(k: 2, m: 1)", 0, 1).unwrap_err().contains("no coefficients"));
}

#[test]
fn a_value_offered_for_one_rule_keeps_the_other() {
    // `r1: 6` would mend the first and `r1: 8` the second, but each would break the other rule.
    refused(&hierarchical([9, 7, 3, 3, 2, 1], ""), &["write `r1: 4` or `k: 4` or `k: 11`"]);
    let message = refused(&hierarchical([9, 4, 5, 3, 2, 1], ""), &[]);
    assert!(message.ends_with("write `r2: 3` or `r2: 6` or `r1: 3`"), "{message}");
}

#[test]
fn bad_parameters_get_the_rule_and_the_nearest_values() {
    let fixes = "write `r: 2` or `r: 7` or `k: 10` or `k: 16` or `data_local: true`";
    refused(&local([12, 6, 2, 1], ""), &["`r` must divide `k + h`", fixes]);
    refused(&local([13, 6, 2, 1], "data_local: true"), &["divide `k`", "`k: 12` or `k: 18`"]);
    refused(&hierarchical([9, 4, 4, 3, 2, 1], ""), &["divide `r1 + h2`", "`r2: 3` or `r2: 6`"]);
    refused(&local([4, 0, 2, 1], ""), &["`r` is 0"]);
    refused(&local([2000, 2, 2, 1], ""), &["3003 shards", "1024"]);
    for rest in ["", "data_local: true"] {
        refused(&hierarchical([usize::MAX; 6], rest), &["limit is 1024"]);
        refused(&local([4, usize::MAX, 2, 1], rest), &[]);
    }
    refused(&local([1, 1, 400, 400], "data_local: true"), &["limit is 4096"]);
    refused(&local([9, 4, 3, 2], "construction: Additive"), &["`h` of 1 or 2", "in 16 bits"]);
    refused(&local([9, 4, 3, 2], "field_bits: 8"), &["`field_bits: 9`"]);
    refused(&local([9, 4, 3, 2], "field_bits: 65"), &["`field_bits: 64`"]);
    refused(
        &hierarchical([9, 4, 3, 3, 2, 1], "construction: Bch"),
        &["216 bits", "`construction: LinearizedReedSolomon` fits, in 16 bits"],
    );
    refused(&local([20, 20, 20, 1], ""), &["100 bits", "no construction fits"]);
}
