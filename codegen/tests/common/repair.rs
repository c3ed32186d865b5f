//! Repairs a shard as if its helpers were on other machines.

use itertools::Itertools;
use shardkiln_runtime::{Codec, Loss, Plan};

/// Runs a plan on only the bytes that it lists, both as read and as condensed, and checks what it
/// rebuilds. Returns the bytes that each helper sends.
pub fn sent_for(plan: &Plan, stripe: &[Vec<u8>]) -> Vec<usize> {
    let shard_len = stripe[0].len();
    let (mut read, mut expected) = (vec![Vec::new(); stripe.len()], vec![Vec::new(); stripe.len()]);
    for range in plan.reads(shard_len).unwrap() {
        read[range.shard].extend_from_slice(&stripe[range.shard][range.bytes]);
    }
    for range in plan.writes(shard_len).unwrap() {
        expected[range.shard].extend_from_slice(&stripe[range.shard][range.bytes]);
    }
    read.retain(|bytes| !bytes.is_empty());
    expected.retain(|bytes| !bytes.is_empty());
    assert!(!expected.is_empty(), "{plan:?} rebuilds nothing");

    let condense = |(&helper, read): (&usize, &Vec<u8>)| {
        let mut sent = vec![0x55; plan.condensed_len(helper, shard_len).unwrap()];
        plan.condense(helper, read, &mut sent).unwrap();
        sent
    };
    let sent = plan.helpers().iter().zip_eq(&read).map(condense).collect_vec();
    for (inputs, run) in [&read, &sent].into_iter().zip([Plan::run, Plan::run_condensed]) {
        let mut rebuilt = expected.iter().map(|bytes| vec![0x55; bytes.len()]).collect_vec();
        let mut outputs = rebuilt.iter_mut().map(Vec::as_mut_slice).collect_vec();
        run(plan, &inputs.iter().map(Vec::as_slice).collect_vec(), &mut outputs).unwrap();
        assert!(rebuilt == expected, "{plan:?} rebuilds the wrong bytes");
    }
    sent.iter().map(Vec::len).collect()
}

/// Checks that any `d` helpers repair any shard, each by sending `beta` sub-chunks.
pub fn any_helpers_repair(codec: &Codec, stripe: &[Vec<u8>], d: usize, beta: usize) {
    let shards = 0..codec.shards();
    for helpers in shards.clone().combinations(d) {
        let absent = shards.clone().filter(|shard| !helpers.contains(shard)).collect_vec();
        for &lost in &absent {
            let plan = codec.plan(&Loss::shards(&absent).wanting(&[lost])).unwrap();
            assert_eq!((plan.helpers(), plan.targets()), (&helpers[..], &[lost][..]));
            let share = beta * stripe[0].len() / codec.sub_chunks();
            assert_eq!(sent_for(&plan, stripe), vec![share; d], "{}: {plan:?}", codec.name());
        }
    }
}

/// Checks that any `k` shards give the data and the other shards.
pub fn any_shards_decode(codec: &Codec, stripe: &[Vec<u8>], k: usize) {
    let ranges = codec.data_ranges(stripe[0].len()).unwrap();
    let data = ranges.map(|range| &stripe[range.shard][range.bytes]).collect_vec().concat();
    for lost in (0..codec.shards()).combinations(codec.shards() - k) {
        let present = |shard| (!lost.contains(&shard)).then(|| &stripe[shard][..]);
        let mut decoded = vec![0x55; data.len()];
        codec.decode(&(0..codec.shards()).map(present).collect_vec(), &mut decoded).unwrap();
        assert!(decoded == data, "{} decodes wrongly without {lost:?}", codec.name());
        sent_for(&codec.plan(&Loss::shards(&lost)).unwrap(), stripe);
    }
}
