//! Gets strips back from whatever survives.
//!
//! For each strip: plan around what is known to be lost, read what the plan needs, and if any of
//! that turns out to be lost too, plan again. Nothing is read that no plan asked for, until no plan
//! is left. Then `rescue` looks harder.

use itertools::Itertools;
use shardkiln_runtime::{Codec, Error as CodecError, Plan};

use super::blame::{Blame, blame};
use super::cells::{Cell, Cells, Want, positions};
use super::rescue::Rescue;
use super::trust::{Trust, Trusts};
use super::verdict::{Extent, explain};
use super::window::{Request, Window};
use crate::batch::{Batch, Slot};
use crate::error::{Error, Result};
use crate::ranges::runs;

/// A strip that cannot be had: its cells, all of them read, and what stopped the last plan.
pub(crate) struct Stuck {
    pub(crate) slot: Slot,
    pub(crate) cells: Cells,
    pub(crate) cause: Cause,
}

pub(crate) enum Cause {
    NoPlan(CodecError),
    /// With the shards that are suspected.
    Disagreement(Vec<usize>),
}

/// Fills in the wanted part of every strip of a batch.
pub(crate) fn gather(
    window: &Window,
    trusts: &Trusts,
    batch: &mut Batch,
    want: Want,
) -> Result<()> {
    gather_with(window, trusts, batch, want, |batch, stuck| Err(stuck.error(window, batch, want)))
}

/// The same, but `otherwise` deals with the strips that cannot be had.
pub(crate) fn gather_with(
    window: &Window,
    trusts: &Trusts,
    batch: &mut Batch,
    want: Want,
    mut otherwise: impl FnMut(&mut Batch, Stuck) -> Result<()>,
) -> Result<()> {
    let (set, codec) = (window.set, window.set.codec()?);
    let gatherer = Gatherer { window, trusts, codec, want, wanted: want.flags(codec)? };
    let known = Cells::new(set.geometry.shape, &trusts.shards_below(set, Trust::Trusted));
    let mut strips = batch.slots().map(|slot| (slot, known.clone())).collect_vec();
    // As a rule, one plan and one read of each shard serve the whole batch.
    let usual = gatherer.approach(&known).ok();
    if let Some(usual) = &usual {
        gatherer.read(batch, &mut strips, &usual.needed)?;
    }
    for mut strip in strips {
        let slot = strip.0;
        let plan = match &usual {
            Some(usual) if strip.1.states.iter().zip(&usual.needed).all(is_held_if_needed) => {
                Ok(usual.plan.clone())
            }
            _ => gatherer.persevere(batch, &mut strip)?,
        };
        let cause = match plan {
            Ok(plan) if gatherer.run(batch, slot, plan.as_ref())? => continue,
            Ok(_) => match blame(set, trusts, batch, slot, &strip.1)? {
                Blame::Mended => continue,
                Blame::Unproven(suspects) => Cause::Disagreement(suspects),
            },
            Err(error) => Cause::NoPlan(error),
        };
        otherwise(batch, Stuck { slot, cells: strip.1, cause })?;
    }
    Ok(())
}

impl Stuck {
    pub(crate) fn error(&self, window: &Window, batch: &Batch, want: Want) -> Error {
        let stripe = batch.strip(self.slot).stripe;
        match &self.cause {
            Cause::NoPlan(error) => {
                explain(window.set, &self.cells, want, Extent::Stripe(stripe), error)
            }
            Cause::Disagreement(suspects) => {
                Error::Disagreement { stripe, suspects: suspects.clone() }
            }
        }
    }
}

fn is_held_if_needed((&cell, &is_needed): (&Cell, &bool)) -> bool {
    !is_needed || cell == Cell::Held
}

/// A way to the wanted cells.
struct Approach {
    /// None is needed if no wanted cell is lost.
    plan: Option<Plan>,
    /// The cells to read, by position.
    needed: Vec<bool>,
}

