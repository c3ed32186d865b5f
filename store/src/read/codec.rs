//! The codec of a stored file, which is built only when it is needed.

use std::sync::OnceLock;

use shardkiln_codegen::Code;
use shardkiln_runtime::Codec;

use crate::error::{Error, Result};
use crate::format::checksum::{Digest, fingerprint};
use crate::format::header::Manifest;
use crate::format::shape::Shape;
use crate::text::printable;

/// All that a header says of its code.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct CodeId {
    spec: String,
    shape: Shape,
    fingerprint: Digest,
}

impl CodeId {
    pub(crate) fn of(manifest: &Manifest) -> Self {
        let Manifest { spec, geometry, fingerprint, .. } = manifest;
        Self { spec: spec.clone(), shape: geometry.shape, fingerprint: *fingerprint }
    }

    /// Builds the code, and makes sure that it is the one that wrote the shards. Its promise was
    /// verified then, and is not needed now.
    fn load(&self, compiled: &[&Codec]) -> Result<Codec, String> {
        let unusable = |why: String| {
            let why: String = why.lines().next().unwrap_or("").chars().take(200).collect();
            format!("the spec in the shards cannot be used: {}", printable(why))
        };
        let loaded =
            Code::unverified_codec("header", &self.spec).map_err(|it| unusable(it.to_string()))?;
        if Shape::of(&loaded) == self.shape {
            let (codec, fingerprint) =
                fastest(loaded, compiled).map_err(|it| unusable(it.to_string()))?;
            if fingerprint == self.fingerprint {
                return Ok(codec);
            }
        }
        Err("the spec in the shards does not give the code that wrote them: the fingerprints differ".into())
    }
}

/// Building a large code takes seconds, and is not needed to see that too few shards are left.
pub(crate) enum LazyCodec {
    Given(Codec),
    Described { id: CodeId, compiled: Vec<&'static Codec>, loaded: OnceLock<Result<Codec, String>> },
}

impl LazyCodec {
    pub(crate) fn get(&self) -> Result<&Codec> {
        match self {
            Self::Given(codec) => Ok(codec),
            Self::Described { id, compiled, loaded } => loaded
                .get_or_init(|| id.load(compiled))
                .as_ref()
                .map_err(|why| Error::Invalid(why.clone())),
        }
    }
}

/// The compiled codec that does what a loaded one does, or else that one; and their fingerprint.
pub(crate) fn fastest(loaded: Codec, compiled: &[&Codec]) -> Result<(Codec, Digest)> {
    Shape::of(&loaded).check().map_err(Error::Invalid)?;
    let wanted = fingerprint(&loaded)?;
    let is_same = |compiled: &&Codec| {
        Shape::of(compiled) == Shape::of(&loaded)
            && compiled.tolerance() == loaded.tolerance()
            && fingerprint(compiled) == Ok(wanted)
    };
    Ok((compiled.iter().copied().find(is_same).cloned().unwrap_or(loaded), wanted))
}
