//! The header that makes a shard describe itself. Whatever is parsed here is untrusted.

use std::fmt;

use super::checksum::{Digest, digest};
use super::geometry::{Framing, Geometry};
use super::shape::Shape;

/// As in PNG, the odd bytes catch transfers that treat the file as text.
pub(crate) const MAGIC: [u8; 8] = *b"\x89KILN\r\n\x1a";

/// The format of every code without packets.
const SLICES_VERSION: u16 = 1;

/// The format of codes with packets. Their sub-chunks are one slice, so the header gives the length
/// of a block in place of the number of slices.
const PACKETS_VERSION: u16 = 2;

/// Everything but the digests, the spec and the name.
const FIXED_LEN: usize = 124;

const MAX_SPEC_LEN: usize = 4 << 20;
const MAX_NAME_LEN: usize = 1024;
const MAX_HEADER_LEN: usize = Header::len_for(1024, MAX_SPEC_LEN, MAX_NAME_LEN);

/// What all the shards of a file say alike.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    /// The sizes of the code, the stripes and the file.
    pub geometry: Geometry,
    /// The BLAKE3 hash of the file.
    pub file_hash: blake3::Hash,
    /// What the code makes of fixed data.
    pub fingerprint: Digest,
    /// The hash of each shard's checksums.
    pub digests: Vec<Digest>,
    /// The code, with its defaults resolved.
    pub spec: String,
    /// What the file was called. It is only ever shown.
    pub name: String,
}

/// The start of a shard file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    /// Which shard it is.
    pub shard: usize,
    /// What it is a shard of.
    pub manifest: Manifest,
}

/// Why some bytes are not a header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HeaderError {
    /// They do not start as a shard does.
    NotAShard,
    /// They end early, or fail their checksum.
    Damaged,
    /// They are sound, and of a version that is not known.
    Version(u16),
    /// They pass their checksum, but no encoder wrote them.
    Invalid(String),
}

impl fmt::Display for HeaderError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotAShard => f.write_str("it has no shard header"),
            Self::Damaged => f.write_str("its header is damaged"),
            Self::Version(version) => {
                write!(f, "it is in format {version}, which needs a newer shardkiln")
            }
            Self::Invalid(why) => write!(f, "its header is invalid: {why}"),
        }
    }
}

impl Manifest {
    /// Sixteen hex digits that tell these shards from those of any other file, version or code.
    pub fn id(&self) -> String {
        blake3::hash(&self.to_bytes()).to_hex()[..16].into()
    }

    /// The header of one of the shards.
    pub fn header(&self, shard: usize) -> Vec<u8> {
        let has_packets = self.geometry.shape.block_len > 1;
        let mut bytes = MAGIC.to_vec();
        bytes.extend(if has_packets { PACKETS_VERSION } else { SLICES_VERSION }.to_le_bytes());
        bytes.extend((shard as u16).to_le_bytes());
        bytes.extend((self.geometry.header_len() as u32).to_le_bytes());
        bytes.extend(self.to_bytes());
        bytes.extend(digest(&bytes));
        bytes
    }

    fn to_bytes(&self) -> Vec<u8> {
        let Self { geometry, file_hash, fingerprint, digests, spec, name } = self;
        let Shape { shards, sub_chunks, slices, block_len, data_sub_chunks } = geometry.shape;
        let shape = [shards, sub_chunks, slices * block_len, data_sub_chunks];
        let sizes = [&[geometry.width], &shape[..], &[spec.len(), name.len()]].concat();
        let mut bytes = Vec::new();
        bytes.extend(geometry.file_len().to_le_bytes());
        bytes.extend(geometry.unit().to_le_bytes());
        bytes.extend(sizes.iter().flat_map(|&size| (size as u32).to_le_bytes()));
        bytes.extend(file_hash.as_bytes());
        bytes.extend(fingerprint);
        bytes.extend(digests.as_flattened());
        bytes.extend(spec.bytes().chain(name.bytes()));
        bytes
    }
}

impl Header {
    /// The magic, the version, the index and the header's length, which every version will keep.
    pub(crate) const PREFIX_LEN: usize = 16;

    /// The framing of shards with this spec and name, if a header has room for them.
    pub(crate) fn framing(shape: Shape, spec: &str, name: &str) -> Result<Framing, String> {
        Self::check_lengths(spec.len(), name.len())?;
        Ok(Framing::Described { header_len: Self::len_for(shape.shards, spec.len(), name.len()) })
    }

