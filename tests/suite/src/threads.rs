//! One call on several threads, and several threads on one codec.

use std::thread;

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use shardkiln_runtime::{Codec, Job, Loss, Plan};

use crate::support::{Buffers, Case, Stripe, on_every_backend};

/// Binds an encoding and two repairs, in place and not, and has `run` do each job.
fn check_jobs(codec: &Codec, stripe: &Stripe, run: impl Fn(Job<'_>)) {
    let repair = |lost| codec.plan(&Loss::shards(lost)).unwrap();
    for plan in [codec.encoder().unwrap(), repair(&[2]), repair(&[0, 5])] {
        let reads = || plan.reads(stripe.shard_len()).unwrap();
        let writes = || plan.writes(stripe.shard_len()).unwrap();

        let mut shards = stripe.only(reads());
        run(plan.bind_in_place(&mut shards.muts()).unwrap());
        shards.assert_holds(&stripe.only(reads().chain(writes())).contents(), "a job in place");

        let (fetched, wanted) =
            (Buffers::holding(&stripe.gather(reads())), stripe.gather(writes()));
        let mut rebuilt = Buffers::dirty(wanted.iter().map(Vec::len));
        run(plan.bind(&fetched.refs(), &mut rebuilt.muts()).unwrap());
        rebuilt.assert_holds(&wanted, "a job on fetched bytes");
    }
}

fn on_threads(job: Job<'_>, parts: usize) {
    thread::scope(|scope| job.split(parts).for_each(|part| drop(scope.spawn(|| part.run()))));
}

#[test]
fn the_parts_of_a_split_job_run_in_any_order_and_split_again() {
    for case in [Case::catalogued("rs-4-2"), Case::catalogued("clay-4-2")] {
        let stripes = [0, 1, 63, 64, 65, 129, 1000].map(|slice_len| case.stripe(slice_len));
        for codec in on_every_backend(&case.codecs) {
            for (stripe, parts) in iproduct!(&stripes, [0, 1, 2, 3, 7, usize::MAX]) {
                check_jobs(&codec, stripe, |job| {
                    let jobs = job.split(parts).collect_vec();
                    assert!(jobs.len() <= parts.max(1));
                    jobs.into_iter().rev().flat_map(|part| part.split(2)).for_each(Job::run);
                });
            }
        }
    }
}

#[test]
fn a_part_writes_only_its_own_bytes() {
    let case = Case::catalogued("rs-4-2");
    let stripe = case.stripe(1000);
    for codec in on_every_backend(&case.codecs) {
        let (encoder, mut parity) = (codec.encoder().unwrap(), Buffers::dirty([1000; 2]));
        let mut expected = parity.contents();
        let data = Buffers::holding(&stripe.shards[..4]);
        encoder.bind(&data.refs(), &mut parity.muts()).unwrap().split(4).nth(1).unwrap().run();
        for (expected, whole) in expected.iter_mut().zip(&stripe.shards[4..]) {
            expected[256..512].copy_from_slice(&whole[256..512]);
        }
        parity.assert_holds(&expected, "the second of four parts");
    }
}

#[test]
fn large_jobs_on_threads() {
    for (name, slice_len) in [("rs-4-2", (1 << 20) + 1), ("clay-8-4", 9001)] {
        let case = Case::catalogued(name);
        let stripe = case.stripe(slice_len);
        case.codecs.iter().for_each(|codec| check_jobs(codec, &stripe, |job| on_threads(job, 3)));
    }
}

#[cfg(feature = "rayon")]
#[test]
fn small_and_large_jobs_on_rayon() {
    let case = Case::catalogued("clay-4-2");
    for (codec, slice_len) in iproduct!(&case.codecs, [0, 100, (160 << 10) + 1]) {
        check_jobs(codec, &case.stripe(slice_len), |job| job.run_parallel());
    }
}

#[test]
fn threads_share_a_cold_codec_and_overflow_its_cache() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Codec, Plan, Loss)>();

    let case = Case::catalogued("rs-10-4");
    let (codec, stripe) = (&case.codecs[1], &case.stripe(100));
    thread::scope(|scope| {
        for mut rng in (0..4).map(Rng::with_seed) {
            scope.spawn(move || {
                stripe.check_encoding(codec);
                for count in (1..=4).cycle().take(400) {
                    stripe.check_recovery(codec, &rng.choose_multiple(0..14, count));
                }
            });
        }
    });
}
