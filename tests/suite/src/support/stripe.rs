//! A stripe that is known to be right, and every way of getting its bytes back.

use itertools::Itertools;
use shardkiln_runtime::{Codec, Loss, Plan, ShardRange};

use super::Buffers;

pub struct Stripe {
    pub data: Vec<u8>,
    pub shards: Vec<Vec<u8>>,
}

impl Stripe {
    /// The stripe that a codec makes of some data, which must fill it.
    pub fn encoded(codec: &Codec, data: Vec<u8>) -> Self {
        let mut shards = Buffers::dirty(vec![codec.shard_len(data.len()); codec.shards()]);
        codec.encode(&data, &mut shards.muts()).unwrap();
        Self { data, shards: shards.contents() }
    }

    pub fn shard_len(&self) -> usize {
        self.shards[0].len()
    }

    /// Checks that every way of encoding gives this stripe, and that it verifies.
    pub fn check_encoding(&self, codec: &Codec) {
        let dirty = |shards| Buffers::dirty(vec![self.shard_len(); shards]);
        let mut shards = dirty(codec.shards());
        codec.encode(&self.data, &mut shards.muts()).unwrap();
        shards.assert_holds(&self.shards, "encode");
        assert_eq!(codec.verify(&shards.refs()), Ok(true));

        let data_ranges = || codec.data_ranges(self.shard_len()).unwrap();
        assert!(self.gather(data_ranges()).concat() == self.data, "the data is not in its ranges");
        let mut shards = self.only(data_ranges());
        codec.encode_in_place(&mut shards.muts()).unwrap();
        shards.assert_holds(&self.shards, "encode_in_place");

        if let Some(k) = codec.data_shards() {
            let (data, mut parity) =
                (Buffers::holding(&self.shards[..k]), dirty(codec.shards() - k));
            codec.encode_parity(&data.refs(), &mut parity.muts()).unwrap();
            parity.assert_holds(&self.shards[k..], "encode_parity");
        }
    }

    /// Checks that the lost shards, and the data, come back by every route.
    pub fn check_recovery(&self, codec: &Codec, lost: &[usize]) {
        let plan = codec.plan(&Loss::shards(lost));
        let plan = plan.unwrap_or_else(|error| panic!("losing {lost:?}: {error}"));
        assert!(plan.targets().iter().eq(lost.iter().sorted()), "{plan:?} for {lost:?}");
        assert!(plan.helpers().iter().all(|helper| !lost.contains(helper)), "{plan:?}");
        self.check_plan(&plan);

        let survivors = (0..codec.shards()).filter(|shard| !lost.contains(shard));
        let whole = |shard| ShardRange { shard, bytes: 0..self.shard_len() };
        let mut shards = self.only(survivors.map(whole));
        let present = (shards.refs().into_iter().enumerate())
            .map(|(shard, bytes)| (!lost.contains(&shard)).then_some(bytes))
            .collect_vec();
        let mut data = Buffers::dirty([self.data.len()]);
        codec.decode(&present, data.muts()[0]).unwrap();
        data.assert_holds(std::slice::from_ref(&self.data), format_args!("decoding less {lost:?}"));

        let wanted = plan.targets().iter().map(|&target| self.shards[target].clone()).collect_vec();
        let mut rebuilt = Buffers::dirty(wanted.iter().map(Vec::len));
        plan.run_apart(&present, &mut rebuilt.muts()).unwrap();
        rebuilt.assert_holds(&wanted, format_args!("running {plan:?} apart"));

        codec.reconstruct(&mut shards.muts(), lost).unwrap();
        shards.assert_holds(&self.shards, format_args!("reconstructing {lost:?}"));
    }

    /// Checks that a plan rebuilds its writes, and nothing else, from only the bytes it lists.
    pub fn check_plan(&self, plan: &Plan) {
        let reads = || plan.reads(self.shard_len()).unwrap();
        let writes = || plan.writes(self.shard_len()).unwrap();
        let is_apart = |(a, b): (ShardRange, ShardRange)| {
            (a.shard, a.bytes.end) < (b.shard, b.bytes.start) || self.shard_len() == 0
        };
        assert!(reads().tuple_windows().all(is_apart), "{plan:?} has unmerged reads");

        let (fetched, wanted) = (Buffers::holding(&self.gather(reads())), self.gather(writes()));
        let mut rebuilt = Buffers::dirty(wanted.iter().map(Vec::len));
        plan.run(&fetched.refs(), &mut rebuilt.muts()).unwrap();
        rebuilt.assert_holds(&wanted, format_args!("running {plan:?}"));

        let sent_len = |&helper: &usize| plan.condensed_len(helper, self.shard_len()).unwrap();
        let mut sent = Buffers::dirty(plan.helpers().iter().map(sent_len));
        for ((&helper, read), sent) in plan.helpers().iter().zip(fetched.refs()).zip(sent.muts()) {
            plan.condense(helper, read, sent).unwrap();
        }
        let mut rebuilt = Buffers::dirty(wanted.iter().map(Vec::len));
        plan.run_condensed(&Buffers::holding(&sent.contents()).refs(), &mut rebuilt.muts())
            .unwrap();
        rebuilt.assert_holds(&wanted, format_args!("running {plan:?} condensed"));

        let mut shards = self.only(reads());
        plan.run_in_place(&mut shards.muts()).unwrap();
        let expected = self.only(reads().chain(writes())).contents();
        shards.assert_holds(&expected, format_args!("running {plan:?} in place"));
    }

    /// Checks that updating some of the data gives what encoding it all again does.
    pub fn check_update(&self, codec: &Codec, offset: usize, new: &[u8]) {
        let mut data = self.data.clone();
        data[offset..][..new.len()].copy_from_slice(new);
        let changed = Self::encoded(codec, data);
        let change = format!("{} bytes at {offset}", new.len());

        let mut shards = Buffers::holding(&self.shards);
        codec.update(offset, new, &mut shards.muts()).unwrap();
        shards.assert_holds(&changed.shards, format_args!("updating {change}"));

        let Some(k) = codec.data_shards() else { return };
        let mut parity = Buffers::holding(&self.shards[k..]);
        for shard in 0..k {
            let within =
                |at: usize| at.saturating_sub(shard * self.shard_len()).min(self.shard_len());
            let bytes = within(offset)..within(offset + new.len());
            let [old, new] = [self, &changed].map(|stripe| &stripe.shards[shard][bytes.clone()]);
            codec.update_parity(shard, bytes.start, old, new, &mut parity.muts()).unwrap();
        }
        parity.assert_holds(&changed.shards[k..], format_args!("updating parity for {change}"));
    }

    /// For each shard that has any of these ranges, their bytes end to end.
    pub fn gather(&self, ranges: impl Iterator<Item = ShardRange>) -> Vec<Vec<u8>> {
        let by_shard = ranges.chunk_by(|range| range.shard);
        let bytes = |range: ShardRange| &self.shards[range.shard][range.bytes];
        by_shard.into_iter().map(|(_, ranges)| ranges.map(bytes).collect_vec().concat()).collect()
    }

    /// A copy of the stripe that is dirty outside these ranges.
    pub fn only(&self, ranges: impl Iterator<Item = ShardRange>) -> Buffers {
        let mut copy = Buffers::dirty(self.shards.iter().map(Vec::len));
        let mut shards = copy.muts();
        for ShardRange { shard, bytes } in ranges {
            shards[shard][bytes.clone()].copy_from_slice(&self.shards[shard][bytes]);
        }
        copy
    }
}
