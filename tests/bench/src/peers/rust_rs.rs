//! The Reed-Solomon crates. Each function returns an encoder that has passed its check.

use std::hint::black_box;

use anyhow::{Context, Result};

use crate::check;
use crate::codes::Shape;
use crate::race::{Contender, Side};
use crate::stripes::{Stripe, split};

/// All four crates. The stripe must hold parity by ISA-L's Cauchy matrix, and is left with another.
pub fn encoders(shape: Shape, stripe: &mut Stripe) -> Result<[Contender; 4]> {
    let rusty = rusty_erasure(shape)?.restoring(stripe, &shape.parity())?;
    let erasure = reed_solomon_erasure(shape, stripe)?;
    // These two share Backblaze's format.
    let tape = tape(shape)?.restoring(stripe, &shape.parity())?;
    Ok([rusty, erasure, tape, reed_solomon_simd(shape, stripe)?])
}

/// Encodes with Backblaze's matrix. The caller checks it against parity of that format.
pub fn tape(shape: Shape) -> Result<Contender> {
    let coder = tape_reed_solomon::ReedSolomon::new(shape.k, shape.m)?;
    Ok(Contender::new("tape-reed-solomon", Side::RustPeer, move |stripe| Ok(coder.encode(stripe)?)))
}

fn rusty_erasure(shape: Shape) -> Result<Contender> {
    let coder = rusty_erasure::coder(rusty_erasure::Matrix::cauchy(shape.k, shape.m)?)?;
    Ok(Contender::new("rusty_erasure", Side::RustPeer, move |stripe| {
        let (data, parity) = split(stripe, shape.k);
        Ok(coder.encode(data, parity)?)
    }))
}

fn reed_solomon_erasure(shape: Shape, stripe: &mut Stripe) -> Result<Contender> {
    const NAME: &str = "reed-solomon-erasure";
    let coder = reed_solomon_erasure::galois_8::ReedSolomon::new(shape.k, shape.m)?;
    let decode = |stripe: &mut Stripe, lost: &[usize]| {
        let mut flagged: Vec<_> = stripe
            .iter_mut()
            .enumerate()
            .map(|(i, shard)| (&mut **shard, !lost.contains(&i)))
            .collect();
        Ok(coder.reconstruct(&mut flagged)?)
    };
    check::round_trip(NAME, stripe, shape, |stripe| Ok(coder.encode(stripe)?), decode)?;
    Ok(Contender::new(NAME, Side::RustPeer, move |stripe| Ok(coder.encode(stripe)?)))
}

/// This crate leaves parity in buffers of its own, and is not charged for copying it out.
fn reed_solomon_simd(shape: Shape, stripe: &mut Stripe) -> Result<Contender> {
    const NAME: &str = "reed-solomon-simd";
    let Shape { k, m } = shape;
    let mut coder = reed_solomon_simd::ReedSolomonEncoder::new(k, m, stripe[0].len())?;
    let mut encode = move |stripe: &mut Stripe, copy_out: bool| {
        let (data, parity) = split(stripe, k);
        data.iter().try_for_each(|shard| coder.add_original_shard(shard))?;
        let encoded = black_box(coder.encode()?);
        if copy_out {
            for (shard, bytes) in parity.iter_mut().zip(encoded.recovery_iter()) {
                shard.copy_from_slice(bytes);
            }
        }
        Ok(())
    };
    let decode = |stripe: &mut Stripe, lost: &[usize]| {
        let (data, parity) = stripe.split_at(k);
        let survivors = data.iter().enumerate().filter(|(shard, _)| !lost.contains(shard));
        let rebuilt = reed_solomon_simd::decode(k, m, survivors, parity.iter().enumerate())?;
        for shard in lost {
            stripe[*shard].copy_from_slice(rebuilt.get(shard).context("a shard was not rebuilt")?);
        }
        Ok(())
    };
    check::round_trip(NAME, stripe, shape, |stripe| encode(stripe, true), decode)?;
    Ok(Contender::new(NAME, Side::RustPeer, move |stripe| encode(stripe, false)))
}
