//! Whatever is lost, the codec rebuilds exactly what the survivors determine and refuses the rest.

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use shardkiln_codegen::Code;
use shardkiln_runtime::{Codec, Error, Loss};

use crate::reference::{Coupling, Matrix, Reference};
use crate::support::{Buffers, Case, Stripe, on_every_backend};

/// A shard, and the index of a sub-chunk in it.
type SubChunk = (usize, usize);

fn sub_chunks_of(codec: &Codec, shards: &[usize]) -> Vec<SubChunk> {
    iproduct!(shards.iter().copied().sorted(), 0..codec.sub_chunks()).collect()
}

/// Checks the plan for a loss against the reference, and says whether there is one.
fn check_loss(
    (case, codec, stripe): (&Case, &Codec, &Stripe),
    loss: &Loss,
    lost: &[SubChunk],
    wanted: &[SubChunk],
) -> bool {
    let recoverable = case.reference.recoverable(lost);
    let plan = codec.plan(loss);
    if !wanted.iter().all(|sub_chunk| recoverable.contains(sub_chunk)) {
        assert_eq!(plan.err(), Some(Error::TooMuchLost), "wanting {wanted:?} of {lost:?}");
        return false;
    }
    let plan = plan.unwrap_or_else(|error| panic!("wanting {wanted:?} of {lost:?}: {error}"));
    // With one byte in each sub-chunk, ranges of bytes are ranges of sub-chunks.
    let writes = plan.writes(codec.sub_chunks()).unwrap();
    let writes = writes.flat_map(|range| iproduct!([range.shard], range.bytes));
    assert_eq!(writes.collect_vec(), wanted);
    let reads = plan.reads(codec.sub_chunks()).unwrap();
    let mut reads = reads.flat_map(|range| iproduct!([range.shard], range.bytes));
    assert_eq!(reads.find(|read| lost.contains(read)), None, "it reads what is lost");
    stripe.check_plan(&plan);
    true
}

#[test]
fn every_loss_of_shards_in_a_shuffled_order() {
    let mut rng = Rng::with_seed(1);
    for case in Case::small().into_iter().chain([Case::catalogued("rs-6-3")]) {
        let stripe = case.stripe(65);
        for codec in on_every_backend(&case.codecs) {
            for mut lost in (0..codec.shards()).powerset() {
                rng.shuffle(&mut lost);
                let all = sub_chunks_of(&codec, &lost);
                if case.reference.recoverable(&all) == all {
                    stripe.check_recovery(&codec, &lost);
                    continue;
                }
                assert!(lost.len() > codec.tolerance());
                let mut shards = Buffers::holding(&stripe.shards);
                assert_eq!(codec.reconstruct(&mut shards.muts(), &lost), Err(Error::TooMuchLost));
                shards.assert_holds(&stripe.shards, "a refusal");
            }
        }
    }
}

#[test]
fn every_order_of_a_loss() {
    let case = Case::catalogued("rs-6-3");
    let stripe = case.stripe(9);
    for (codec, lost) in iproduct!(&case.codecs, (0..9).permutations(3)) {
        stripe.check_recovery(codec, &lost);
    }
}

#[test]
fn every_wanted_subset_of_every_loss() {
    for case in Case::small() {
        let stripe = case.stripe(65);
        for codec in on_every_backend(&case.codecs) {
            let losses = (0..codec.shards()).powerset().filter(|lost| lost.len() <= 4);
            for lost in losses {
                for wanted in lost.iter().copied().powerset() {
                    let loss = Loss::shards(&lost).wanting(&wanted);
                    let [lost, wanted] = [&lost, &wanted].map(|set| sub_chunks_of(&codec, set));
                    check_loss((&case, &codec, &stripe), &loss, &lost, &wanted);
                }
            }
        }
    }
}

