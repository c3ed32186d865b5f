//! The headline set: every 10+4 code against ISA-L's Reed-Solomon, on page-aligned shards.

use anyhow::Result;
use shardkiln_codegen::Code;
use shardkiln_runtime::{Backend, Codec, Loss};

use super::{FOUR_LOSSES, Lineup, Rows, Setting, our_encoder, our_rebuilder};
use crate::check;
use crate::codes::{CLAY_10_4, CLAY_FFT_10_4, CLAY_XOR_10_4, RS_10_4, RS_XOR_10_4, Shape};
use crate::peers::isal::{self, Instructions};
use crate::race::{Contender, Side};
use crate::stripes::{Buffers, KIB, Layout, MIB, Placement, Stripe, split};
use crate::target::Target;

/// Ceph's default for Clay 10+4, which has sub-chunks of 32 bytes.
const CEPH: usize = 8 * KIB;

/// The ratios to aim for: with AVX2, and with GFNI.
type Aims = Option<[f64; 2]>;

pub fn add(rows: &mut Rows) {
    let sizes = [CEPH, 64 * KIB, MIB, 16 * MIB].map(aligned);
    let encoders: [(_, [Aims; 5]); 5] = [
        (&RS_10_4, [None; 5]),
        (
            &RS_XOR_10_4,
            [Some([2.8, 1.5]), Some([2.8, 1.5]), Some([2.8, 1.5]), Some([1.8, 1.3]), None],
        ),
        (&CLAY_10_4, [[0.7, 0.4], [1.0, 0.8], [1.0, 0.8], [0.9, 0.9], [0.6, 0.55]].map(Some)),
        (&CLAY_FFT_10_4, [Some([0.85, 0.5]), Some([1.15, 0.85]), Some([1.15, 0.85]), None, None]),
        (&CLAY_XOR_10_4, [None, Some([1.35, 0.85]), Some([1.35, 0.85]), None, None]),
    ];
    for (codec, aims) in encoders {
        let layouts = sizes.into_iter().chain([Layout::COLD]).zip(aims);
        for (layout, aims) in layouts.filter(|(layout, _)| layout.size >= codec.granule()) {
            rows.races(codec, "encode", &[layout], move |it| encode(it.codec.clone(), it, aims));
        }
    }
    for codec in [&CLAY_10_4, &CLAY_FFT_10_4] {
        rows.races(codec, "encode-stripes", &[aligned(64 * KIB), aligned(MIB)], encode_stripes);
    }
    rows.races(&CLAY_10_4, "encode-loaded", &sizes[1..3], |setting| {
        let loaded = Code::parse("clay-10-4", "Clay(k: 10, m: 4)")?.codec();
        encode(loaded, setting, Some([0.8, 0.55]))
    });

    let repairs = [
        (&CLAY_10_4, None),
        (&CLAY_FFT_10_4, Some([2.0, 2.0])),
        (&CLAY_XOR_10_4, Some([2.5, 2.0])),
    ];
    for (codec, aims) in repairs {
        for lost in [0, 13] {
            rows.races(codec, &format!("repair-{lost}"), &[aligned(MIB)], move |it| {
                repair(it, lost, aims)
            });
        }
    }
    rows.races(&RS_10_4, "decode-4", &sizes[1..3], |setting| decode(setting, None));
    rows.races(&RS_XOR_10_4, "decode-4", &sizes[1..2], |setting| decode(setting, Some([1.3, 0.8])));
    rows.races(&CLAY_10_4, "decode-4", &sizes[1..3], |setting| decode(setting, Some([0.8, 0.55])));
    rows.races(&CLAY_XOR_10_4, "decode-4", &sizes[2..3], |setting| decode(setting, None));

    for backend in [Backend::Ssse3, Backend::Portable] {
        for codec in [&RS_10_4, &RS_XOR_10_4, &CLAY_XOR_10_4] {
            rows.races(codec, &format!("encode-{backend}"), &sizes[1..2], move |setting| {
                encode(codec.with_backend(backend)?, setting, None)
            });
        }
    }
}