struct Gatherer<'a> {
    window: &'a Window<'a>,
    trusts: &'a Trusts,
    codec: &'a Codec,
    want: Want<'a>,
    wanted: Vec<bool>,
}

impl Gatherer<'_> {
    fn approach(&self, cells: &Cells) -> Result<Approach, CodecError> {
        let mut needed = self
            .wanted
            .iter()
            .zip(&cells.states)
            .map(|(&is, &cell)| is && cell != Cell::Lost)
            .collect_vec();
        let plan =
            (needed != self.wanted).then(|| cells.plan(self.codec, self.want)).transpose()?;
        if let Some(plan) = &plan {
            positions(self.codec, plan.reads(self.codec.granule())?)
                .for_each(|at| needed[at] = true);
        }
        Ok(Approach { plan, needed })
    }

    /// Plans and reads until a plan has all that it needs, or there is no plan.
    fn persevere(
        &self,
        batch: &mut Batch,
        strip: &mut (Slot, Cells),
    ) -> Result<Result<Option<Plan>, CodecError>> {
        while let Ok(Approach { plan, needed }) = self.approach(&strip.1) {
            self.read(batch, std::slice::from_mut(strip), &needed)?;
            if strip.1.states.iter().zip(&needed).all(is_held_if_needed) {
                return Ok(Ok(plan));
            }
        }
        self.read(batch, std::slice::from_mut(strip), &vec![true; self.wanted.len()])?;
        let rescue =
            Rescue { window: self.window, trusts: self.trusts, codec: self.codec, slot: strip.0 };
        rescue.run(batch, &mut strip.1, |cells| self.approach(cells).map(|it| it.plan))
    }

    /// Runs a plan, and says whether the shards agree as far as that was asked.
    fn run(&self, batch: &mut Batch, slot: Slot, plan: Option<&Plan>) -> Result<bool> {
        if let Some(plan) = plan {
            plan.run_in_place(&mut batch.shards(slot))?;
        }
        match self.want {
            Want::Agreement => agrees(self.codec, batch, slot),
            _ => Ok(true),
        }
    }

    /// Reads the needed cells that are unread, each from the first file that has it sound. Those
    /// that none has are lost.
    fn read(&self, batch: &mut Batch, strips: &mut [(Slot, Cells)], needed: &[bool]) -> Result<()> {
        let set = self.window.set;
        let (first, needed) =
            (strips[0].0, || needed.chunks(set.geometry.shape.sub_chunks).enumerate());
        for rank in 0.. {
            let request = |(shard, needed): (usize, &[bool])| {
                let file = self.trusts.files(set, shard, Trust::Trusted).nth(rank)?;
                let pending = strips.iter().flat_map(|(slot, cells)| {
                    let flags = cells
                        .of(shard)
                        .iter()
                        .zip(needed)
                        .map(|(&it, &is)| is && it == Cell::Unread);
                    runs(flags).into_iter().map(|run| (*slot, run))
                });
                Some((file, pending.collect_vec())).filter(|(_, runs)| !runs.is_empty())
            };
            let requests: Vec<Request> = needed().filter_map(request).collect();
            if requests.is_empty() {
                break;
            }
            self.window.fetch(&requests)?;
            for request in &requests {
                self.window.load(batch, request, |slot, sub_chunk| {
                    strips[slot.0 - first.0].1.of_mut(request.0.shard)[sub_chunk] = Cell::Held;
                })?;
            }
        }
        for (_, cells) in strips {
            let flags = needed().flat_map(|(_, flags)| flags);
            let unmet = cells
                .states
                .iter_mut()
                .zip(flags)
                .filter(|(cell, is)| **is && **cell == Cell::Unread);
            unmet.for_each(|(cell, _)| *cell = Cell::Lost);
        }
        Ok(())
    }
}

/// Whether a whole strip's parity matches its data.
pub(super) fn agrees(codec: &Codec, batch: &mut Batch, slot: Slot) -> Result<bool> {
    Ok(codec.verify(&batch.shards(slot).iter().map(|shard| &**shard).collect_vec())?)
}
