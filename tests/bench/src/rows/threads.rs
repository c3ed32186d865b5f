//! The gain from encoding one stripe on two threads.

use anyhow::Result;

use super::{Lineup, Rows, SIZES, Setting};
use crate::codes::{CLAY_10_4, RS_10_4, Shape};
use crate::race::{Contender, Side};
use crate::stripes::Layout;
use crate::target::Target;

pub fn add(rows: &mut Rows) {
    for codec in [&RS_10_4, &CLAY_10_4] {
        rows.races(codec, "two-threads", &Layout::warm(&SIZES[2..]), encode);
    }
}

fn encode(Setting { codec, shard_len, stripes, .. }: Setting) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build()?;
    let plan = codec.encoder()?;
    let two = Contender::ours(move |stripe| {
        pool.install(|| {
            plan.bind_in_place(stripe)?.run_parallel();
            Ok(())
        })
    });
    let mut one = Contender::new("shardkiln, one thread", Side::OursOnOneThread, move |stripe| {
        Ok(codec.encode_in_place(stripe)?)
    });
    one.run(stripe)?;
    Ok(Lineup {
        contenders: vec![one, two.restoring(stripe, &shape.parity())?],
        bytes_per_stripe: shape.k * shard_len,
        targets: vec![Target::shown(Side::OursOnOneThread)],
    })
}
