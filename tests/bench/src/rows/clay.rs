//! Clay in Ceph's format, against `clay-codes` and against ISA-L's plain Reed-Solomon.

use anyhow::Result;

use super::{FOUR_LOSSES, Lineup, Rows, SIZES, Setting, every_layout, our_encoder, our_rebuilder};
use crate::check;
use crate::codes::{CLAY_4_2, CLAY_6_3, CLAY_8_4, CLAY_10_4, Shape};
use crate::peers::clay_codes;
use crate::peers::isal::{self, Instructions};
use crate::race::Side;
use crate::stripes::{KIB, Layout, MIB, Stripe};
use crate::target::Target;

/// One shard from each group of Clay 10+4. Their helpers send runs of 64, 16, 4 and 1 sub-chunks.
const REPAIRED: [usize; 4] = [0, 5, 9, 13];

pub fn add(rows: &mut Rows) {
    for codec in [&CLAY_4_2, &CLAY_8_4, &CLAY_10_4] {
        rows.races(codec, "encode", &every_layout(), encode);
    }
    rows.races(&CLAY_6_3, "encode", &Layout::warm(&SIZES), encode);

    // Ceph's default for Clay 10+4.
    let sub_chunks_of_32_bytes = Layout::warm(&[32 * 256]);
    rows.races(&CLAY_10_4, "encode", &sub_chunks_of_32_bytes, encode);
    let layouts = [sub_chunks_of_32_bytes, every_layout()].concat();
    for lost in REPAIRED {
        rows.races(&CLAY_10_4, &format!("repair-{lost}"), &layouts, move |setting| {
            repair(setting, lost)
        });
    }
    rows.races(&CLAY_10_4, "decode-4", &layouts, decode);
}

fn encode(Setting { codec, size, shard_len, stripes }: Setting) -> Result<Lineup> {
    let shape = Shape::of(codec)?;
    let mut ours = our_encoder(codec, shape);
    let decode = |stripe: &mut Stripe, lost: &[usize]| Ok(codec.reconstruct(stripe, lost)?);
    check::round_trip("shardkiln", &mut stripes[0], shape, |stripe| ours.run(stripe), decode)?;
    let contenders = vec![
        ours,
        isal::encoder(Instructions::Best, shape, &mut stripes[0])?,
        clay_codes::encoder(shape, stripes)?,
    ];
    let targets = [Target::new(Side::RustPeer, 7.0, 15.0), Target::new(Side::Isal, 0.7, 1.0)];
    let targets = targets.map(|target| target.judged_if(size >= 64 * KIB)).to_vec();
    Ok(Lineup { contenders, bytes_per_stripe: shape.k * shard_len, targets })
}

fn repair(Setting { codec, size, shard_len, stripes }: Setting, lost: usize) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    codec.encode_in_place(stripe)?;
    let ours = our_rebuilder(codec, &[lost])?.restoring(stripe, &[lost])?;
    isal::rebuilder(Instructions::Best, shape, &shape.parity(), shard_len)?.run(stripe)?;
    let isal = isal::rebuilder(Instructions::Best, shape, &[lost], shard_len)?
        .restoring(stripe, &[lost])?;
    let contenders = vec![ours, isal, clay_codes::repairer(shape, lost, stripe)?];
    let targets = vec![
        Target::new(Side::RustPeer, 3.0, 10.0).judged_if(size >= 64 * KIB),
        Target::new(Side::Isal, 2.0, 3.0).judged_if(size >= MIB),
    ];
    Ok(Lineup { contenders, bytes_per_stripe: shard_len, targets })
}

fn decode(Setting { codec, shard_len, stripes, .. }: Setting) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    codec.encode_in_place(stripe)?;
    let contenders = vec![
        our_rebuilder(codec, FOUR_LOSSES)?.restoring(stripe, FOUR_LOSSES)?,
        clay_codes::decoder(shape, FOUR_LOSSES, stripe)?,
    ];
    let targets = vec![Target::new(Side::RustPeer, 3.0, 8.0)];
    Ok(Lineup { contenders, bytes_per_stripe: FOUR_LOSSES.len() * shard_len, targets })
}
