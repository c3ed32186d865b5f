//! Every other catalogue code, against ISA-L given the same code as one dense matrix.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use shardkiln_runtime::Codec;

use super::{Lineup, Race, Rows, Setting};
use crate::codes::other_families;
use crate::peers::isal::{self, Instructions, Slice};
use crate::race::{Contender, Side};
use crate::stripes::{Buffers, Layout, MIB, Placement};
use crate::target::{Outcome, Target};

const MOST_TABLE_BYTES: usize = 1024 * MIB;

pub fn add(rows: &mut Rows) {
    for codec in other_families() {
        for layout in Layout::warm(&[MIB]) {
            let race = rows.race(codec, layout);
            rows.add(codec, &format!("encode/{layout}"), || run_if_it_fits(race));
        }
    }
}

fn run_if_it_fits(race: Race) -> Result<Outcome> {
    let (data, parity) = data_and_parity(race.codec)?;
    let table_bytes = data.len() * parity.len() * isal::TABLE_BYTES_PER_COEFFICIENT;
    if table_bytes > MOST_TABLE_BYTES {
        let reason = format!("ISA-L's tables would take {} MiB", table_bytes / MIB);
        return Ok(Outcome::Skipped { reason });
    }
    race.run(encode)
}

fn encode(Setting { codec, shard_len, stripes, .. }: Setting) -> Result<Lineup> {
    let stripe = &mut stripes[0];
    let (data, parity) = data_and_parity(codec)?;
    let matrix = dense_matrix(codec, &data, &parity)?;
    let mut isal =
        isal::multiplier(Instructions::Best, &matrix, &data, &parity, codec.granule(), shard_len);
    let mut ours = Contender::ours(move |stripe| Ok(codec.encode_in_place(stripe)?));

    // Parity can share a shard with data, so it is spoilt slice by slice.
    let slice_len = shard_len / codec.granule();
    isal.run(stripe)?;
    let expected = stripe.concat();
    for slice in &parity {
        let bytes = &mut stripe[slice.shard][slice.index * slice_len..][..slice_len];
        bytes.iter_mut().for_each(|byte| *byte = !*byte);
    }
    ours.run(stripe)?;
    ensure!(stripe.concat() == expected, "shardkiln and ISA-L's dense matrix disagree");

    Ok(Lineup {
        contenders: vec![ours, isal],
        bytes_per_stripe: data.len() * slice_len,
        targets: vec![Target::new(Side::Isal, 1.3, 3.0)],
    })
}

/// In a shard of one granule, each byte is a slice.
fn data_and_parity(codec: &Codec) -> Result<(Vec<Slice>, Vec<Slice>)> {
    let slices =
        |shard, indices: std::ops::Range<usize>| indices.map(move |index| Slice { shard, index });
    let data: BTreeSet<_> = codec
        .data_ranges(codec.granule())?
        .flat_map(|range| slices(range.shard, range.bytes))
        .collect();
    let all = (0..codec.shards()).flat_map(|shard| slices(shard, 0..codec.granule()));
    Ok(all.partition(|slice| data.contains(slice)))
}

/// The row-major matrix from data to parity. Each column is the encoding of a unit vector.
fn dense_matrix(codec: &Codec, data: &[Slice], parity: &[Slice]) -> Result<Vec<u8>> {
    let mut matrix = vec![0; parity.len() * data.len()];
    let mut buffers = Buffers::new(codec.shards(), codec.granule(), Placement::Vec);
    let stripe = &mut buffers.stripes()[0];
    for (column, unit) in data.iter().enumerate() {
        stripe.iter_mut().for_each(|shard| shard.fill(0));
        stripe[unit.shard][unit.index] = 1;
        codec.encode_in_place(stripe)?;
        for (row, slice) in parity.iter().enumerate() {
            matrix[row * data.len() + column] = stripe[slice.shard][slice.index];
        }
    }
    Ok(matrix)
}
