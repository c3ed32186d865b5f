//! Every other catalogue code. No peer implements them, so these rows have speeds and no ratios.

use anyhow::Result;

use super::{Lineup, Rows, Setting};
use crate::check;
use crate::codes::other_families;
use crate::race::Contender;
use crate::stripes::{Layout, MIB};

pub fn add(rows: &mut Rows) {
    for codec in other_families() {
        rows.races(codec, "encode", &Layout::warm(&[MIB]), encode);
    }
}

fn encode(Setting { codec, shard_len, stripes, .. }: Setting) -> Result<Lineup> {
    let mut ours = Contender::ours(move |stripe| Ok(codec.encode_in_place(stripe)?));
    let (stripe, lost) = (&mut stripes[0], Vec::from_iter(0..codec.tolerance()));
    ours.run(stripe)?;
    check::restores("shardkiln", stripe, &lost, |stripe| Ok(codec.reconstruct(stripe, &lost)?))?;
    let bytes_per_stripe = codec.data_len(shard_len)?;
    Ok(Lineup { contenders: vec![ours], bytes_per_stripe, targets: Vec::new() })
}
