//! The places that hold files, and the way in to them.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use shardkiln_codegen::Code;
use shardkiln_runtime::Codec;

use crate::context::{Context, Observer, Unobserved};
use crate::encode::{EncodeOptions, Encoded, encode};
use crate::error::Result;
use crate::file::StoredFile;
use crate::read::choice::Choice;
use crate::read::codec::{LazyCodec, fastest};
use crate::read::raw::{RawOptions, survey_raw};
use crate::read::survey::Survey;
use crate::storage::place::Place;
use crate::write::input::Input;

/// Some places, and the files whose shards they hold. It is cheap to clone.
#[derive(Clone)]
pub struct Store {
    pub(crate) places: Vec<Place>,
    pub(crate) compiled: Vec<&'static Codec>,
    observer: Arc<dyn Observer>,
    timeout: Duration,
}

impl Store {
    /// How long remote storage may stall, unless [another limit](Self::with_timeout) is set.
    #[doc(hidden)]
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(20);

    /// The places are not looked at yet. Their order matters only to [`encode`](Self::encode).
    pub fn new(places: impl IntoIterator<Item = Place>) -> Self {
        Self {
            places: places.into_iter().collect(),
            compiled: Vec::new(),
            observer: Arc::new(Unobserved),
            timeout: Self::DEFAULT_TIMEOUT,
        }
    }

    /// Adds compiled codecs. Each is used for the code that gives the same bytes as it does, and
    /// any other code runs on run-time plans.
    #[must_use]
    pub fn with_codecs(mut self, compiled: &[&'static Codec]) -> Self {
        self.compiled.extend(compiled);
        self
    }

    /// Sets who follows the operations of this store, and of the files that it opens.
    #[must_use]
    pub fn with_observer(self, observer: Arc<dyn Observer>) -> Self {
        Self { observer, ..self }
    }

    /// Sets how long remote storage may stall before it counts as down. The default is 20 s.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Turns the input into shards, and deals them to the places in turn. None gets its name unless
    /// all could be stored.
    ///
    /// # Errors
    /// [`Exists`](crate::Error::Exists) if there are shards of that name and they may not be
    /// replaced, [`Invalid`](crate::Error::Invalid) if the name, the unit or the places do not suit
    /// the code, and any failure to read or write.
    pub fn encode(&self, code: &Code, input: Input, options: &EncodeOptions) -> Result<Encoded> {
        encode(self, code, input, options)
    }

    /// Finds the shards of one file by their headers.
    ///
    /// # Errors
    /// [`NoShards`](crate::Error::NoShards), [`NoSuchFile`](crate::Error::NoSuchFile) or
    /// [`Ambiguous`](crate::Error::Ambiguous) unless one file is clearly meant, and
    /// [`Undetermined`](crate::Error::Undetermined) if the places cannot be read.
    pub fn open(&self, choice: &Choice) -> Result<StoredFile> {
        let context = self.context();
        let set = Survey::take(self, &context, choice.name.as_deref())?.open(context, choice)?;
        Ok(StoredFile::new(self, set))
    }

    /// Finds every file that has shards with headers, reading each header once. It gives each
    /// file's name, safe to print, and the file or why nothing can be done with what is left of it.
    ///
    /// # Errors
    /// [`NoShards`](crate::Error::NoShards) if there are none, and
    /// [`Undetermined`](crate::Error::Undetermined) if the places cannot be read.
    pub fn open_all(&self) -> Result<impl Iterator<Item = (String, Result<StoredFile>)> + use<>> {
        let (store, mut survey) = (self.clone(), Survey::take(self, &self.context(), None)?);
        Ok(survey.turns()?.into_iter().map(move |(name, turn)| {
            (name, survey.open_turn(store.context(), turn).map(|set| StoredFile::new(&store, set)))
        }))
    }

    /// Finds raw shards, which are called `NAME.0`, `NAME.1` and so on, and have no headers.
    ///
    /// # Errors
    /// As for [`open`](Self::open), or [`WrongSizes`](crate::Error::WrongSizes).
    pub fn open_raw(&self, code: &Code, options: &RawOptions) -> Result<StoredFile> {
        let codec = Arc::new(LazyCodec::Given(fastest(code.codec(), &self.compiled)?.0));
        Ok(StoredFile::new(self, survey_raw(self, self.context(), codec, options)?))
    }

    /// The groups of places that share a bucket or a file system, and so may be lost together.
    #[doc(hidden)]
    pub fn places_that_share_storage(&self) -> Vec<Vec<&Place>> {
        let mut groups: Vec<(_, Vec<&Place>)> = Vec::new();
        for place in &self.places {
            let Some(domain) = place.storage().failure_domain() else { continue };
            match groups.iter_mut().find(|(known, _)| *known == domain) {
                Some((_, group)) if group.iter().any(|it| it.is_same_as(place)) => {}
                Some((_, group)) => group.push(place),
                None => groups.push((domain, vec![place])),
            }
        }
        groups.into_iter().map(|(_, group)| group).filter(|group| group.len() > 1).collect()
    }

    pub(crate) fn context(&self) -> Context {
        Context::new(Arc::clone(&self.observer), self.timeout)
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("places", &self.places).finish_non_exhaustive()
    }
}
