//! Turns a file into shards.

use std::ffi::OsString;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use shardkiln_codegen::Code;
use shardkiln_runtime::Codec;

use crate::batch::Batch;
use crate::context::{Context, Task};
use crate::error::{Error, Result};
use crate::file::FileInfo;
use crate::format::checksum::{Digest, ShardHasher};
use crate::format::geometry::{Framing, Geometry};
use crate::format::header::{Header, Manifest};
use crate::format::names::{Names, as_text};
use crate::format::shape::Shape;
use crate::parallel;
use crate::read::codec::fastest;
use crate::storage::NewFile;
use crate::storage::place::Place;
use crate::store::Store;
use crate::text::printable;
use crate::write::claim::Claim;
use crate::write::drafts::Drafts;
use crate::write::input::{Feeder, Input};
use crate::write::journal::Journals;
use crate::write::spread::{Spread, dealt_to};

/// How to encode.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EncodeOptions {
    /// What the shards are named after.
    pub name: OsString,
    /// One shard's bytes per stripe. The default suits the code and the places.
    pub unit: Option<u64>,
    /// Whether to write raw shards, with no headers or checksums.
    pub raw: bool,
    /// Whether to replace shards of the same name.
    pub replace: bool,
}

impl EncodeOptions {
    /// The defaults, for a file of this name.
    pub fn new(name: impl Into<OsString>) -> Self {
        Self { name: name.into(), unit: None, raw: false, replace: false }
    }
}

/// What an encode stored.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoded {
    /// Its name and sizes.
    pub info: FileInfo,
    /// Where each shard is, safe to print.
    pub paths: Vec<String>,
    /// How many whole places may be lost.
    pub places_to_spare: usize,
}

/// Deals the input's shards over the places. None appears unless all could be stored.
pub(crate) fn encode(
    store: &Store,
    code: &Code,
    mut input: Input,
    options: &EncodeOptions,
) -> Result<Encoded> {
    let (context, places) = (&store.context(), &store.places);
    let (codec, fingerprint) = fastest(code.codec(), &store.compiled)?;
    let (spec, name) = (code.canonical(), as_text(&options.name));
    if Path::new(&options.name).file_name() != Some(&options.name) {
        return Err(Error::Invalid(format!("\"{}\" is not a plain file name", printable(&name))));
    }
    let names = match places.iter().all(Place::is_remote) {
        true => Names { stem: options.name.clone(), is_raw: options.raw },
        false => Names::within_limit(&options.name, options.raw, codec.shards()),
    };
    let shape = Shape::of(&codec);
    let framing = match options.raw {
        true => Framing::Raw,
        false => Header::framing(shape, &spec, &name).map_err(Error::Invalid)?,
    };
    let mut geometry = choose_geometry(shape, framing, &input, places, options.unit)?;
    let claim = Claim::stake(context, places, &names, codec.shards(), options.replace)?;
    // A stream can be read only once, so it waits until nothing is left to refuse.
    if options.raw && options.unit.is_none() {
        input.measure(context)?;
        geometry = choose_geometry(shape, framing, &input, places, options.unit)?;
    }

    let (mut drafts, mut paths) = (Drafts::new(context), Vec::new());
    let len = input.known_len().map(|_| geometry.shard_len());
    let file = NewFile { may_replace: options.replace, len, access: input.access };
    let home = |shard| dealt_to(shard, places.len());
    for shard in 0..codec.shards() {
        let place = &places[home(shard).0];
        drafts.add(shard, place, &names.of(shard), file)?;
        paths.push(place.path_of(&names.of(shard)));
    }
    let (geometry, file_hash, digests) = write_shards(context, &codec, geometry, input, &drafts)?;
    let manifest = (!options.raw).then_some(Manifest {
        geometry,
        file_hash,
        fingerprint,
        digests,
        spec,
        name,
    });
    drafts.secure(&geometry, manifest.as_ref())?;
    let journals =
        options.raw.then(|| Journals::write(context, places, &names, &drafts, file)).transpose()?;
    if let Err(error) = drafts.publish().and_then(|()| claim.clear(context, manifest.as_ref())) {
        journals.into_iter().for_each(Journals::keep);
        return Err(error);
    }
    let spread = Spread((0..codec.shards()).map(|shard| Some(home(shard))).collect());
    let info = FileInfo::new(&options.name, &geometry, manifest.as_ref());
    Ok(Encoded { info, paths, places_to_spare: spread.places_to_spare(&codec) })
}

/// The geometry for the input's length, if that is known yet.
fn choose_geometry(
    shape: Shape,
    framing: Framing,
    input: &Input,
    places: &[Place],
    unit: Option<u64>,
) -> Result<Geometry> {
    let file_len = input.known_len().unwrap_or(0);
    let (unit, width) = match unit {
        Some(unit) => (unit, None),
        None if framing == Framing::Raw => (shape.ceph_unit(file_len), None),
        None if places.iter().any(Place::is_remote) => {
            (shape.remote_unit(), Some(shape.default_width()))
        }
        None => (shape.local_unit(), None),
    };
    Geometry::new(shape, framing, unit, width, file_len).map_err(Error::Invalid)
}

/// Writes all but the headers. It returns the geometry at the input's true length, the input's hash,
/// and each shard's digest.
fn write_shards(
    context: &Context,
    codec: &Codec,
    geometry: Geometry,
    mut input: Input,
    drafts: &Drafts,
) -> Result<(Geometry, blake3::Hash, Vec<Digest>)> {
    context.observer.begin(Task::Encoding, input.known_len());
    let mut feeder = Feeder::new(codec, geometry, &mut input)?;
    let mut file_hasher = blake3::Hasher::new();
    let mut hashers = vec![ShardHasher::default(); codec.shards()];
    let turns = AtomicUsize::new(0);
    parallel::pipeline(
        &mut Batch::for_threads(&feeder.geometry, codec),
        |batch| context.carry_on().and_then(|()| feeder.next(context, batch)),
        |batch, len| {
            batch.slots().try_for_each(|slot| codec.encode_in_place(&mut batch.shards(slot)))?;
            // Threads start at different shards, as a file takes one write at a time.
            let first = turns.fetch_add(5, Relaxed) % codec.shards();
            let mut shards = (first..codec.shards()).chain(0..first);
            shards.try_for_each(|shard| drafts.write(batch, shard))?;
            Ok(len)
        },
        |batch, len| {
            if geometry.framing != Framing::Raw {
                for piece in batch.file_bytes(codec, len)? {
                    file_hasher.update(piece);
                }
                (0..).zip(&mut hashers).for_each(|(shard, hasher)| hasher.add(batch.sums(shard)));
            }
            context.observer.advance(len as u64);
            Ok(())
        },
    )?;
    Ok((feeder.geometry, file_hasher.finalize(), hashers.iter().map(ShardHasher::digest).collect()))
}
