//! No contender is timed before it has produced the right bytes.

use anyhow::{Result, ensure};

use crate::codes::Shape;
use crate::stripes::Stripe;

/// Spoils the shards in `outputs` and requires `run` to put back what they held.
pub fn restores(
    who: &str,
    stripe: &mut Stripe,
    outputs: &[usize],
    run: impl FnOnce(&mut Stripe) -> Result<()>,
) -> Result<()> {
    let expected: Vec<_> = outputs.iter().map(|&shard| stripe[shard].to_vec()).collect();
    spoil(stripe, outputs);
    run(stripe)?;
    for (&shard, expected) in outputs.iter().zip(expected) {
        ensure!(*stripe[shard] == *expected, "{who} gave wrong bytes for shard {shard}");
    }
    Ok(())
}

/// For a format that no other contender shares: requires the parity from `encode` to be good for
/// `decode` to rebuild as many data shards as the code allows.
pub fn round_trip(
    who: &str,
    stripe: &mut Stripe,
    shape: Shape,
    encode: impl FnOnce(&mut Stripe) -> Result<()>,
    decode: impl FnOnce(&mut Stripe, &[usize]) -> Result<()>,
) -> Result<()> {
    spoil(stripe, &shape.parity());
    encode(stripe)?;
    let lost = shape.hardest_loss();
    restores(who, stripe, &lost, |stripe| decode(stripe, &lost))
}

/// Changes every byte, so that a contender that skips any is caught.
pub fn spoil(stripe: &mut Stripe, shards: &[usize]) {
    for &shard in shards {
        stripe[shard].iter_mut().for_each(|byte| *byte = !*byte);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_contender_that_skips_a_byte_is_caught() {
        let copy = |len: usize| {
            let (mut original, mut mirror) = ([1, 2, 3], [1, 2, 3]);
            restores("copier", &mut [&mut original, &mut mirror], &[1], |stripe| {
                stripe[1][..len].copy_from_slice(&[1, 2, 3][..len]);
                Ok(())
            })
        };
        assert!(copy(3).is_ok());
        assert_eq!(copy(2).unwrap_err().to_string(), "copier gave wrong bytes for shard 1");
    }
}
