//! Finds bare shards, which have nothing but their names to go by.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::sync::Arc;

use shardkiln_runtime::Codec;

use crate::context::Context;
use crate::error::{Error, Result};
use crate::format::layout::{Framing, Layout, Shape};
use crate::format::names::Names;
use crate::read::set::{Listing, Set, ShardFile};
use crate::read::survey::Candidate;
use crate::store::Store;
use crate::text::printable;

/// What a header would have said.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RawOptions {
    /// What the shards are named after, if the places hold those of several files.
    pub name: Option<OsString>,
    /// Without it, the shards are taken to be one stripe.
    pub unit: Option<u64>,
    /// Without it, the file is taken to fill the longest shard, padding and all.
    pub file_len: Option<u64>,
}

/// Finds the files `NAME.0`, `NAME.1` and so on.
pub(crate) fn survey_raw(
    store: &Store,
    context: Context,
    codec: Arc<Codec>,
    options: &RawOptions,
) -> Result<Set> {
    let listings = Listing::of_all(&context, &store.places)?;
    let names = Names { stem: only_stem(&listings, &codec, options)?, is_raw: true };
    let mut files = Vec::new();
    for (place, listing) in listings.iter().enumerate() {
        for (name, len) in listing.files() {
            let shard = names.shard_called(name).filter(|&shard| shard < codec.shards());
            files.extend(shard.map(|shard| ShardFile::open(&listings, place, name, len, shard)));
        }
    }
    let longest = files.iter().map(|file| file.len).max().unwrap_or(0);
    let layout = layout_of(Shape::of(&codec), options, longest).map_err(Error::Invalid)?;
    for file in files.iter().filter(|file| file.len != layout.shard_len()) {
        // With no checksums, nothing says that what is left of it is right.
        file.note(|condition| condition.is_distrusted = true);
    }
    if files.iter().all(|file| file.len != layout.shard_len()) {
        return Err(Error::WrongSizes { expected: layout.shard_len(), longest });
    }
    Ok(Set {
        context,
        name: names.stem.clone(),
        is_outdated: Default::default(),
        codec,
        layout,
        manifest: None,
        names,
        listings,
        files,
        strays: Vec::new(),
    }
    .sorted())
}

fn only_stem(listings: &[Listing], codec: &Codec, options: &RawOptions) -> Result<OsString> {
    let mut stems: BTreeSet<OsString> = (listings.iter().flat_map(Listing::files))
        .filter_map(|(name, _)| Names::parse(name, true))
        .filter(|&(_, shard)| shard < codec.shards())
        .map(|(names, _)| names.stem)
        .filter(|stem| options.name.as_ref().is_none_or(|name| name == stem))
        .collect();
    if stems.len() > 1 {
        let candidate =
            |stem| Candidate { name: printable(stem), len: None, id: None, shards: None };
        return Err(Error::Ambiguous(stems.iter().map(candidate).collect()));
    }
    stems.pop_first().ok_or(Error::NoShards(Vec::new()))
}

fn layout_of(shape: Shape, options: &RawOptions, longest: u64) -> Result<Layout, String> {
    let granule = shape.granule() as u64;
    let unit = options.unit.unwrap_or(longest.next_multiple_of(granule).max(granule));
    let room = (longest / granule).saturating_mul(shape.data_slices() as u64);
    Layout::new(shape, Framing::Bare, unit, None, options.file_len.unwrap_or(room))
}