fn aligned(size: usize) -> Layout {
    Layout { size, placement: Placement::Aligned }
}

fn against_isal(ours: Contender, isal: Contender, bytes_per_stripe: usize, aims: Aims) -> Lineup {
    let aim = aims.map(|aims| aims[usize::from(is_x86_feature_detected!("gfni"))]);
    let target = aim.map_or(Target::shown(Side::Isal), |aim| Target::new(Side::Isal, aim, aim));
    Lineup { contenders: vec![ours, isal], bytes_per_stripe, targets: vec![target] }
}

fn encode(
    encoder: Codec,
    Setting { codec, shard_len, stripes, .. }: Setting,
    aims: Aims,
) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    let mut ours = our_encoder(encoder, shape);
    let decode = |stripe: &mut Stripe, lost: &[usize]| Ok(codec.reconstruct(stripe, lost)?);
    check::round_trip("shardkiln", stripe, shape, |stripe| ours.run(stripe), decode)?;
    let isal = isal::encoder(Instructions::Best, shape, stripe)?;
    Ok(against_isal(ours, isal, shape.k * shard_len, aims))
}

/// Each shard holds many of Ceph's stripes, which ISA-L takes as one.
fn encode_stripes(Setting { codec, shard_len, stripes, .. }: Setting) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    for start in (0..shard_len).step_by(CEPH) {
        codec.encode_in_place(
            &mut stripe.iter_mut().map(|it| &mut it[start..][..CEPH]).collect::<Vec<_>>(),
        )?;
    }
    let ours = Contender::ours(move |stripe| {
        let (data, parity) = split(stripe, shape.k);
        Ok(codec.encode_stripes(CEPH, data, parity)?)
    });
    let ours = ours.restoring(stripe, &shape.parity())?;
    let isal = isal::encoder(Instructions::Best, shape, stripe)?;
    Ok(against_isal(ours, isal, shape.k * shard_len, None))
}

/// Ours reads a buffer for each helper, which holds what a caller would have fetched from it.
fn repair(
    Setting { codec, shard_len, stripes, .. }: Setting,
    lost: usize,
    aims: Aims,
) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    codec.encode_in_place(stripe)?;
    let plan = codec.plan(&Loss::shards(&[lost]))?;
    let fetched_len = plan.condensed_len(plan.helpers()[0], shard_len)?;
    let buffers =
        Box::leak(Box::new(Buffers::new(plan.helpers().len(), fetched_len, Placement::Aligned)));
    let mut fetched = buffers.stripes().remove(0);
    for (buffer, &helper) in fetched.iter_mut().zip(plan.helpers()) {
        let reads = plan.reads(shard_len)?.filter(|read| read.shard == helper);
        buffer.copy_from_slice(
            &reads.flat_map(|read| stripe[helper][read.bytes].to_vec()).collect::<Vec<_>>(),
        );
    }
    let fetched: Vec<&[u8]> = fetched.into_iter().map(|buffer| &*buffer).collect();
    let ours = Contender::ours(move |stripe| Ok(plan.run(&fetched, &mut stripe[lost..=lost])?));
    let ours = ours.restoring(stripe, &[lost])?;
    Ok(against_isal(ours, isal_rebuilder(shape, &[lost], stripe)?, shard_len, aims))
}

fn decode(Setting { codec, shard_len, stripes, .. }: Setting, aims: Aims) -> Result<Lineup> {
    let (shape, stripe) = (Shape::of(codec)?, &mut stripes[0]);
    codec.encode_in_place(stripe)?;
    let ours = our_rebuilder(codec, FOUR_LOSSES)?.restoring(stripe, FOUR_LOSSES)?;
    let isal = isal_rebuilder(shape, FOUR_LOSSES, stripe)?;
    Ok(against_isal(ours, isal, FOUR_LOSSES.len() * shard_len, aims))
}

fn isal_rebuilder(shape: Shape, lost: &[usize], stripe: &mut Stripe) -> Result<Contender> {
    isal::encoder(Instructions::Best, shape, stripe)?;
    isal::rebuilder(Instructions::Best, shape, lost, stripe[0].len())?.restoring(stripe, lost)
}
