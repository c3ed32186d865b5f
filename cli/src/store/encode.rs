//! Turns a file into shards.

use std::ffi::OsString;
use std::io;
use std::path::Path;

use shardkiln_codegen::Code;
use shardkiln_runtime::Codec;

use super::context::{Context, Task};
use super::drafts::{Drafts, expect_stored};
use super::error::{Doing, Error, Result};
use super::format::checksum::{Digest, ShardHasher, fingerprint};
use super::format::header::{Header, Manifest};
use super::format::layout::{Framing, Layout, Shape};
use super::input::{Feeder, Input};
use super::names::Names;
use super::parallel;
use super::place::Place;
use super::set::CONNECTIONS;
use super::spread::{dealt_to, places_to_spare};
use super::strip::StripBuffer;
use super::text::printable;
use crate::catalogue;

/// How to encode.
#[derive(Clone, Debug, Default)]
pub struct EncodeOptions {
    /// What the shards are named after.
    pub name: OsString,
    /// One shard's bytes per stripe. The default suits the code and the places.
    pub unit: Option<u64>,
    /// Whether to write bare shards.
    pub raw: bool,
    /// Whether to replace shards of the same name.
    pub force: bool,
}

/// What an encode stored.
#[derive(Clone, Debug)]
pub struct Encoded {
    /// The sizes of the file and its shards.
    pub layout: Layout,
    /// What the headers say, unless the shards are bare.
    pub manifest: Option<Manifest>,
    /// Where each shard is, safe to print.
    pub paths: Vec<String>,
    /// How many whole places may be lost.
    pub places_to_spare: usize,
}

/// Deals the input's shards over the places. None appears unless all could be stored.
pub fn encode(
    context: &Context,
    code: &Code,
    mut input: Input,
    places: &[Place],
    options: &EncodeOptions,
) -> Result<Encoded> {
    let codec = catalogue::codec(code);
    let (spec, name) = (code.canonical(), options.name.to_string_lossy().into_owned());
    if Path::new(&options.name).file_name() != Some(&options.name) {
        return Err(Error::Usage(format!("\"{}\" is not a plain file name", printable(&name))));
    }
    let names = Names { stem: options.name.clone(), is_raw: options.raw };
    let framing = match options.raw {
        true => Framing::Bare,
        false => Header::framing(Shape::of(&codec), &spec, &name).map_err(Error::Usage)?,
    };
    let fingerprint = fingerprint(&codec)?;
    let layout = choose_layout(context, &codec, framing, &mut input, places, options.unit)?;
    let outdated = claim_names(context, places, &names, codec.shards(), options.force)?;

    let (mut drafts, mut paths) = (Drafts::default(), Vec::new());
    let mut holdings = vec![Vec::new(); places.len()];
    for shard in 0..codec.shards() {
        let place = dealt_to(shard, places.len());
        drafts.add(shard, &places[place], &names.of(shard), options.force)?;
        paths.push(places[place].path_of(&names.of(shard)));
        holdings[place].push(shard);
    }
    let (layout, file_hash, digests) = write_shards(context, &codec, layout, input, &drafts)?;
    let manifest =
        (!options.raw).then_some(Manifest { layout, file_hash, fingerprint, digests, spec, name });
    drafts.secure(context, &layout, manifest.as_ref())?;
    drafts.publish(context)?;
    for (place, name) in outdated {
        place.site().remove(context, &name).doing("remove the old shard", place.path_of(&name))?;
    }
    Ok(Encoded { layout, manifest, paths, places_to_spare: places_to_spare(&codec, &holdings) })
}

fn choose_layout(
    context: &Context,
    codec: &Codec,
    framing: Framing,
    input: &mut Input,
    places: &[Place],
    unit: Option<u64>,
) -> Result<Layout> {
    let shape = Shape::of(codec);
    let unit = match unit {
        Some(unit) => unit,
        None if framing == Framing::Bare => shape.ceph_unit(input.measure(context)?),
        None if places.iter().any(Place::is_remote) => shape.remote_unit(),
        None => shape.local_unit(),
    };
    let file_len = input.known_len().unwrap_or(0);
    let layout = Layout::new(shape, framing, unit, None, file_len).map_err(Error::Usage)?;
    if layout.is_cut() {
        input.measure(context)?;
    }
    Ok(layout)
}

/// Makes sure that every place is up and that the shards' names may be taken. It returns the old
/// shards that no new one will replace, which could otherwise pass for the file later.
fn claim_names<'p>(
    context: &Context,
    places: &'p [Place],
    names: &Names,
    shards: usize,
    force: bool,
) -> Result<Vec<(&'p Place, OsString)>> {
    if places.is_empty() || places.len() > shards {
        let count = places.len();
        return Err(Error::Usage(format!("{shards} shards cannot be dealt over {count} places")));
    }
    let listings = parallel::map(CONNECTIONS, places, |place| {
        place.site().prepare().and_then(|()| place.list(context))
    });
    let outcome = |shard| {
        let at = dealt_to(shard, places.len());
        let listed =
            listings[at].as_ref().map(drop).map_err(|why| io::Error::other(why.to_string()));
        (format!("shard {shard} ({})", places[at].path_of(&names.of(shard))), listed)
    };
    expect_stored((0..shards).map(outcome).collect(), "so none was written")?;

    let mut outdated = Vec::new();
    for (at, (place, entries)) in places.iter().zip(listings.into_iter().flatten()).enumerate() {
        if places[..at].iter().any(|earlier| earlier.is_same_as(place)) {
            return Err(Error::Usage(format!("{place} is given twice")));
        }
        for entry in entries {
            // Plenty of files that end in a number are not bare shards.
            let shard = names.shard_called(&entry.name).filter(|&it| it < shards || !names.is_raw);
            let Some(shard) = shard else { continue };
            if !force {
                let path = place.path_of(&entry.name);
                return Err(Error::Usage(format!("{path} exists: --force replaces it")));
            }
            if shard >= shards || dealt_to(shard, places.len()) != at {
                outdated.push((place, entry.name));
            }
        }
    }
    Ok(outdated)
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
