//! The native half of the Python package `shardkiln`. The doc comments of its classes are their
//! docstrings, and `python/shardkiln/_native.pyi` has their types.

mod buffer;
mod codec;
mod failure;
mod file;
mod interrupt;
mod plan;
mod records;
mod spec;
mod store;
mod stream;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{codec::Codec, file::StoredFile, plan::Plan, store::Store};
}