    /// How long the header that starts with these bytes says it is.
    ///
    /// # Errors
    /// Unless they start as a header does.
    pub fn announced_len(start: &[u8]) -> Result<usize, HeaderError> {
        let mut fields = Fields(start);
        if fields.array() != Ok(MAGIC) {
            return Err(HeaderError::NotAShard);
        }
        let _version_and_index = fields.take(4)?;
        let len = fields.size()?;
        let is_plausible = (Self::PREFIX_LEN + size_of::<Digest>()..=MAX_HEADER_LEN).contains(&len);
        if is_plausible { Ok(len) } else { Err(HeaderError::Damaged) }
    }

    /// Reads the header at the start of some bytes. It allocates no more than their length.
    ///
    /// # Errors
    /// Unless it is sound, valid and of a known version.
    pub fn parse(bytes: &[u8]) -> Result<Self, HeaderError> {
        let header_len = Self::announced_len(bytes)?;
        let header = bytes.get(..header_len).and_then(<[u8]>::split_last_chunk);
        let (checked, _) =
            header.filter(|(checked, sum)| digest(checked) == **sum).ok_or(HeaderError::Damaged)?;

        let mut fields = Fields(&checked[MAGIC.len()..]);
        let version = u16::from_le_bytes(fields.array()?);
        if ![SLICES_VERSION, PACKETS_VERSION].contains(&version) {
            return Err(HeaderError::Version(version));
        }
        let shard = usize::from(u16::from_le_bytes(fields.array()?));
        let framing = Framing::Described { header_len: fields.size()? };
        let file_len = u64::from_le_bytes(fields.array()?);
        let unit = u64::from_le_bytes(fields.array()?);
        let width = fields.size()?;
        let (shards, sub_chunks) = (fields.size()?, fields.size()?);
        let (slices, block_len) = match (version, fields.size()?) {
            (SLICES_VERSION, slices) => (slices, 1),
            (_, 1) => return Err(HeaderError::Invalid("its blocks are single bytes".into())),
            (_, block_len) => (1, block_len),
        };
        let shape =
            Shape { shards, sub_chunks, slices, block_len, data_sub_chunks: fields.size()? };
        let (spec_len, name_len) = (fields.size()?, fields.size()?);

        let geometry = Geometry::new(shape, framing, unit, Some(width), file_len)
            .map_err(HeaderError::Invalid)?;
        Self::check_lengths(spec_len, name_len).map_err(HeaderError::Invalid)?;
        if header_len != Self::len_for(shape.shards, spec_len, name_len) {
            return Err(HeaderError::Invalid("its parts do not add up to its length".into()));
        }
        if shard >= shape.shards {
            return Err(HeaderError::Invalid(format!("it is shard {shard} of {}", shape.shards)));
        }
        let manifest = Manifest {
            geometry,
            file_hash: blake3::Hash::from_bytes(fields.array()?),
            fingerprint: fields.array()?,
            digests: (0..shape.shards).map(|_| fields.array()).collect::<Result<_, _>>()?,
            spec: fields.text(spec_len)?,
            name: fields.text(name_len)?,
        };
        Ok(Self { shard, manifest })
    }

    /// What a header says but for its index, whether or not it has the right digest.
    pub(crate) fn parse_unchecked(mut bytes: Vec<u8>) -> Result<Manifest, HeaderError> {
        const INDEX: std::ops::Range<usize> = 10..12;
        let (checked, sum) = bytes.split_last_chunk_mut().ok_or(HeaderError::Damaged)?;
        checked.get_mut(INDEX).ok_or(HeaderError::Damaged)?.fill(0);
        *sum = digest(checked);
        Ok(Self::parse(&bytes)?.manifest)
    }

    const fn len_for(shards: usize, spec_len: usize, name_len: usize) -> usize {
        FIXED_LEN + shards * size_of::<Digest>() + spec_len + name_len
    }

    fn check_lengths(spec_len: usize, name_len: usize) -> Result<(), String> {
        for (what, len, most) in
            [("spec", spec_len, MAX_SPEC_LEN), ("name", name_len, MAX_NAME_LEN)]
        {
            if len > most {
                return Err(format!("the {what} has {len} bytes, and the limit is {most}"));
            }
        }
        Ok(())
    }
}

/// The bytes that are still to be read.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take(&mut self, len: usize) -> Result<&'a [u8], HeaderError> {
        self.0.split_off(..len).ok_or(HeaderError::Damaged)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], HeaderError> {
        self.take(N)?.try_into().map_err(|_| HeaderError::Damaged)
    }

    fn size(&mut self) -> Result<usize, HeaderError> {
        Ok(u32::from_le_bytes(self.array()?) as usize)
    }

    fn text(&mut self, len: usize) -> Result<String, HeaderError> {
        String::from_utf8(self.take(len)?.to_vec())
            .map_err(|_| HeaderError::Invalid("its text is not UTF-8".into()))
    }
}
