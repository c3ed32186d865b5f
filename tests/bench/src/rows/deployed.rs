//! The codes that operators put in Reed-Solomon's place, against Reed-Solomon of the same width.

use anyhow::Result;

use super::{Lineup, Rows, Setting, our_encoder, our_rebuilder};
use crate::check;
use crate::codes::{LRC_96_4_5, RS_96_9, Shape, other_families};
use crate::peers::isal::{self, Instructions};
use crate::race::{Contender, Side};
use crate::stripes::{KIB, Layout, MIB, Placement, Stripe};
use crate::target::Target;

const LAYOUTS: [Layout; 2] = [
    Layout { size: 64 * KIB, placement: Placement::Aligned },
    Layout { size: MIB, placement: Placement::Aligned },
];

pub fn add(rows: &mut Rows) {
    for codec in other_families() {
        let target = match codec.name() {
            "less-10-4" => Target::new(Side::Isal, 0.8, 0.8),
            "hitchhiker-10-4" | "lrc-48-4-3" => Target::shown(Side::Isal),
            _ => continue,
        };
        rows.races(codec, "encode-beside-rs", &LAYOUTS, move |mut it| encode(&mut it, target));
        rows.races(codec, "repair-beside-rs", &LAYOUTS, repair);
    }
    rows.races(&LRC_96_4_5, "encode-beside-rs", &LAYOUTS, encode_wide);
}

fn encode(setting: &mut Setting, target: Target) -> Result<Lineup> {
    let (codec, stripe) = (setting.codec, &mut setting.stripes[0]);
    let shape = Shape::of(codec)?;
    let mut ours = our_encoder(codec, shape);
    // An LRC survives fewer losses than it has parity shards, so the rest are only compared.
    let lost: Vec<_> = (0..codec.tolerance()).collect();
    codec.encode_in_place(stripe)?;
    check::restores("shardkiln", stripe, &shape.parity(), |stripe| ours.run(stripe))?;
    check::restores("shardkiln", stripe, &lost, |stripe| Ok(codec.reconstruct(stripe, &lost)?))?;
    let contenders = vec![ours, isal::encoder(Instructions::Best, shape, stripe)?];
    Ok(Lineup { contenders, bytes_per_stripe: shape.k * setting.shard_len, targets: vec![target] })
}

/// Also against our own Reed-Solomon.
fn encode_wide(mut setting: Setting) -> Result<Lineup> {
    let mut lineup = encode(&mut setting, Target::new(Side::Isal, 1.0, 1.0))?;
    let shape = Shape::of(&RS_96_9)?;
    let mut encoder = our_encoder(&RS_96_9, shape);
    let run = move |stripe: &mut Stripe| encoder.run(stripe);
    // ISA-L has just written the parity, with the same matrix.
    let rival = Contender::new("shardkiln rs-96-9", Side::OurReedSolomon, run);
    lineup.contenders.push(rival.restoring(&mut setting.stripes[0], &shape.parity())?);
    lineup.targets.push(Target::new(Side::OurReedSolomon, 1.0, 1.0));
    Ok(lineup)
}

fn repair(Setting { codec, shard_len, stripes, .. }: Setting) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    codec.encode_in_place(stripe)?;
    let ours = our_rebuilder(codec, &[0])?.restoring(stripe, &[0])?;
    isal::encoder(Instructions::Best, shape, stripe)?;
    let isal = isal::rebuilder(Instructions::Best, shape, &[0], shard_len)?;
    Ok(Lineup {
        contenders: vec![ours, isal.restoring(stripe, &[0])?],
        bytes_per_stripe: shard_len,
        targets: vec![Target::shown(Side::Isal)],
    })
}
