//! Sector-disk and partial-MDS codes.

mod nested;

use itertools::Itertools;
use nested::{Sector, Stripe, code, refused};
use shardkiln_codegen::__private::Method;
use shardkiln_codegen::Code;

fn array([disks, rows, m, s]: [usize; 4], rest: &str) -> String {
    format!("SectorDisk(disks: {disks}, rows: {rows}, m: {m}, s: {s}, {rest})")
}

fn sectors(disks: usize, rows: usize) -> Vec<Sector> {
    (0..disks).cartesian_product(0..rows).collect()
}

/// By how many sectors each damaged row exceeds its `m` equations.
fn excesses(lost: &[Sector], m: usize) -> Vec<usize> {
    lost.iter().counts_by(|&(_, row)| row).values().map(|count| count.saturating_sub(m)).collect()
}

fn is_promised(promise: &str, [disks, _, m, s]: [usize; 4], lost: &[Sector]) -> bool {
    let mut beyond_disks = (0..disks).combinations(m).map(|failed| {
        lost.iter().map(|&(disk, _)| disk).filter(|disk| !failed.contains(disk)).collect_vec()
    });
    let excesses = excesses(lost, m);
    match promise {
        "SectorDisk" => beyond_disks.any(|rest| rest.len() <= s),
        "DistinctDisks" => beyond_disks.any(|rest| rest.len() <= s && rest.iter().all_unique()),
        "DistinctRows" => excesses.iter().sum::<usize>() <= s && excesses.iter().all(|&e| e <= 1),
        _ => excesses.iter().sum::<usize>() <= s,
    }
}

#[test]
fn small_arrays_keep_their_promises_and_never_give_wrong_bytes() {
    for (shape @ [disks, rows, m, _], promise, construction) in [
        ([4, 3, 1, 2], "PartialMds", "Additive"),
        ([4, 3, 2, 1], "SectorDisk", "Additive"),
        ([4, 3, 1, 3], "PartialMds", "LinearizedReedSolomon"),
        ([4, 3, 2, 2], "DistinctRows", "Definition15"),
        ([4, 3, 1, 3], "DistinctDisks", "Definition20"),
        ([4, 3, 2, 2], "SectorDisk", "Proposition26"),
        ([4, 3, 2, 2], "PartialMds", "Proposition27"),
        ([4, 3, 2, 3], "SectorDisk", "Theorem30"),
    ] {
        let spec = array(shape, &format!("promise: {promise}, construction: {construction}"));
        let stripe = Stripe::new(&code(&spec));
        for lost in sectors(disks, rows).into_iter().powerset() {
            let survives = stripe.survives(&lost);
            let is_local = excesses(&lost, m).iter().all(|&excess| excess == 0);
            assert!(
                survives || !(is_local || is_promised(promise, shape, &lost)),
                "{spec} {lost:?}"
            );
            assert!(!survives || is_promised("PartialMds", shape, &lost), "{spec} {lost:?}");
        }
    }
}

#[test]
fn further_sectors_that_fill_a_disk_count_towards_the_tolerance() {
    for (shape @ [disks, rows, ..], promise, tolerance) in [
        ([5, 3, 1, 2], "SectorDisk", 1),
        ([5, 2, 1, 2], "SectorDisk", 2),
        ([6, 2, 1, 5], "PartialMds", 3),
        ([5, 3, 2, 3], "DistinctRows", 3),
        ([5, 2, 1, 2], "DistinctDisks", 1),
        ([5, 1, 1, 2], "DistinctDisks", 3),
    ] {
        let stripe = Stripe::new(&code(&array(shape, &format!("promise: {promise}"))));
        let survives_any = |count| {
            let whole = |lost: Vec<usize>| lost.into_iter().cartesian_product(0..rows);
            (0..disks).combinations(count).all(|lost| stripe.survives(&whole(lost).collect_vec()))
        };
        assert_eq!(stripe.codec.tolerance(), tolerance, "{shape:?} {promise}");
        assert!(survives_any(tolerance) && !survives_any(tolerance + 1), "{shape:?} {promise}");
    }
}

