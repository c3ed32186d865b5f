//! The method: contenders take turns on the same buffers, and each is given its median round.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde::Serialize;

use crate::check;
use crate::stripes::Stripe;

/// A turn repeats its work for about this long, so that the clock's own cost vanishes.
const TURN: Duration = Duration::from_millis(4);

/// Whom a contender runs for. A side's speed is that of its fastest contender.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Ours,
    OursOnOneThread,
    OurReedSolomon,
    Isal,
    RustPeer,
    Roof,
}

type Work = dyn FnMut(&mut Stripe) -> Result<()>;

pub struct Contender {
    name: String,
    side: Side,
    work: Box<Work>,
}

impl Contender {
    pub fn new(
        name: &str,
        side: Side,
        work: impl FnMut(&mut Stripe) -> Result<()> + 'static,
    ) -> Self {
        Self { name: name.to_owned(), side, work: Box::new(work) }
    }

    pub fn ours(work: impl FnMut(&mut Stripe) -> Result<()> + 'static) -> Self {
        Self::new("shardkiln", Side::Ours, work)
    }

    pub fn run(&mut self, stripe: &mut Stripe) -> Result<()> {
        (self.work)(stripe)
    }

    /// Admits the contender if it writes what the shards in `outputs` hold now.
    pub fn restoring(mut self, stripe: &mut Stripe, outputs: &[usize]) -> Result<Self> {
        check::restores(&self.name, stripe, outputs, &mut self.work)?;
        Ok(self)
    }

    fn time(&mut self, stripes: &mut [Vec<&mut [u8]>], passes: u32) -> Result<Duration> {
        let start = Instant::now();
        for _ in 0..passes {
            for stripe in stripes.iter_mut() {
                self.run(black_box(stripe))?;
            }
        }
        Ok(start.elapsed())
    }

    fn passes_per_turn(&mut self, stripes: &mut [Vec<&mut [u8]>]) -> Result<u32> {
        let mut passes = 1;
        loop {
            let elapsed = self.time(stripes, passes)?;
            if elapsed >= TURN / 4 {
                return Ok((f64::from(passes) * TURN.div_duration_f64(elapsed)).ceil() as u32);
            }
            passes *= 2;
        }
    }
}

#[derive(Serialize)]
pub struct Speed {
    pub name: String,
    #[serde(skip)]
    pub side: Side,
    pub gb_per_s: f64,
}

/// Times the contenders, crediting each with `bytes_per_stripe` for every stripe that it works on.
///
/// Contenders of different formats overwrite each other's parity here. That is harmless: each has
/// been checked already, and none takes a time that depends on the bytes.
pub fn race(
    mut contenders: Vec<Contender>,
    stripes: &mut [Vec<&mut [u8]>],
    bytes_per_stripe: usize,
    rounds: usize,
) -> Result<Vec<Speed>> {
    let passes: Vec<_> = contenders
        .iter_mut()
        .map(|contender| contender.passes_per_turn(stripes))
        .collect::<Result<_>>()?;
    let mut seconds = vec![Vec::new(); contenders.len()];
    let mut order: Vec<_> = (0..contenders.len()).collect();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..rounds {
        // Nobody always follows the same rival, and no short turn pays for the cache it inherits.
        rng.shuffle(&mut order);
        for &turn in &order {
            if passes[turn] > 1 {
                contenders[turn].time(stripes, 1)?;
            }
            let elapsed = contenders[turn].time(stripes, passes[turn])?;
            seconds[turn].push(elapsed.as_secs_f64() / f64::from(passes[turn]));
        }
    }
    let gigabytes = (bytes_per_stripe * stripes.len()) as f64 / 1e9;
    let speed = |(contender, seconds): (Contender, _)| Speed {
        name: contender.name,
        side: contender.side,
        gb_per_s: gigabytes / median(seconds),
    };
    Ok(contenders.into_iter().zip(seconds).map(speed).collect())
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    (samples[(samples.len() - 1) / 2] + samples[samples.len() / 2]) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_ignores_outliers() {
        assert_eq!(median(vec![90.0, 1.0, 2.0]), 2.0);
        assert_eq!(median(vec![90.0, 1.0, 2.0, 3.0]), 2.5);
    }
}
