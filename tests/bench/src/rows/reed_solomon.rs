//! Reed-Solomon: encoding, decoding and updating. Every row with a target also races the roof.

use anyhow::Result;
use shardkiln_runtime::Backend;

use super::{
    FOUR_LOSSES, Lineup, Race, Rows, SIZES, Setting, every_layout, our_encoder, our_rebuilder,
};
use crate::check;
use crate::codes::{
    RS_4_2, RS_6_3, RS_8_3, RS_10_4, RS_12_4, RS_BACKBLAZE_10_10, RS_BACKBLAZE_16_16, Shape,
};
use crate::peers::isal::{self, Instructions};
use crate::peers::{roof, rust_rs};
use crate::race::{Contender, Side};
use crate::stripes::{KIB, Layout, MIB, Stripe, split};
use crate::target::Target;

pub fn add(rows: &mut Rows) {
    let warm = Layout::warm(&SIZES);
    for codec in [&RS_4_2, &RS_6_3, &RS_10_4] {
        rows.races(codec, "encode", &Layout::warm(&[1000]), encode);
        rows.races(codec, "encode", &every_layout(), encode);
    }
    for neighbour in [&RS_8_3, &RS_12_4] {
        rows.races(neighbour, "encode", &warm, encode);
    }
    if is_x86_feature_detected!("avx2") {
        rows.races(&RS_10_4, "encode-avx2", &warm, encode_on_avx2);
    }
    for count in 2..=4 {
        let work = format!("decode-{count}");
        rows.races(&RS_10_4, &work, &Layout::warm(&SIZES[..3]), move |setting| {
            decode(setting, &FOUR_LOSSES[..count])
        });
    }
    for &layout in &warm {
        let race = Race { spare_shards: 1, ..rows.race(&RS_10_4, layout) };
        rows.add(&RS_10_4, &format!("update/{layout}"), || race.run(update));
    }
    for wide in [&RS_BACKBLAZE_10_10, &RS_BACKBLAZE_16_16] {
        rows.races(wide, "encode", &warm, encode_wide);
    }
}

fn encode(Setting { codec, size, shard_len, stripes }: Setting) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    let mut contenders = vec![
        isal::encoder(Instructions::Best, shape, stripe)?,
        our_encoder(codec, shape).restoring(stripe, &shape.parity())?,
    ];
    contenders.extend(rust_rs::encoders(shape, stripe)?);
    let (must, aim) = match (size >= MIB, shape.k >= 10) {
        (true, _) => (1.3, 1.8),
        (false, true) => (1.5, 2.0),
        (false, false) => (1.3, 2.0),
    };
    let targets = vec![
        Target::new(Side::Isal, must, aim).judged_if(size >= 4 * KIB),
        Target::new(Side::RustPeer, 1.05, 1.4),
        Target::new(Side::Roof, 0.8, 0.95).judged_if(size >= MIB),
    ];
    contenders.extend(roof_for(shape, &shape.parity(), stripe)?);
    Ok(Lineup { contenders, bytes_per_stripe: shape.k * shard_len, targets })
}

fn encode_on_avx2(Setting { codec, shard_len, stripes, .. }: Setting) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    let pair = [
        isal::encoder(Instructions::Avx2, shape, stripe)?,
        our_encoder(codec.with_backend(Backend::Avx2)?, shape)
            .restoring(stripe, &shape.parity())?,
    ];
    let roof = roof_for(shape, &shape.parity(), stripe)?;
    Ok(duel(pair, roof, shape.k * shard_len, Target::new(Side::Isal, 1.0, 1.3)))
}

fn encode_wide(Setting { codec, shard_len, stripes, .. }: Setting) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    let mut tape = rust_rs::tape(shape)?;
    tape.run(stripe)?;
    let pair = [tape, our_encoder(codec, shape).restoring(stripe, &shape.parity())?];
    let roof = roof_for(shape, &shape.parity(), stripe)?;
    Ok(duel(pair, roof, shape.k * shard_len, Target::new(Side::RustPeer, 1.0, 1.3)))
}

fn decode(Setting { codec, shard_len, stripes, .. }: Setting, lost: &[usize]) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    codec.encode_in_place(stripe)?;
    let pair = [
        isal::rebuilder(Instructions::Best, shape, lost, shard_len)?.restoring(stripe, lost)?,
        our_rebuilder(codec, lost)?.restoring(stripe, lost)?,
    ];
    let roof = roof_for(shape, lost, stripe)?;
    Ok(duel(pair, roof, lost.len() * shard_len, Target::new(Side::Isal, 1.1, 1.5)))
}

/// One data shard is replaced whole, and its bytes are counted. The replacement lies between the
/// data and the parity.
fn update(Setting { codec, shard_len, stripes, .. }: Setting) -> Result<Lineup> {
    const CHANGED: usize = 3;
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    let k = shape.k;
    let ours = Contender::ours(move |stripe| {
        let (data, parity) = split(stripe, k + 1);
        Ok(codec.update_parity(CHANGED, 0, data[CHANGED], data[k], parity)?)
    });
    let encode = |stripe: &mut Stripe| {
        let (data, parity) = split(stripe, k + 1);
        codec.encode_parity(&data[..k], parity)
    };
    let parity: Vec<_> = (k + 1..stripe.len()).collect();
    let mut contenders = vec![ours, isal::updater(shape, CHANGED)];
    for contender in &mut contenders {
        stripe.swap(CHANGED, k);
        encode(stripe)?;
        stripe.swap(CHANGED, k);
        check::restores("an update", stripe, &parity, |stripe| {
            encode(stripe)?;
            contender.run(stripe)
        })?;
    }
    Ok(Lineup { contenders, bytes_per_stripe: shard_len, targets: vec![Target::shown(Side::Isal)] })
}

fn roof_for(shape: Shape, outputs: &[usize], stripe: &mut Stripe) -> Result<Vec<Contender>> {
    roof::contenders(&shape.survivors(outputs), outputs, stripe)
}

/// Ours against one peer, under the roof.
fn duel(
    pair: [Contender; 2],
    roof: Vec<Contender>,
    bytes_per_stripe: usize,
    target: Target,
) -> Lineup {
    let contenders = pair.into_iter().chain(roof).collect();
    Lineup { contenders, bytes_per_stripe, targets: vec![target, Target::shown(Side::Roof)] }
}
