//! Python's buffers as slices, which are used with the GIL released.
//!
//! An export keeps a buffer's memory in place, but cannot keep other threads from writing to it.
//! As with `hashlib` and `readinto`, that is left to the caller.

use std::ptr::{self, NonNull};
use std::slice;

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::{PyBufferError, PyTypeError, PyValueError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyMemoryView;

use crate::failure::Result;

pub type Object<'py> = Bound<'py, PyAny>;

/// The items of any iterable.
pub struct Items<T>(pub Vec<T>);

impl<'py, T: FromPyObjectOwned<'py>> FromPyObject<'_, 'py> for Items<T> {
    type Error = PyErr;

    fn extract(iterable: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let items = iterable.try_iter()?.map(|item| item?.extract().map_err(Into::into));
        items.collect::<PyResult<_>>().map(Self)
    }
}

/// The bytes of a C-contiguous buffer, whatever its items are.
pub struct Buffer {
    pub object: Py<PyAny>,
    export: PyUntypedBuffer,
}

impl FromPyObject<'_, '_> for Buffer {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        // PyO3 insists on strides, which ctypes leaves out and a memoryview fills in.
        let export = PyUntypedBuffer::get(&object)
            .or_else(|_| PyUntypedBuffer::get(PyMemoryView::from(&object)?.as_any()))?;
        if !export.is_c_contiguous() {
            return Err(PyBufferError::new_err("the buffer is not C-contiguous"));
        }
        // A format has the names of its fields between colons.
        let mut types = export.format().to_bytes().split(|&byte| byte == b':').step_by(2);
        if types.any(|codes| codes.contains(&b'O')) {
            return Err(PyTypeError::new_err("the buffer holds Python objects, and not data"));
        }
        Ok(Self { object: object.to_owned().unbind(), export })
    }
}

impl Buffer {
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the export is contiguous, and lasts as long as `self`.
        unsafe { slice::from_raw_parts(self.start().as_ptr(), self.len()) }
    }

    pub fn len(&self) -> usize {
        self.export.len_bytes()
    }

    /// An empty buffer may have no address.
    fn start(&self) -> NonNull<u8> {
        NonNull::new(self.export.buf_ptr().cast()).unwrap_or(NonNull::dangling())
    }
}

pub fn slices(buffers: &[Buffer]) -> Vec<&[u8]> {
    buffers.iter().map(Buffer::bytes).collect()
}

pub fn expect_lengths(what: &str, buffers: &[Buffer], lengths: &[usize]) -> PyResult<()> {
    let (found, expected) = (buffers.len(), lengths.len());
    if found != expected {
        return Err(PyValueError::new_err(format!(
            "len({what}) is {found}, but must be {expected}"
        )));
    }
    for (index, (buffer, expected)) in buffers.iter().zip(lengths).enumerate() {
        if buffer.len() != *expected {
            return Err(PyValueError::new_err(format!(
                "buffer {index} of `{what}` has a length of {}, but needs {expected}",
                buffer.len()
            )));
        }
    }
    Ok(())
}

/// Where a call's results go: the caller's buffers, or else new `bytes`.
pub struct Outputs<'py> {
    py: Python<'py>,
    objects: Vec<Object<'py>>,
    memory: Vec<Memory>,
    /// The caller's buffers, which must stay exported while they are written to.
    given: Option<Vec<Buffer>>,
}

/// Writable bytes, which may be uninitialised.
struct Memory(NonNull<u8>, usize);

// SAFETY: it is only an address and a length.
unsafe impl Sync for Memory {}

impl<'py> Outputs<'py> {
    pub fn new(py: Python<'py>, out: Option<Items<Buffer>>, lengths: &[usize]) -> PyResult<Self> {
        let Some(Items(buffers)) = out else {
            let (objects, memory) =
                lengths.iter().map(|&len| uninitialised_bytes(py, len)).collect::<PyResult<_>>()?;
            return Ok(Self { py, objects, memory, given: None });
        };
        if buffers.iter().any(|buffer| buffer.export.readonly()) {
            return Err(PyTypeError::new_err("`out` must be writable, as a bytearray is"));
        }
        expect_lengths("out", &buffers, lengths)?;
        let objects = buffers.iter().map(|buffer| buffer.object.bind(py).clone()).collect();
        let memory = buffers.iter().map(|buffer| Memory(buffer.start(), buffer.len())).collect();
        Ok(Self { py, objects, memory, given: Some(buffers) })
    }

    pub fn one(py: Python<'py>, out: Option<Buffer>, len: usize) -> PyResult<Self> {
        Self::new(py, out.map(|buffer| Items(vec![buffer])), &[len])
    }

    /// Lets `work` write them with the GIL released. `inputs` are all the buffers that it reads.
    pub fn fill<'a>(
        self,
        inputs: impl IntoIterator<Item = &'a Buffer>,
        work: impl FnOnce(&mut [&mut [u8]]) -> Result<(), shardkiln_runtime::Error> + Send,
    ) -> Result<Vec<Object<'py>>> {
        if let Some(given) = &self.given {
            expect_apart(given, inputs)?;
        }
        let (memory, is_new) = (&self.memory, self.given.is_none());
        self.py.detach(|| {
            // SAFETY: `self` keeps the memory in place. It is writable, and is either new or was
            // just found to overlap no other slice of this call.
            let as_slice = |&Memory(start, len): &Memory| unsafe {
                if is_new {
                    start.write_bytes(0, len);
                }
                slice::from_raw_parts_mut(start.as_ptr(), len)
            };
            work(&mut memory.iter().map(as_slice).collect::<Vec<_>>())
        })?;
        Ok(self.objects)
    }
}

/// `PyBytes::new_with` would clear it, and so fault in every page, while holding the GIL.
fn uninitialised_bytes(py: Python<'_>, len: usize) -> PyResult<(Object<'_>, Memory)> {
    // SAFETY: given no source, Python returns new `bytes` that their maker may write, or null.
    unsafe {
        let new = ffi::PyBytes_FromStringAndSize(ptr::null(), len.try_into()?);
        let bytes = Bound::from_owned_ptr_or_err(py, new)?;
        Ok((bytes, Memory(NonNull::new_unchecked(ffi::PyBytes_AsString(new).cast()), len)))
    }
}

/// Inputs may overlap each other, but nothing may overlap an output.
fn expect_apart<'a>(
    outputs: &[Buffer],
    inputs: impl IntoIterator<Item = &'a Buffer>,
) -> PyResult<()> {
    let span = |buffer: &Buffer| {
        let start = buffer.start().addr().get();
        (buffer.len() > 0).then(|| start..start + buffer.len())
    };
    let mut written: Vec<_> = outputs.iter().filter_map(span).collect();
    written.sort_unstable_by_key(|span| span.start);
    let is_clash = written.windows(2).any(|pair| pair[0].end > pair[1].start)
        || inputs.into_iter().filter_map(span).any(|read| {
            let next = written.partition_point(|span| span.end <= read.start);
            written.get(next).is_some_and(|span| span.start < read.end)
        });
    match is_clash {
        true => {
            Err(PyValueError::new_err("a buffer of `out` overlaps another of the call's buffers"))
        }
        false => Ok(()),
    }
}
