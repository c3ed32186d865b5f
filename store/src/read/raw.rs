//! Finds raw shards, which have nothing but their names to go by.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::sync::Arc;

use itertools::Itertools;
use shardkiln_runtime::Codec;

use super::choice::Candidate;
use super::codec::LazyCodec;
use super::listing::Listings;
use super::set::{Progress, Set, Surroundings};
use super::shard_file::ShardFile;
use crate::context::Context;
use crate::error::{Error, Result, indented};
use crate::finding::{Finding, Problem};
use crate::format::geometry::{Framing, Geometry};
use crate::format::names::Names;
use crate::format::shape::Shape;
use crate::store::Store;
use crate::write::journal::Unfinished;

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
    codec: Arc<LazyCodec>,
    options: &RawOptions,
) -> Result<Set> {
    let (listings, shape) = (Listings::of(&context, &store.places)?, Shape::of(codec.get()?));
    let names = only_names(&listings, shape.shards, options)?;
    let unfinished = Unfinished::find(&context, &listings, &names, shape.shards)?.if_in_effect();
    let named = listings.files().filter(|file| !unfinished.superseded.contains(file));
    let named = named.filter_map(|file| Some((names.shard_called(&file.name)?, file)));
    let (files, surplus): (Vec<_>, Vec<_>) = (named.chain(unfinished.pending.iter().cloned()))
        .map(|(shard, file)| ShardFile::new(shard, file))
        .partition(|file| file.shard < shape.shards);

    let longest =
        files.iter().map(|file| file.listed.len).max().ok_or_else(|| none_found(&listings))?;
    let (lens, needed) = (files.iter().counts_by(|it| it.listed.len), shape.fewest_shards());
    if options.file_len.is_none()
        && lens[&longest] < needed
        && lens.values().any(|&it| it >= needed)
    {
        let why = "most shards are shorter than the longest, so the file's length must be given";
        return Err(Error::Undetermined(why.into()));
    }
    let geometry = geometry_of(shape, options, longest).map_err(Error::Invalid)?;
    if files.iter().all(|file| file.listed.len != geometry.shard_len()) {
        return Err(Error::WrongSizes { expected: geometry.shard_len(), longest });
    }
    let superseded = |file| Finding {
        shard: None,
        path: Some(listings.path_of(file)),
        problem: Problem::Foreign("the version that was being replaced".into()),
    };
    let surroundings = Surroundings {
        strays: unfinished.superseded.iter().map(superseded).collect(),
        unfinished,
        is_unit_assumed: options.unit.is_none(),
        has_surplus_shards: surplus.iter().any(|file| file.listed.len == geometry.shard_len()),
        ..Surroundings::default()
    };
    let set = Set {
        context,
        listings: Arc::new(listings),
        name: options.name.clone().unwrap_or_else(|| names.stem.clone()),
        names,
        codec,
        geometry,
        manifest: None,
        files,
        surroundings,
        progress: Progress::default(),
    };
    Ok(set.sorted())
}

fn only_names(listings: &Listings, shards: usize, options: &RawOptions) -> Result<Names> {
    let stems: BTreeSet<OsString> = (listings.files())
        .filter_map(|file| Names::parse(&file.name, true))
        .filter(|(names, shard)| {
            *shard < shards && options.name.as_ref().is_none_or(|name| names.are_for(name))
        })
        .map(|(names, _)| names.stem)
        .collect();
    match (stems.into_iter().at_most_one(), &options.name) {
        (Ok(Some(stem)), _) => Ok(Names { stem, is_raw: true }),
        // They may all have temporary names still.
        (Ok(None), Some(name)) => Ok(Names::within_limit(name, true, shards)),
        (Ok(None), None) => Err(none_found(listings)),
        (Err(stems), _) => Err(Error::Ambiguous(stems.map(|it| Candidate::unknown(&it)).collect())),
    }
}

fn none_found(listings: &Listings) -> Error {
    let none = "no file is called NAME.0, NAME.1, ..";
    match listings.outages().next() {
        Some(_) => Error::Undetermined(format!(
            "{none}, but a place is down{}",
            indented(listings.outages())
        )),
        None => Error::Lost(format!("every shard is missing: {none}")),
    }
}

fn geometry_of(shape: Shape, options: &RawOptions, longest: u64) -> Result<Geometry, String> {
    let granule = shape.granule() as u64;
    let unit = options.unit.unwrap_or(longest.next_multiple_of(granule).max(granule));
    let room = (longest / granule).saturating_mul((shape.data_slices() * shape.block_len) as u64);
    Geometry::new(shape, Framing::Raw, unit, None, options.file_len.unwrap_or(room))
}

/// What comes of rebuilding shards of several stripes as if they were one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum WrongUnit {
    /// The right bytes.
    Harmless,
    /// Wrong bytes, and shards that disagree.
    Detected,
    /// Wrong bytes, and no sign of it.
    Unnoticed,
}

impl WrongUnit {
    /// Finds out by trying it on noise. Counting the spare shards would not do: a plain sum of the
    /// others agrees with them at any unit.
    pub(crate) fn with_loss(codec: &Codec, lost: &[usize]) -> Result<Self> {
        let unit = 4 * codec.granule();
        let mut noise = blake3::Hasher::new().finalize_xof();
        let (mut data, mut stripe) =
            (vec![0; codec.data_len(unit)?], vec![0; unit * codec.shards()]);
        let (mut shards, mut worst) = (vec![Vec::new(); codec.shards()], Self::Harmless);
        for _stripes in 1..=3 {
            noise.fill(&mut data);
            codec.encode(&data, &mut stripe.chunks_mut(unit).collect_vec())?;
            shards
                .iter_mut()
                .zip(stripe.chunks(unit))
                .for_each(|(shard, piece)| shard.extend(piece));
            let mut rebuilt = shards.clone();
            codec
                .reconstruct(&mut rebuilt.iter_mut().map(Vec::as_mut_slice).collect_vec(), lost)?;
            if rebuilt != shards {
                let agree = codec.verify(&rebuilt.iter().map(Vec::as_slice).collect_vec())?;
                worst = worst.max(if agree { Self::Unnoticed } else { Self::Detected });
            }
        }
        Ok(worst)
    }
}
