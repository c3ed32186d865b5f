//! The `clay-codes` crate. Its parity is not Ceph's, so each contender is checked by round trip.

use std::hint::black_box;

use anyhow::{Result, ensure};
use clay_codes::ClayCode;

use crate::check;
use crate::codes::Shape;
use crate::race::{Contender, Side};
use crate::stripes::Stripe;

const NAME: &str = "clay-codes";

/// `encode_into` reads the data from one buffer and writes all the shards, so it is given a
/// joined copy of each stripe's data.
pub fn encoder(shape: Shape, stripes: &mut [Vec<&mut [u8]>]) -> Result<Contender> {
    let code = checked_code(shape, &mut stripes[0])?;
    let joined: Vec<_> = stripes.iter().map(|stripe| stripe[..shape.k].concat()).collect();
    let mut next = 0;
    Ok(Contender::new(NAME, Side::RustPeer, move |stripe| {
        code.encode_into(&joined[next], stripe)?;
        next = (next + 1) % joined.len();
        Ok(())
    }))
}

/// Decodes the loss of some data shards. The crate returns the data in a buffer of its own.
pub fn decoder(shape: Shape, lost: &'static [usize], stripe: &mut Stripe) -> Result<Contender> {
    let code = ClayCode::new_default(shape.k, shape.m)?;
    encode(&code, stripe)?;
    check::restores(NAME, stripe, lost, |stripe| decode_in_place(&code, stripe, lost))?;
    Ok(Contender::new(NAME, Side::RustPeer, move |stripe| {
        black_box(decode(&code, stripe, lost)?);
        Ok(())
    }))
}

/// `repair_rows` wants each helper's sub-chunks side by side. They are moved to the front of its
/// shard beforehand, and the crate is not charged for that.
pub fn repairer(shape: Shape, lost: usize, stripe: &mut Stripe) -> Result<Contender> {
    let code = ClayCode::new_default(shape.k, shape.m)?;
    encode(&code, stripe)?;
    let shard_len = stripe[lost].len();
    let sub_chunk_len = shard_len / code.sub_chunk_no;
    let others: Vec<_> = (0..shape.shards()).filter(|&shard| shard != lost).collect();
    let mut sent = vec![None; shape.shards()];
    for (helper, sub_chunks) in code.minimum_to_repair(lost, &others)? {
        let bytes =
            |&sub_chunk: &usize| &stripe[helper][sub_chunk * sub_chunk_len..][..sub_chunk_len];
        let packed = sub_chunks.iter().map(bytes).collect::<Vec<_>>().concat();
        stripe[helper][..packed.len()].copy_from_slice(&packed);
        sent[helper] = Some(packed.len());
    }
    let repair = move |stripe: &Stripe| {
        let helpers: Vec<_> =
            stripe.iter().zip(&sent).map(|(shard, len)| len.map(|len| &shard[..len])).collect();
        code.repair_rows(lost, &helpers, shard_len)
    };
    ensure!(repair(stripe)? == *stripe[lost], "{NAME} gave wrong bytes for shard {lost}");
    Ok(Contender::new(NAME, Side::RustPeer, move |stripe| {
        black_box(repair(stripe)?);
        Ok(())
    }))
}

fn checked_code(shape: Shape, stripe: &mut Stripe) -> Result<ClayCode> {
    let code = ClayCode::new_default(shape.k, shape.m)?;
    check::round_trip(
        NAME,
        stripe,
        shape,
        |stripe| encode(&code, stripe),
        |stripe, lost| decode_in_place(&code, stripe, lost),
    )?;
    Ok(code)
}

fn encode(code: &ClayCode, stripe: &mut Stripe) -> Result<()> {
    Ok(code.encode_into(&stripe[..code.k].concat(), stripe)?)
}

fn decode(code: &ClayCode, stripe: &Stripe, lost: &[usize]) -> Result<Vec<u8>> {
    let present = |shard| (!lost.contains(&shard)).then_some(&*stripe[shard]);
    Ok(code.decode_rows(&(0..stripe.len()).map(present).collect::<Vec<_>>())?)
}

fn decode_in_place(code: &ClayCode, stripe: &mut Stripe, lost: &[usize]) -> Result<()> {
    let data = decode(code, stripe, lost)?;
    for &shard in lost {
        let len = stripe[shard].len();
        stripe[shard].copy_from_slice(&data[shard * len..][..len]);
    }
    Ok(())
}