#[test]
fn exhaustive_checks_try_the_known_numbers_of_losses() {
    for (shape, rest, losses) in [
        ([5, 3, 2, 2], "promise: DistinctRows", 3000),
        ([5, 3, 2, 2], "promise: DistinctDisks", 270),
        ([5, 3, 1, 2], "promise: PartialMds, construction: Proposition27, field_bits: 4", 2250),
        ([6, 4, 2, 3], "construction: Theorem30", 8400),
    ] {
        let verified = code(&array(shape, rest)).verified(true).unwrap();
        assert_eq!(verified.method, Method::Exhaustive);
        assert_eq!(verified.detail, format!("all {losses} largest losses"));
    }
}

#[test]
fn the_first_labels_of_example_28_are_sector_disk_but_not_partial_mds() {
    let (shape, labels) = ([5, 3, 1, 2], "construction: Proposition26, field_bits: 4");
    let stripe = Stripe::new(&code(&array(shape, labels)));
    let largest = sectors(5, 3).into_iter().combinations(5);
    let patterns = largest.filter(|lost| is_promised("PartialMds", shape, lost)).collect_vec();
    let fatal = patterns.iter().filter(|lost| !stripe.survives(lost)).collect_vec();
    assert_eq!((fatal.len(), patterns.len()), (30, 2250));

    let message = refused(&array(shape, &format!("promise: PartialMds, {labels}")), &["defeats"]);
    let is_named = |(disk, row): &Sector| message.contains(&format!("({disk}, {row})"));
    let named = sectors(5, 3).into_iter().filter(is_named).collect_vec();
    assert!(is_promised("PartialMds", shape, &named) && !stripe.survives(&named), "{message}");

    let written =
        "construction: Proposition27, field_bits: 4, labels: (x: [1, 2, 4, 8, 3], y: [1, 6, 7])";
    assert_eq!(Stripe::new(&code(&array(shape, written))).shards, stripe.shards);
    refused(&array(shape, &format!("promise: PartialMds, {written}")), &["defeats"]);
}

#[test]
fn the_examples_of_theorem_30_pass_every_minor_and_round_trip() {
    for (disks, rows, rest, bits, minors) in [
        (5, 17, "", 8, 208_250),
        (7, 5, "", 12, 48_300),
        (7, 65, "", 12, 119_041_650),
        (8, 16, "construction: Theorem30", 16, 4_000_640),
    ] {
        let built = code(&array([disks, rows, 2, 3], rest));
        assert!(built.canonical().contains(&format!("Theorem30, field_bits: {bits})")));
        assert_eq!(built.verified(false).unwrap().detail, format!("all {minors} minors"));
        let lost = [sectors(2, rows), vec![(2, 0), (3, 0), (4, rows - 1)]].concat();
        assert!(Stripe::new(&built).survives(&lost));
    }
    code(&array([7, 5, 2, 3], "promise: PartialMds, construction: Theorem30"));
    refused(&array([5, 17, 2, 3], "promise: PartialMds, construction: Theorem30"), &["defeats"]);
}

#[test]
fn defaults_follow_the_rule() {
    for (shape, rest, resolved) in [
        ([16, 16, 3, 2], "", "Additive, field_bits: 8"),
        ([17, 16, 1, 2], "", "Additive, field_bits: 16"),
        ([16, 15, 2, 4], "", "LinearizedReedSolomon, field_bits: 16"),
        ([16, 16, 2, 3], "", "LinearizedReedSolomon, field_bits: 32"),
        ([7, 5, 2, 3], "promise: PartialMds", "LinearizedReedSolomon, field_bits: 16"),
        ([16, 16, 2, 9], "promise: DistinctRows", "Definition15, field_bits: 8"),
        ([16, 16, 2, 9], "promise: DistinctDisks", "Definition20, field_bits: 8"),
    ] {
        let canonical = code(&array(shape, rest)).canonical();
        assert!(canonical.contains(resolved), "{canonical}");
        assert_eq!(Code::canonical_of(&canonical).unwrap(), canonical);
    }
}

