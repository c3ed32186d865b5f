//! Which exception each error becomes.

use std::io;

use pyo3::exceptions::{
    PyFileExistsError, PyFileNotFoundError, PyOSError, PyRuntimeError, PyValueError,
};
use pyo3::{PyErr, import_exception};
use shardkiln_store::ErrorKind;

import_exception!(shardkiln, DataLostError);
import_exception!(shardkiln, SpecError);

pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// An exception that `?` can make from the other crates' errors.
pub struct Failure(PyErr);

impl From<Failure> for PyErr {
    fn from(Failure(exception): Failure) -> Self {
        exception
    }
}

impl From<PyErr> for Failure {
    fn from(exception: PyErr) -> Self {
        Self(exception)
    }
}

impl From<shardkiln_codegen::Error> for Failure {
    fn from(error: shardkiln_codegen::Error) -> Self {
        Self(SpecError::new_err(error.to_string()))
    }
}

impl From<shardkiln_runtime::Error> for Failure {
    fn from(error: shardkiln_runtime::Error) -> Self {
        use shardkiln_runtime::Error::*;
        let message = error.to_string();
        Self(match error {
            TooMuchLost => DataLostError::new_err(message),
            TooEntangled | OutOfSteps { .. } | UnknownBackend | BackendUnavailable { .. } => {
                PyRuntimeError::new_err(message)
            }
            NoDataShards => {
                PyValueError::new_err("this code has no whole data shards: use `encode`")
            }
            _ => PyValueError::new_err(message),
        })
    }
}

impl From<shardkiln_store::Error> for Failure {
    fn from(error: shardkiln_store::Error) -> Self {
        use shardkiln_store::Error::*;
        let (message, kind) = (error.to_string(), error.kind());
        Self(match error {
            Io { cause, .. } | Output(cause) => os_error(cause, message),
            Exists { .. } => PyFileExistsError::new_err(message),
            NoSuchFile(_) => PyFileNotFoundError::new_err(message),
            _ => match kind {
                ErrorKind::Refused => PyValueError::new_err(message),
                ErrorKind::Lost => DataLostError::new_err(message),
                ErrorKind::Failed => PyOSError::new_err(message),
            },
        })
    }
}

/// What the caller's own stream raised, or else the subclass of `OSError` that suits the cause.
fn os_error(cause: io::Error, message: String) -> PyErr {
    match cause.downcast::<PyErr>() {
        Ok(raised) => raised,
        Err(cause) => match cause.raw_os_error() {
            Some(errno) if cfg!(unix) => PyOSError::new_err((errno, message)),
            _ => io::Error::new(cause.kind(), message).into(),
        },
    }
}
