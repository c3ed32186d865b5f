//! Recognises shards whose headers are damaged, so that their cells can still be used.
//!
//! All of a file's headers are alike but for the index, so a sibling's says where the cells lie. A
//! cell's checksum is seeded with its shard, so any sound cell gives the index. But the seeds are
//! the same in every file of that shape: only a digest shows that it is a shard of *this* file. If
//! none is left in its header, the file stays unproven until a scan has checked its checksums.

use std::sync::OnceLock;

use itertools::Itertools;

use super::listing::{Listed, Listings};
use super::shard_file::ShardFile;
use crate::context::Context;
use crate::format::checksum::{Digest, is_sealed};
use crate::format::header::{Header, Manifest};
use crate::format::names::is_like_a_shard;

/// How many cells, spread over a file, are tried for its index.
const PROBES: usize = 32;

/// How far past its end a header is looked for, since bytes may have been inserted.
const SLACK: usize = 4096;

/// How many damaged headers take part in a vote.
const VOTERS: usize = 15;

pub(super) struct Adopter<'a> {
    context: &'a Context,
    listings: &'a Listings,
    manifest: &'a Manifest,
    lacks_shards: bool,
    /// The digest that closes each shard's header.
    closings: OnceLock<Vec<Digest>>,
}

impl<'a> Adopter<'a> {
    pub(super) fn new(
        context: &'a Context,
        listings: &'a Listings,
        manifest: &'a Manifest,
        lacks_shards: bool,
    ) -> Self {
        Self { context, listings, manifest, lacks_shards, closings: OnceLock::new() }
    }

    /// The file as a shard, if it may be one. `named` is the shard whose name it has.
    pub(super) fn adopt(
        &self,
        listed: &Listed,
        named: Option<usize>,
        why: String,
    ) -> Option<ShardFile> {
        if named.is_none() && !self.is_worth_a_look(listed) {
            return None;
        }
        let start = self.read(listed, 0, self.manifest.geometry.header_len() + SLACK);
        let has = |digest: &Digest| start.windows(digest.len()).any(|bytes| bytes == digest);
        let closed = self.closings.get_or_init(|| closings(self.manifest)).iter().position(has);
        let probed = closed.or_else(|| self.probe(listed));
        let mut file = ShardFile::new(probed.or(named)?, listed.clone());
        let is_proven =
            closed.is_some() || probed.is_some_and(|it| has(&self.manifest.digests[it]));
        file.bad_header = Some(why);
        file.condition().is_unproven = !is_proven;
        Some(file)
    }

    /// Most files that have no header are no shards, and in an object store each look is dear.
    fn is_worth_a_look(&self, listed: &Listed) -> bool {
        let shard_len = self.manifest.geometry.shard_len();
        let is_plausible = match self.listings[listed.place].place.is_remote() {
            true => is_like_a_shard(&listed.name),
            false => listed.len < 2 * shard_len + SLACK as u64,
        };
        self.lacks_shards && (listed.len == shard_len || is_plausible)
    }

    /// The shard under whose seed some cell is sound, counting from the start or from the end.
    fn probe(&self, listed: &Listed) -> Option<usize> {
        let geometry = &self.manifest.geometry;
        let sub_chunks = geometry.shape.sub_chunks;
        let cells = (geometry.last_strip()?.number + 1).saturating_mul(sub_chunks as u64);
        let spread = (0..PROBES as u64)
            .map(|nth| (u128::from(cells - 1) * u128::from(nth) / (PROBES as u128 - 1)) as u64);
        let shifts = [0, listed.len as i64 - geometry.shard_len() as i64].into_iter().dedup();
        spread.dedup().cartesian_product(shifts.collect_vec()).find_map(|(cell, shift)| {
            let strip = geometry.strip_numbered(cell / sub_chunks as u64);
            let sub_chunk = (cell % sub_chunks as u64) as usize;
            let range = geometry.cell_ranges(strip, sub_chunk..sub_chunk + 1).next()?;
            let stored = self.read(
                listed,
                range.start.checked_add_signed(shift)?,
                (range.end - range.start) as usize,
            );
            (0..geometry.shape.shards).find(|shard| {
                is_sealed(geometry.cell_number(strip, shard * sub_chunks + sub_chunk), &stored)
            })
        })
    }

    /// What cannot be read proves nothing, and is met again when the cells are read.
    fn read(&self, listed: &Listed, offset: u64, len: usize) -> Vec<u8> {
        self.listings.read(self.context, listed, offset, len).unwrap_or_default()
    }
}

fn closings(manifest: &Manifest) -> Vec<Digest> {
    let closing = |shard| manifest.header(shard).last_chunk().copied();
    (0..manifest.geometry.shape.shards).filter_map(closing).collect()
}

/// What some damaged headers said, if most have each byte right and one has its closing digest.
pub(super) fn vote(
    context: &Context,
    listings: &Listings,
    bad_headers: &[&Listed],
) -> Option<Manifest> {
    let starts = |len| -> Vec<Vec<u8>> {
        let read = |file: &&Listed| listings.read(context, file, 0, len).ok();
        bad_headers
            .iter()
            .filter_map(read)
            .filter(|bytes| bytes.len() == len)
            .take(VOTERS)
            .collect()
    };
    let len = Header::announced_len(&majority(&starts(Header::PREFIX_LEN))).ok()?;
    let headers = starts(len);
    let manifest = Header::parse_unchecked(majority(&headers)).ok()?;
    let is_confirmed = |closing: &Digest| headers.iter().any(|header| header.ends_with(closing));
    closings(&manifest).iter().any(is_confirmed).then_some(manifest)
}

/// The commonest byte at each offset of some buffers of one length.
fn majority(buffers: &[Vec<u8>]) -> Vec<u8> {
    let commonest = |at: usize| {
        let column = || buffers.iter().map(move |buffer| buffer[at]);
        column().max_by_key(|&byte| column().filter(|&other| other == byte).count())
    };
    (0..buffers.first().map_or(0, Vec::len)).filter_map(commonest).collect()
}
