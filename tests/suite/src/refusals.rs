//! A bad call says what is wrong, and leaves every buffer as it was.

use itertools::Itertools;
use shardkiln_runtime::{Codec, Error, Job, Loss};

use crate::support::{Buffers, loaded_and_compiled, named_bytes};

/// Clay 4+2 has a granule of 8. Its repair reads half of each of five helpers.
const LEN: usize = 80;
const STRIPE: [usize; 6] = [LEN; 6];

#[track_caller]
fn refused<T>(
    lens: &[usize],
    message: &str,
    call: impl Fn(&Codec, &mut [&mut [u8]]) -> Result<T, Error>,
) {
    refused_by("clay-4-2", lens, message, call);
}

/// Makes a call on buffers of these lengths, loaded and compiled, and expects this message.
#[track_caller]
fn refused_by<T>(
    code: &str,
    lens: &[usize],
    message: &str,
    call: impl Fn(&Codec, &mut [&mut [u8]]) -> Result<T, Error>,
) {
    let before = lens.iter().map(|&len| named_bytes("before", len)).collect_vec();
    for codec in loaded_and_compiled(code) {
        let mut buffers = Buffers::holding(&before);
        let error = call(&codec, &mut buffers.muts()).err().expect("the call is refused");
        assert_eq!(error.to_string(), message);
        buffers.assert_holds(&before, message);
    }
}

fn shared<'a>(buffers: &'a [&mut [u8]]) -> Vec<&'a [u8]> {
    buffers.iter().map(|buffer| &**buffer).collect()
}

#[test]
fn a_misshapen_stripe() {
    let stripes: [(&[usize], &str); 7] = [
        (&[], "expected 6 buffers, found 0"),
        (&[LEN; 5], "expected 6 buffers, found 5"),
        (&[LEN; 7], "expected 6 buffers, found 7"),
        (&[80, 80, 80, 80, 80, 72], "the buffer of shard 5 has 72 bytes, but needs 80"),
        (&[80, 88, 80, 80, 80, 80], "the buffer of shard 1 has 88 bytes, but needs 80"),
        (&[0, 80, 80, 80, 80, 80], "the buffer of shard 1 has 80 bytes, but needs 0"),
        (&[81; 6], "a length of 81 bytes is not a multiple of 8"),
    ];
    for (lens, message) in stripes {
        refused(lens, message, |codec, shards| codec.encode(&[1], shards));
        refused(lens, message, |codec, shards| codec.encode_in_place(shards));
        refused(lens, message, |codec, shards| codec.verify(&shared(shards)));
        refused(lens, message, |codec, shards| codec.update(0, &[1], shards));
        refused(lens, message, |codec, shards| {
            codec.encoder()?.bind_in_place(shards).map(Job::run)
        });
        for lost in [&[][..], &[0], &[5, 2]] {
            refused(lens, message, |codec, shards| codec.reconstruct(shards, lost));
        }
    }
}

#[test]
fn misshapen_data_or_parity() {
    let calls: [(&[usize], usize, &str); 6] = [
        (&[LEN; 5], 3, "expected 4 buffers, found 3"),
        (&[LEN; 7], 4, "expected 2 buffers, found 3"),
        (&[LEN; 4], 4, "expected 2 buffers, found 0"),
        (&[80, 80, 80, 8, 80, 80], 4, "the buffer of shard 3 has 8 bytes, but needs 80"),
        (&[80, 80, 80, 80, 80, 88], 4, "the buffer of shard 5 has 88 bytes, but needs 80"),
        (&[4; 6], 4, "a length of 4 bytes is not a multiple of 8"),
    ];
    // Reed-Solomon reaches its kernel by a shorter way, and has no granule to break.
    for (code, calls) in [("clay-4-2", &calls[..]), ("rs-4-2", &calls[..5])] {
        for &(lens, data_shards, message) in calls {
            refused_by(code, lens, message, |codec, shards| {
                let (data, parity) = shards.split_at_mut(data_shards);
                codec.encode_parity(&shared(data), parity)
            });
        }
    }
}

#[test]
fn bad_indices_and_too_many_losses() {
    let out_of_range =
        |shard| format!("shard {shard} is out of range: there are 6, counted from 0");
    let losses = [
        (&[6][..], out_of_range(6)),
        (&[0, 1023], out_of_range(1023)),
        (&[1024, 0], out_of_range(1024)),
        (&[usize::MAX], out_of_range(usize::MAX)),
        (&[2, 2], "shard 2 is listed twice".into()),
        (&[0, 1, 2], Error::TooMuchLost.to_string()),
        (&[5, 4, 3, 2, 1, 0], Error::TooMuchLost.to_string()),
    ];
    for (lost, message) in losses {
        refused(&STRIPE, &message, |codec, shards| {
            // A cached plan for a similar loss must not be mistaken for this one's.
            codec.plan(&Loss::shards(&[2]))?;
            codec.reconstruct(shards, lost)
        });
    }
    let sub_chunk =
        |index| format!("sub-chunk {index} is out of range: there are 8, counted from 0");
    let one = || Loss::shards(&[0]);
    let losses = [
        (one().wanting(&[6]), out_of_range(6)),
        (one().wanting(&[0, 0]), "shard 0 is listed twice".into()),
        (one().and_sub_chunks(6, 0..1), out_of_range(6)),
        (one().wanting_sub_chunks(usize::MAX, 0..1), out_of_range(usize::MAX)),
        (one().and_sub_chunks(1, 7..9), sub_chunk(8)),
        (one().wanting_sub_chunks(0, 0..usize::MAX), sub_chunk(usize::MAX - 1)),
    ];
    for (loss, message) in losses {
        refused(&[], &message, |codec, _| codec.plan(&loss));
    }
}

