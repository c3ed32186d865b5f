//! Every spec in the catalogue has its pinned figures and bytes, and survives what it promises.
//!
//! `cargo test -p shardkiln-suite catalogue::clay_4_2` tests one spec on run-time plans. Add
//! `--features shardkiln-generated/clay-4-2` for its compiled kernels, unless it is a common code.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use itertools::Itertools;
use shardkiln_runtime::{Codec, Loss};

use crate::support::{Buffers, Stripe, loaded_and_compiled, named_bytes, on_every_backend, sha256};

/// A whole vector on every backend, and a tail. The pinned digests depend on it.
const SLICE_LEN: usize = 67;

const PINNED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/pinned");

/// Specs that survive more than their pinned files say. Those files never change.
const RAISED_TOLERANCES: [(&str, usize, usize); 2] =
    [("hierarchical-4-3-2-2-1-2", 5, 7), ("hierarchical-9-4-3-3-2-1", 6, 7)];

include!(concat!(env!("OUT_DIR"), "/catalogue.rs"));

fn check(name: &str) {
    let codecs = loaded_and_compiled(name);
    let data_len = codecs[0].data_len(SLICE_LEN * codecs[0].granule()).unwrap();
    let stripe = Stripe::encoded(&codecs[0], named_bytes(name, data_len));
    for (seed, codec) in (0..).zip(on_every_backend(&codecs)) {
        exercise(&codec, &stripe, &mut Rng::with_seed(seed));
    }
    codecs.iter().for_each(|codec| compare_with_pinned(name, &describe(codec, &stripe)));
}

fn exercise(codec: &Codec, stripe: &Stripe, rng: &mut Rng) {
    stripe.check_encoding(codec);
    stripe.check_recovery(codec, &[]);
    (0..codec.shards()).for_each(|shard| stripe.check_recovery(codec, &[shard]));
    for count in [codec.tolerance(), rng.usize(1..=codec.tolerance())] {
        let mut shards = (0..codec.shards()).collect_vec();
        rng.shuffle(&mut shards);
        stripe.check_recovery(codec, &shards[..count]);
    }

    let offset = rng.usize(..stripe.data.len());
    let len = (stripe.data.len() - offset).min(3 * SLICE_LEN);
    stripe.check_update(codec, offset, &named_bytes("update", len));

    let mut damaged = Buffers::holding(&stripe.shards);
    damaged.muts()[rng.usize(..codec.shards())][rng.usize(..stripe.shard_len())] ^= rng.u8(1..);
    assert_eq!(codec.verify(&damaged.refs()), Ok(false));
}

/// The text of a pinned file. Traffic is in sub-chunks, for the shard whose repair needs most.
fn describe(codec: &Codec, stripe: &Stripe) -> String {
    let traffic = |shard| {
        let plan = codec.plan(&Loss::shards(&[shard])).unwrap();
        let sent = |&helper: &usize| plan.condensed_len(helper, stripe.shard_len()).unwrap();
        let bytes: usize = plan.helpers().iter().map(sent).sum();
        bytes.div_ceil(stripe.shard_len() / codec.sub_chunks())
    };
    format!(
        "shards {}\nsub_chunks {}\ndata_sub_chunks {}\nmost_repair_traffic {}\n\
         any_shards_lost {}\nsha256 {}\n",
        codec.shards(),
        codec.sub_chunks(),
        codec.data_sub_chunks(),
        (0..codec.shards()).map(traffic).max().unwrap(),
        codec.tolerance(),
        sha256(&stripe.shards),
    )
}

fn compare_with_pinned(name: &str, found: &str) {
    let path = Path::new(PINNED).join(format!("{name}.txt"));
    let Ok(mut pinned) = fs::read_to_string(&path) else {
        panic!(
            "{name} is not pinned. Check these figures against what its construction should give, \
             and then run:\n\ncat > {} <<END\n{found}END\n",
            path.display()
        );
    };
    if let Some((_, old, new)) = RAISED_TOLERANCES.iter().find(|raised| raised.0 == name) {
        pinned = pinned.replace(&format!("lost {old}"), &format!("lost {new}"));
    }
    assert!(
        pinned.lines().eq(found.lines()),
        "{name} has changed, but a released spec's bytes are a format.\n\n\
         pinned:\n{pinned}\nfound:\n{found}"
    );
}

#[test]
fn every_pinned_spec_is_still_in_the_catalogue() {
    for entry in fs::read_dir(PINNED).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_string_lossy();
        assert!(shardkiln_specs::find(&name).is_some(), "{name} has left the catalogue");
    }
}
