//! Turns a file into shards.

use std::ffi::OsString;
use std::path::Path;

use shardkiln_codegen::Code;
use shardkiln_runtime::Codec;

use crate::context::{Context, Task};
use crate::error::{Error, Result};
use crate::file::FileInfo;
use crate::format::checksum::{Digest, ShardHasher};
use crate::format::header::{Header, Manifest};
use crate::format::layout::{Framing, Layout, Shape};
use crate::format::names::{Names, as_text};
use crate::parallel;
use crate::storage::NewFile;
use crate::storage::place::Place;
use crate::store::Store;
use crate::strip::StripBuffer;
use crate::text::printable;
use crate::write::claim::Claim;
use crate::write::drafts::Drafts;
use crate::write::input::{Feeder, Input};
use crate::write::spread::{dealt_to, places_to_spare};

/// How to encode.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EncodeOptions {
    /// What the shards are named after.
    pub name: OsString,
    /// One shard's bytes per stripe. The default suits the code and the places.
    pub unit: Option<u64>,
    /// Whether to write bare shards, with no headers or checksums.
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
    let (codec, fingerprint) = store.codec_for(code.codec())?;
    let (spec, name) = (code.canonical(), as_text(&options.name));
    if Path::new(&options.name).file_name() != Some(&options.name) {
        return Err(Error::Invalid(format!("\"{}\" is not a plain file name", printable(&name))));
    }
    let names = Names { stem: options.name.clone(), is_raw: options.raw };
    let shape = Shape::of(&codec);
    let framing = match options.raw {
        true => Framing::Bare,
        false => Header::framing(shape, &spec, &name).map_err(Error::Invalid)?,
    };
    let mut layout = choose_layout(shape, framing, &input, places, options.unit)?;
    let claim = Claim::stake(context, places, &names, codec.shards(), options.replace)?;
    // A stream can be read only once, so it waits until nothing is left to refuse.
    if layout.is_cut() || (options.raw && options.unit.is_none()) {
        input.measure(context)?;
        layout = choose_layout(shape, framing, &input, places, options.unit)?;
    }

    let (mut drafts, mut paths) = (Drafts::new(context), Vec::new());
    let len = input.known_len().map(|_| layout.shard_len());
    let file = NewFile { may_replace: options.replace, len, access: input.access };
    let mut holdings = vec![Vec::new(); places.len()];
    for shard in 0..codec.shards() {
        let place = dealt_to(shard, places.len());
        drafts.add(shard, &places[place], &names.of(shard), file)?;
        paths.push(places[place].path_of(&names.of(shard)));
        holdings[place].push(shard);
    }
    let (layout, file_hash, digests) = write_shards(context, &codec, layout, input, &drafts)?;
    let manifest =
        (!options.raw).then_some(Manifest { layout, file_hash, fingerprint, digests, spec, name });
    drafts.secure(&layout, manifest.as_ref())?;
    drafts.publish()?;
    claim.clear(context, manifest.as_ref())?;
    let info = FileInfo::new(&options.name, &layout, manifest.as_ref());
    Ok(Encoded { info, paths, places_to_spare: places_to_spare(&codec, &holdings) })
}

/// The layout for the input's length, if that is known yet.
fn choose_layout(
    shape: Shape,
    framing: Framing,
    input: &Input,
    places: &[Place],
    unit: Option<u64>,
) -> Result<Layout> {
    let file_len = input.known_len().unwrap_or(0);
    let unit = match unit {
        Some(unit) => unit,
        None if framing == Framing::Bare => shape.ceph_unit(file_len),
        None if places.iter().any(Place::is_remote) => shape.remote_unit(),
        None => shape.local_unit(),
    };
    Layout::new(shape, framing, unit, None, file_len).map_err(Error::Invalid)
}

/// Writes all but the headers. It returns the layout at the input's true length, the input's hash,
/// and each shard's digest.
fn write_shards(
    context: &Context,
    codec: &Codec,
    layout: Layout,
    mut input: Input,
    drafts: &Drafts,
) -> Result<(Layout, blake3::Hash, Vec<Digest>)> {
    context.observer.begin(Task::Encoding, input.known_len());
    let mut feeder = Feeder::new(codec, layout, &mut input)?;
    let mut file_hasher = blake3::Hasher::new();
    let mut hashers = vec![ShardHasher::default(); codec.shards()];
    parallel::pipeline(
        &mut StripBuffer::for_threads(&feeder.layout),
        |buffer| context.carry_on().and_then(|()| feeder.next(buffer)),
        |buffer, (strip, len)| {
            codec.encode_in_place(&mut buffer.shards(strip))?;
            // Threads start at different shards, as a file takes one write at a time.
            let first = (strip.number * 5 % codec.shards() as u64) as usize;
            let mut shards = (first..codec.shards()).chain(0..first);
            shards.try_for_each(|shard| drafts.write(buffer, strip, shard))?;
            Ok((strip, len))
        },
        |buffer, (strip, len)| {
            if layout.framing != Framing::Bare {
                for piece in buffer.file_bytes(codec, strip, len)? {
                    file_hasher.update(piece);
                }
                (0..).zip(&mut hashers).for_each(|(shard, hasher)| hasher.add(buffer.sums(shard)));
            }
            context.observer.advance(len as u64);
            Ok(())
        },
    )?;
    Ok((feeder.layout, file_hasher.finalize(), hashers.iter().map(ShardHasher::digest).collect()))
}
