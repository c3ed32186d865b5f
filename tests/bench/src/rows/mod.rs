//! What is measured. A row allocates and checks nothing until it is run, so a filter skips it whole.

mod clay;
mod deployed;
mod families;
mod headline;
mod plans;
mod reed_solomon;
mod threads;

use anyhow::Result;
use shardkiln_runtime::{Codec, Loss};

use crate::codes::Shape;
use crate::race::{Contender, race};
use crate::stripes::{Buffers, KIB, Layout, MIB, split};
use crate::target::{Outcome, Target};

const SIZES: [usize; 4] = [4 * KIB, 64 * KIB, MIB, 16 * MIB];

/// Four of ten data shards, spread over all of Clay's groups that hold data.
const FOUR_LOSSES: &[usize] = &[0, 3, 6, 9];

pub struct Row {
    pub name: String,
    pub measure: Box<dyn FnOnce() -> Result<Outcome>>,
}

impl Row {
    pub fn new(name: String, measure: impl FnOnce() -> Result<Outcome> + 'static) -> Self {
        Self { name, measure: Box::new(measure) }
    }
}

pub fn all(rounds: usize) -> Vec<Row> {
    let mut rows = Rows { rows: Vec::new(), rounds };
    // Memory is measured first, while the allocator has no freed pages in which to hide growth.
    plans::add(&mut rows);
    reed_solomon::add(&mut rows);
    clay::add(&mut rows);
    threads::add(&mut rows);
    deployed::add(&mut rows);
    families::add(&mut rows);
    rows.rows
}

pub fn headline(rounds: usize) -> Vec<Row> {
    let mut rows = Rows { rows: Vec::new(), rounds };
    headline::add(&mut rows);
    rows.rows
}

/// A row's contenders, all checked, and how to score them.
struct Lineup {
    contenders: Vec<Contender>,
    bytes_per_stripe: usize,
    targets: Vec<Target>,
}

/// What a row has to build its [`Lineup`] from.
struct Setting<'s, 'a> {
    codec: &'static Codec,
    /// The size in the row's name, which `shard_len` exceeds if the code does not take it.
    size: usize,
    shard_len: usize,
    stripes: &'s mut [Vec<&'a mut [u8]>],
}

struct Race {
    codec: &'static Codec,
    layout: Layout,
    /// Buffers that each stripe has beyond the code's shards.
    spare_shards: usize,
    rounds: usize,
}

impl Race {
    fn run(self, line_up: impl FnOnce(Setting) -> Result<Lineup>) -> Result<Outcome> {
        let Self { codec, layout, spare_shards, rounds } = self;
        let shard_len = layout.shard_len(codec.granule());
        let mut buffers = Buffers::new(codec.shards() + spare_shards, shard_len, layout.placement);
        let stripes = &mut buffers.stripes();
        let lineup = line_up(Setting { codec, size: layout.size, shard_len, stripes })?;
        let speeds = race(lineup.contenders, stripes, lineup.bytes_per_stripe, rounds)?;
        Outcome::judge(shard_len, speeds, &lineup.targets)
    }
}

struct Rows {
    rows: Vec<Row>,
    rounds: usize,
}

impl Rows {
    /// Adds the row `code/work/size/placement` for each layout.
    fn races(
        &mut self,
        codec: &'static Codec,
        work: &str,
        layouts: &[Layout],
        line_up: impl Fn(Setting) -> Result<Lineup> + Copy + 'static,
    ) {
        for &layout in layouts {
            let race = self.race(codec, layout);
            self.add(codec, &format!("{work}/{layout}"), move || race.run(line_up));
        }
    }

    fn race(&self, codec: &'static Codec, layout: Layout) -> Race {
        Race { codec, layout, spare_shards: 0, rounds: self.rounds }
    }

    fn add(
        &mut self,
        codec: &Codec,
        work: &str,
        measure: impl FnOnce() -> Result<Outcome> + 'static,
    ) {
        self.rows.push(Row::new(format!("{}/{work}", codec.name()), measure));
    }
}

/// Every size in both placements, and the cold cycle.
fn every_layout() -> Vec<Layout> {
    [Layout::warm(&SIZES), vec![Layout::COLD]].concat()
}

fn our_encoder(codec: impl std::borrow::Borrow<Codec> + 'static, shape: Shape) -> Contender {
    Contender::ours(move |stripe| {
        let (data, parity) = split(stripe, shape.k);
        Ok(codec.borrow().encode_parity(data, parity)?)
    })
}

/// Rebuilds `lost` by a plan that is made beforehand, as ISA-L's tables are.
fn our_rebuilder(codec: &'static Codec, lost: &[usize]) -> Result<Contender> {
    let plan = codec.plan(&Loss::shards(lost))?;
    Ok(Contender::ours(move |stripe| Ok(plan.run_in_place(stripe)?)))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn a_full_name_selects_one_row() {
        let names: BTreeSet<_> = super::all(7).into_iter().map(|row| row.name).collect();
        assert_eq!(names.len(), super::all(7).len());
        assert!(names.contains("rs-10-4/encode/64K/aligned"));
    }
}