#[test]
fn misshapen_buffers_for_a_plan() {
    let plan = |codec: &Codec| codec.plan(&Loss::shards(&[0]));
    let calls: [(&[usize], usize, &str); 6] = [
        (&[40, 40, 40, 40, 80], 4, "expected 5 buffers, found 4"),
        (&[40; 5], 5, "expected 1 buffer, found 0"),
        (&[40, 40, 40, 40, 36, 80], 5, "the buffer of shard 5 has 36 bytes, but needs 40"),
        (&[40, 40, 40, 40, 40, 40], 5, "the buffer of shard 0 has 40 bytes, but needs 80"),
        (&STRIPE, 5, "the buffer of shard 0 has 80 bytes, but needs 160"),
        (&[41, 41, 41, 41, 41, 82], 5, "a length of 41 bytes is not a multiple of 4"),
    ];
    type Run = fn(&shardkiln_runtime::Plan, &[&[u8]], &mut [&mut [u8]]) -> Result<(), Error>;
    let runs: [Run; 3] = [
        |plan, fetched, rebuilt| plan.run(fetched, rebuilt),
        |plan, fetched, rebuilt| plan.run_condensed(fetched, rebuilt),
        |plan, fetched, rebuilt| plan.bind(fetched, rebuilt).map(Job::run),
    ];
    for ((lens, helpers, message), run) in calls.into_iter().cartesian_product(runs) {
        refused(lens, message, |codec, buffers| {
            let (fetched, rebuilt) = buffers.split_at_mut(helpers);
            run(&plan(codec)?, &shared(fetched), rebuilt)
        });
    }

    let message = "the plan reads nothing from shard 0";
    refused(&[40], message, |codec, sent| plan(codec)?.condense(0, &[1; 40], sent[0]));
    refused(&[], message, |codec, _| plan(codec)?.condensed_len(0, LEN));
    let message = "the buffer of shard 1 has 44 bytes, but needs 40";
    refused(&[44], message, |codec, sent| plan(codec)?.condense(1, &[1; 40], sent[0]));
    let message = "a length of 81 bytes is not a multiple of 8";
    refused(&[], message, |codec, _| plan(codec)?.reads(81).map(Iterator::count));
    refused(&[], message, |codec, _| plan(codec)?.writes(81).map(Iterator::count));
    refused(&[], message, |codec, _| codec.data_ranges(81).map(Iterator::count));
    refused(&[], message, |codec, _| codec.data_len(81));
}

#[test]
fn bad_calls_to_decode() {
    let (shard, short) = (Some(&[1; LEN][..]), Some(&[1; 8][..]));
    let calls: [(&[_], usize, &str); 6] = [
        (&[shard; 5], 320, "expected 6 buffers, found 5"),
        (&[shard; 6], 319, "the buffer for the data has 319 bytes, but needs 320"),
        (&[shard; 6], 288, "the buffer for the data has 288 bytes, but needs 320"),
        (
            &[shard, shard, shard, shard, None, short],
            320,
            "the buffer of shard 5 has 8 bytes, but needs 80",
        ),
        (&[shard, shard, shard, None, None, None], 320, &Error::TooMuchLost.to_string()),
        (&[None; 6], 320, &Error::TooMuchLost.to_string()),
    ];
    for (shards, data_len, message) in calls {
        refused(&[data_len], message, |codec, data| codec.decode(shards, data[0]));
    }
}

#[test]
fn a_reversed_range_is_not_taken_as_no_loss() {
    let loss = Loss::default().and_sub_chunks(1, std::ops::Range { start: 5, end: 2 });
    let message = "a range of shard 1's sub-chunks ends before it starts";
    refused(&STRIPE, message, |codec, shards| codec.plan(&loss)?.run_in_place(shards));
}

#[test]
fn bytes_beyond_the_end() {
    let beyond = |end, len| format!("the bytes end at {end}, but there is room for only {len}");
    refused(&STRIPE, &beyond(321, 320), |codec, shards| codec.encode(&[1; 321], shards));
    refused(&STRIPE, &beyond(321, 320), |codec, shards| codec.update(319, &[1; 2], shards));
    refused(&STRIPE, &beyond(321, 320), |codec, shards| codec.update(321, &[], shards));
    refused(&[0; 6], &beyond(1, 0), |codec, shards| codec.update(0, &[1], shards));
    let message = beyond(usize::MAX, 320);
    refused(&STRIPE, &message, |codec, shards| codec.update(usize::MAX, &[1; 2], shards));

    let calls: [(&[usize], usize, usize, usize, &str); 7] = [
        (&[LEN; 2], 0, 79, 2, &beyond(81, 80)),
        (&[LEN; 2], 0, usize::MAX, 2, &beyond(usize::MAX, 80)),
        (&[LEN; 2], 0, 0, 3, "the buffer of shard 0 has 2 bytes, but needs 3"),
        (&[LEN; 2], 4, 0, 2, "shard 4 is out of range: there are 4, counted from 0"),
        (&[LEN; 3], 0, 0, 2, "expected 2 buffers, found 3"),
        (&[80, 72], 0, 0, 2, "the buffer of shard 5 has 72 bytes, but needs 80"),
        (&[81; 2], 0, 0, 2, "a length of 81 bytes is not a multiple of 8"),
    ];
    for (lens, shard, offset, old_len, message) in calls {
        refused(lens, message, |codec, parity| {
            codec.update_parity(shard, offset, &vec![0; old_len], &[1; 2], parity)
        });
    }
}