#[test]
fn a_single_sector_is_repaired_from_its_own_row() {
    let promises = ["SectorDisk", "PartialMds", "DistinctRows", "DistinctDisks"];
    for (promise, (disks, rows)) in promises.into_iter().cartesian_product([(8, 3), (5, 9)]) {
        let stripe =
            Stripe::new(&code(&array([disks, rows, 2, 2], &format!("promise: {promise}"))));
        for sector @ (disk, row) in sectors(disks, rows) {
            let plan = stripe.repair(&[sector], &[sector]).unwrap();
            let reads = plan.reads(rows).unwrap().map(|range| (range.shard, range.bytes));
            let neighbours = (0..disks).filter(|&other| other != disk).take(disks - 2);
            let expected = neighbours.map(|other| (other, row..row + 1));
            assert_eq!(reads.collect_vec(), expected.collect_vec(), "{promise} {sector:?}");
        }
    }
}

#[test]
fn a_row_is_rebuilt_though_another_is_beyond_repair() {
    let stripe = Stripe::new(&code(&array([6, 4, 1, 2], "")));
    let lost = [(0, 0), (1, 0), (2, 0), (3, 0), (4, 2)];
    assert!(!stripe.survives(&lost));
    assert_eq!(stripe.repair(&lost, &[(4, 2)]).unwrap().helpers(), [0, 1, 2, 3, 5]);
}

#[test]
fn an_array_too_tall_to_solve_as_one_matrix_still_works() {
    let stripe = Stripe::new(&code(&array([4, 6000, 1, 1], "")));
    assert!(stripe.survives(&[(0, 17), (3, 17), (2, 5999)]));
}

#[test]
fn bad_parameters_get_the_rule_and_the_nearest_values() {
    refused(&array([4, 3, 4, 1], ""), &["less than `disks`", "`m: 3`"]);
    refused(&array([4, 3, 2, 6], ""), &["room for data", "`s: 5`"]);
    refused(&array([4, 0, 2, 1], ""), &["`rows` is 0"]);
    refused(&array([8, 3, 2, 4], "promise: DistinctRows"), &["at most `rows`", "`s: 3`"]);
    refused(&array([4, 8, 2, 3], "promise: DistinctDisks"), &["`disks - m`", "`s: 2`"]);
    refused(&array([5, 2, 1, 9], "promise: DistinctRows"), &["at most `rows`", "`s: 2`"]);
    refused(&array([5, 4, 1, 20], "promise: DistinctDisks"), &["`disks - m`", "`s: 4`"]);
    refused(&array([usize::MAX; 4], ""), &["limit is 1024"]);
    refused(&array([16, 5000, 2, 2], ""), &["80000", "65536"]);
    refused(&array([32, 32, 2, 20], ""), &["120 bits", "DistinctRows"]);
    refused(
        &array([6, 4, 2, 3], "construction: Proposition26"),
        &["`s: 2`", "LinearizedReedSolomon"],
    );
    refused(&array([9, 4, 2, 3], "construction: Theorem30"), &["no labels for 9 disks"]);
    refused(
        &array([16, 16, 2, 2], "construction: Proposition26, field_bits: 8"),
        &["`field_bits: 9`"],
    );
    refused(&array([6, 4, 2, 2], "construction: Definition15"), &["defeats"]);
    refused(&array([6, 4, 2, 2], "construction: Definition20"), &["defeats"]);
    refused(&array([3, 2, 1, 1], "labels: (x: [1, 2, 3], y: [1, 2])"), &["takes no labels"]);
    for x in ["[1, 2]", "[1, 2, 2]", "[0, 1, 2]", "[1, 2, 256]"] {
        let rest = format!("construction: Definition15, labels: (x: {x}, y: [1, 2])");
        refused(&array([3, 2, 1, 1], &rest), &["give 3 numbers from 1 to 255"]);
    }
}