#[test]
fn wanting_covers_only_what_is_lost() {
    let case = Case::catalogued("clay-4-2");
    let targets = |loss: Loss| case.codecs[1].plan(&loss).unwrap().targets().to_vec();
    assert_eq!(targets(Loss::shards(&[1, 5]).wanting(&[0, 5])), [5]);
    assert_eq!(targets(Loss::shards(&[1, 5]).wanting_data()), [1]);
    assert_eq!(targets(Loss::shards(&[1, 5]).wanting_data().wanting(&[5])), [1, 5]);
    assert_eq!(targets(Loss::shards(&[1, 5]).wanting(&[])), [0; 0]);
}

#[test]
fn scattered_losses_of_sub_chunks() {
    let mut rng = Rng::with_seed(2);
    let (matrix, coupling) = (Matrix::JerasureVandermonde, Coupling::Ceph);
    let three_parities =
        Case::loaded("Clay(k: 4, m: 3)", Reference::clay(4, 3, 6, matrix, coupling));
    let mut outcomes = Vec::new();
    for case in Case::small().into_iter().chain([three_parities]) {
        let stripe = case.stripe(65);
        for codec in on_every_backend(&case.codecs) {
            let stored = sub_chunks_of(&codec, &(0..codec.shards()).collect_vec());
            let parity = stored.len() - codec.data_sub_chunks();
            for _ in 0..40 {
                let count = rng.usize(1..=parity + 1);
                let lost = rng.choose_multiple(stored.iter().copied(), count);
                let lost = lost.into_iter().sorted().collect_vec();
                let count = rng.usize(1..=count);
                let wanted = rng.choose_multiple(lost.iter().copied(), count);
                let wanted = wanted.into_iter().sorted().collect_vec();
                let loss = lost.iter().fold(Loss::default(), |loss, &(shard, index)| {
                    loss.and_sub_chunks(shard, index..index + 1)
                });
                let narrowed = wanted.iter().fold(loss.clone(), |loss, &(shard, index)| {
                    loss.wanting_sub_chunks(shard, index..index + 1)
                });
                outcomes.push(check_loss((&case, &codec, &stripe), &loss, &lost, &lost));
                outcomes.push(check_loss((&case, &codec, &stripe), &narrowed, &lost, &wanted));
            }
        }
    }
    assert!(!outcomes.iter().all_equal(), "the losses should fall on both sides of the limit");
}

#[test]
fn a_lost_shard_beside_any_damaged_sub_chunk() {
    let case = Case::catalogued("clay-4-2");
    let stripe = case.stripe(9);
    for (codec, gone, shard, index) in iproduct!(&case.codecs, 0..6, 0..6, 0..8) {
        let loss = Loss::shards(&[gone]).and_sub_chunks(shard, index..index + 1);
        let whole = sub_chunks_of(codec, &[gone]);
        let lost = whole.iter().copied().chain([(shard, index)]).sorted().dedup().collect_vec();
        assert!(check_loss((&case, codec, &stripe), &loss, &lost, &lost));
        assert!(check_loss((&case, codec, &stripe), &loss.wanting(&[gone]), &lost, &whole));
    }
}

#[test]
fn a_matrix_that_is_not_mds_needs_a_weaker_promise_and_then_recovers_all_it_can() {
    let code = "ReedSolomon(k: 6, m: 5, matrix: IsalVandermonde";
    let error = Code::parse("weak", &format!("(code: {code}))")).unwrap_err().to_string();
    assert!(error.contains("shards 0, 2, 5, 7, 8") && error.contains("AnyShards(4)"), "{error}");

    let reference = Reference::reed_solomon(6, 5, Matrix::IsalVandermonde);
    let case = Case::loaded(&format!("{code}, promise: AnyShards(4))"), reference);
    let (codec, stripe) = (&case.codecs[0], case.stripe(9));
    assert_eq!(codec.tolerance(), 4);
    let is_fatal = |lost: &Vec<usize>| {
        let all = sub_chunks_of(codec, lost);
        !check_loss((&case, codec, &stripe), &Loss::shards(lost), &all, &all)
    };
    let fatal = (0..11).powerset().filter(|lost| lost.len() <= 5).filter(is_fatal).collect_vec();
    assert_eq!(fatal, [[0, 2, 5, 7, 8], [0, 3, 5, 8, 9]]);
}
