//! The class `Store`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use shardkiln_store::{Choice, EncodeOptions, Place, RawOptions};

use crate::buffer::{Items, Object};
use crate::codec::Codec;
use crate::failure::{Failure, Result};
use crate::file::StoredFile;
use crate::interrupt::Interrupt;
use crate::records;
use crate::stream::{Source, as_path};

/// One place, or an iterable of them.
pub struct Places(pub Vec<Place>);

impl FromPyObject<'_, '_> for Places {
    type Error = PyErr;

    fn extract(places: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let paths = match as_path(&places)? {
            Some(path) => vec![path],
            None => places.extract::<Items<PathBuf>>()?.0,
        };
        let places = paths.iter().map(Place::new).collect::<Result<_, _>>();
        Ok(Self(places.map_err(Failure::from)?))
    }
}

/// Some folders or object-store URLs, and the files whose shards they hold.
///
/// `timeout` is how many seconds an object store may stall before it counts as down.
#[pyclass(frozen, module = "shardkiln")]
pub struct Store(shardkiln_store::Store);

#[pymethods]
impl Store {
    #[new]
    #[pyo3(signature = (places, *, timeout = None))]
    fn new(places: Places, timeout: Option<f64>) -> PyResult<Self> {
        if places.0.is_empty() {
            return Err(PyValueError::new_err("a store needs at least one place"));
        }
        let timeout = match timeout.map(Duration::try_from_secs_f64) {
            None => shardkiln_store::Store::DEFAULT_TIMEOUT,
            Some(Ok(timeout)) if !timeout.is_zero() => timeout,
            Some(_) => {
                return Err(PyValueError::new_err("the timeout must be positive and finite"));
            }
        };
        let store = shardkiln_store::Store::new(places.0);
        Ok(Self(store.with_codecs(shardkiln_generated::ALL).with_timeout(timeout)))
    }

    /// Turns a path, a binary stream or a buffer into shards, and deals them to the places in turn.
    ///
    /// `name` defaults to a path's last part. `unit` is one shard's bytes per stripe. `raw` writes
    /// raw shards, with no headers or checksums.
    #[pyo3(signature = (codec, source, *, name = None, unit = None, raw = false, replace = false))]
    fn encode<'py>(
        &self,
        codec: &Bound<'py, Codec>,
        source: Source,
        name: Option<OsString>,
        unit: Option<u64>,
        raw: bool,
        replace: bool,
    ) -> Result<Object<'py>> {
        let name = match (name, &source) {
            (Some(name), _) => name,
            (None, Source::Path(path)) => path.file_name().unwrap_or_default().into(),
            (None, _) => {
                return Err(PyTypeError::new_err("a stream or a buffer needs a `name`").into());
            }
        };
        let mut options = EncodeOptions::new(name);
        (options.unit, options.raw, options.replace) = (unit, raw, replace);
        let (py, code, (store, interrupt)) = (codec.py(), &codec.get().code, self.observed());
        let encoded = interrupt.run(py, || store.encode(code, source.open()?, &options))?;
        Ok(records::encoded(py, encoded)?)
    }

    /// Finds a file by its name or the start of its id. With neither, there must be only one.
    #[pyo3(signature = (name = None, *, id = None))]
    fn open(
        &self,
        py: Python<'_>,
        name: Option<OsString>,
        id: Option<String>,
    ) -> Result<StoredFile> {
        let mut choice = Choice::default();
        (choice.name, choice.id) = (name, id);
        let (store, interrupt) = self.observed();
        Ok(StoredFile { file: interrupt.run(py, || store.open(&choice))?, interrupt })
    }

    /// Finds every file. Each name comes with its file, or the exception that opening it raised.
    fn open_all(&self, py: Python<'_>) -> Result<Vec<(String, Py<PyAny>)>> {
        let (store, interrupt) = self.observed();
        let files = interrupt.run(py, || match store.open_all() {
            Err(shardkiln_store::Error::NoShards(found)) if found.is_empty() => Ok(Vec::new()),
            opened => opened.map(Vec::from_iter),
        })?;
        let wrap = |(name, opened): (_, shardkiln_store::Result<_>)| {
            let outcome = match opened {
                Ok(file) => StoredFile { file, interrupt: Arc::clone(&interrupt) }.into_py_any(py),
                Err(error) => PyErr::from(Failure::from(error)).into_py_any(py),
            };
            Ok((name, outcome?))
        };
        files.into_iter().map(wrap).collect()
    }

    /// Finds raw shards, given the code, unit and file length that headers would have recorded.
    #[pyo3(signature = (codec, name = None, *, unit, length))]
    fn open_raw(
        &self,
        codec: &Bound<'_, Codec>,
        name: Option<OsString>,
        unit: u64,
        length: u64,
    ) -> Result<StoredFile> {
        let mut options = RawOptions::default();
        (options.name, options.unit, options.file_len) = (name, Some(unit), Some(length));
        let (py, code, (store, interrupt)) = (codec.py(), &codec.get().code, self.observed());
        Ok(StoredFile { file: interrupt.run(py, || store.open_raw(code, &options))?, interrupt })
    }
}

impl Store {
    /// Each call has its own observer, so that stopping it leaves other threads' calls running.
    fn observed(&self) -> (shardkiln_store::Store, Arc<Interrupt>) {
        let interrupt = Arc::new(Interrupt::default());
        (self.0.clone().with_observer(interrupt.clone()), interrupt)
    }
}
