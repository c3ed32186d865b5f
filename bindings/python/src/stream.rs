//! What files are read from and written to: paths, Python's binary streams, and buffers.

use std::path::PathBuf;
use std::{fs, io};

use pyo3::exceptions::{PyBlockingIOError, PyOSError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use shardkiln_store::Input;

use crate::buffer::{Buffer, Object};

/// The most bytes that one call on a stream is asked to take or give.
const CHUNK: usize = 1 << 20;

/// A `bytes` object is data here, and never a path.
pub fn as_path(object: &Object<'_>) -> PyResult<Option<PathBuf>> {
    let is_path = object.is_instance_of::<PyString>() || object.hasattr("__fspath__")?;
    is_path.then(|| object.extract()).transpose()
}

/// What is to be encoded.
pub enum Source {
    Path(PathBuf),
    Buffer(Buffer),
    /// With what is known of the file behind it.
    Stream(Stream, Option<fs::Metadata>),
}

impl FromPyObject<'_, '_> for Source {
    type Error = PyErr;

    fn extract(source: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Some(path) = as_path(&source)? {
            return Ok(Self::Path(path));
        }
        // An mmap is both, and its position is no part of its data.
        match source.extract() {
            Err(_) if source.hasattr("read")? => {
                let descriptor = source.call_method0("fileno").and_then(|it| it.extract::<u32>());
                let file =
                    descriptor.ok().and_then(|it| fs::metadata(format!("/dev/fd/{it}")).ok());
                Ok(Self::Stream(Stream(source.to_owned().unbind()), file))
            }
            buffer => buffer.map(Self::Buffer),
        }
    }
}

impl Source {
    pub fn open(&self) -> shardkiln_store::Result<Input<'_>> {
        Ok(match self {
            Self::Path(path) => Input::open(path)?,
            Self::Buffer(buffer) => Input::reader(buffer.bytes()),
            Self::Stream(stream, file) => {
                file.iter().fold(Input::reader(stream), Input::as_private_as)
            }
        })
    }
}

/// Where a file is restored to.
pub enum Output {
    Path(PathBuf),
    Stream(Stream),
}

impl FromPyObject<'_, '_> for Output {
    type Error = PyErr;

    fn extract(output: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match as_path(&output)? {
            Some(path) => Ok(Self::Path(path)),
            None if output.hasattr("write")? => {
                Ok(Self::Stream(Stream(output.to_owned().unbind())))
            }
            None => Err(PyTypeError::new_err("the output must be a path or a binary stream")),
        }
    }
}

/// A Python object with `read` or `write`. Each call takes the GIL, on whatever thread it is made.
pub struct Stream(Py<PyAny>);

impl Stream {
    /// An exception travels inside the I/O error, whose kind is never one that is retried.
    fn call<T>(&self, call: impl FnOnce(&Object<'_>) -> PyResult<T>) -> io::Result<T> {
        Python::try_attach(|py| call(self.0.bind(py)).map_err(io::Error::other))
            .unwrap_or_else(|| Err(io::Error::other("Python is shutting down")))
    }
}

impl io::Read for &Stream {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.call(|stream| {
            let chunk: Buffer = stream.call_method1("read", (room.len().min(CHUNK),))?.extract()?;
            let too_long = || PyOSError::new_err("`read` returned more than it was asked for");
            room.get_mut(..chunk.len()).ok_or_else(too_long)?.copy_from_slice(chunk.bytes());
            Ok(chunk.len())
        })
    }
}

impl io::Write for &Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK)];
        self.call(|stream| {
            let py = stream.py();
            match stream.call_method1("write", (PyBytes::new(py, chunk),))?.extract()? {
                Some(written) if written <= chunk.len() => Ok(written),
                Some(_) => Err(PyOSError::new_err("`write` claims more than it was given")),
                // From a raw stream None means that nothing was written. Others just do not count.
                None if stream.is_instance(&py.import("io")?.getattr("RawIOBase")?)? => Err(
                    PyBlockingIOError::new_err("the output is a non-blocking stream, and is full"),
                ),
                None => Ok(chunk.len()),
            }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.call(|stream| {
            stream.getattr_opt("flush")?.map_or(Ok(()), |flush| flush.call0().map(drop))
        })
    }
}
