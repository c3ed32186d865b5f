//! A repair reads what its code promises, from whichever helpers there are.

use itertools::{Itertools, iproduct};
use shardkiln_runtime::{Loss, Plan};

use crate::reference::{Coupling, Matrix, Reference};
use crate::support::{Case, catalogued};

fn bytes_read(plan: &Plan, shard_len: usize) -> usize {
    plan.reads(shard_len).unwrap().map(|read| read.bytes.len()).sum()
}

/// Repairs each shard with each set of other shards out of reach.
fn check_helper_sets(case: &Case, d: usize) {
    let stripe = case.stripe(3);
    for codec in &case.codecs {
        let (n, k) = (codec.shards(), codec.data_shards().unwrap());
        let q = d - k + 1;
        let group = |shard| (if shard < k { shard } else { shard + n.next_multiple_of(q) - n }) / q;
        for shard in 0..n {
            let others = || (0..n).filter(|&other| other != shard);
            for down in (0..n - k).flat_map(|count| others().combinations(count)) {
                let loss = Loss::shards(&[&down[..], &[shard]].concat()).wanting(&[shard]);
                let plan = codec.plan(&loss).unwrap();
                let context = format!("{}: shard {shard} without {down:?}", codec.name());
                assert!(plan.helpers().iter().all(|helper| !down.contains(helper)), "{context}");
                let found = (plan.helpers().len(), bytes_read(&plan, stripe.shard_len()));
                let has_its_group = down.iter().all(|&other| group(other) != group(shard));
                if has_its_group && n - 1 - down.len() >= d {
                    assert_eq!(found, (d, d * stripe.shard_len() / q), "{context}");
                } else {
                    assert!(found.1 <= k * stripe.shard_len(), "{context} reads {found:?}");
                }
                stripe.check_plan(&plan);
            }
        }
    }
}

#[test]
fn clay_repairs_from_every_helper_set_or_else_decodes_from_k_shards() {
    check_helper_sets(&Case::catalogued("clay-4-2"), 5);
    for (k, m, d) in [(3, 3, 4), (4, 3, 5), (4, 3, 6), (4, 4, 5), (4, 4, 6), (3, 5, 5), (4, 3, 4)] {
        let reference = Reference::clay(k, m, d, Matrix::JerasureVandermonde, Coupling::Ceph);
        check_helper_sets(&Case::loaded(&format!("Clay(k: {k}, m: {m}, d: {d})"), reference), d);
    }
}

#[test]
fn reed_solomon_repairs_from_any_k_shards() {
    check_helper_sets(&Case::catalogued("rs-6-3"), 6);
}

#[test]
fn clay_10_4_without_a_helper_reads_ten_shards() {
    for codec in crate::support::loaded_and_compiled("clay-10-4") {
        for lost in [&[0, 1][..], &[0, 13], &[9, 10, 4]] {
            for loss in [Loss::shards(lost), Loss::shards(lost).wanting(&lost[..1])] {
                let plan = codec.plan(&loss).unwrap();
                assert!(bytes_read(&plan, 256) <= 10 * 256, "{plan:?}");
            }
        }
    }
}

#[test]
fn clay_helpers_send_the_sub_chunks_that_cephs_do() {
    let ranges = [
        &[(0, 4)][..],
        &[(4, 8)],
        &[(0, 2), (4, 6)],
        &[(2, 4), (6, 8)],
        &[(0, 1), (2, 3), (4, 5), (6, 7)],
        &[(1, 2), (3, 4), (5, 6), (7, 8)],
    ];
    let case = Case::catalogued("clay-4-2");
    for (codec, (lost, ranges)) in iproduct!(&case.codecs, ranges.iter().enumerate()) {
        let plan = codec.plan(&Loss::shards(&[lost])).unwrap();
        let reads =
            plan.reads(8).unwrap().map(|read| (read.shard, (read.bytes.start, read.bytes.end)));
        let expected = iproduct!((0..6).filter(|&shard| shard != lost), ranges.iter().copied());
        assert_eq!(reads.collect_vec(), expected.collect_vec());
    }
}

#[test]
fn reed_solomon_and_clay_encode_and_repair_on_generated_bodies() {
    let names = shardkiln_specs::ALL.iter().map(|spec| spec.name);
    for name in names.filter(|name| name.starts_with("rs-") || name.starts_with("clay-")) {
        let code = catalogued(name);
        let schedules = code.schedules();
        let stages = schedules.lines().filter_map(|line| line.split_once("; runs ")).collect_vec();
        assert_eq!(stages.len(), 1 + code.codec().shards(), "{name}");
        for (_, stages) in stages {
            assert!(stages.contains("body") && !stages.contains("runtime"), "{name} runs {stages}");
        }
    }
}
