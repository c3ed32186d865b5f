//! The class `StoredFile`.

use std::sync::Arc;

use pyo3::prelude::*;
use shardkiln_store::{Health, RepairOptions};

use crate::buffer::Object;
use crate::failure::Result;
use crate::interrupt::Interrupt;
use crate::records;
use crate::store::Places;
use crate::stream::Output;

/// The shards of one file, as a `Store` found them.
#[pyclass(frozen, module = "shardkiln")]
pub struct StoredFile {
    pub file: shardkiln_store::StoredFile,
    pub interrupt: Arc<Interrupt>,
}

#[pymethods]
impl StoredFile {
    fn __repr__(&self) -> String {
        format!("<StoredFile {:?}>", self.file.info().name)
    }

    /// Its name and sizes.
    #[getter]
    fn info<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        records::file_info(py, self.file.info())
    }

    /// All that its operations have found to be amiss, whether or not they succeeded.
    #[getter]
    fn findings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        let findings = py.detach(|| self.file.findings());
        findings.iter().map(|finding| records::finding(py, finding)).collect()
    }

    /// Restores it to a path or a binary stream.
    ///
    /// A path appears only once the file is whole and checked. A stream gets the bytes as they are
    /// restored, so after an exception they are not to be trusted.
    #[pyo3(signature = (output, *, replace = false))]
    fn decode(&self, py: Python<'_>, output: Output, replace: bool) -> Result<()> {
        self.interrupt.run(py, || match &output {
            Output::Path(path) => self.file.decode_to_path(path, replace),
            Output::Stream(stream) => self.file.decode(stream),
        })
    }

    /// As `decode`, but writes zeros for what cannot be restored, and returns where.
    #[pyo3(signature = (output, *, replace = false))]
    fn salvage<'py>(&self, py: Python<'py>, output: Output, replace: bool) -> Result<Object<'py>> {
        let salvaged = self.interrupt.run(py, || match &output {
            Output::Path(path) => self.file.salvage_to_path(path, replace),
            Output::Stream(stream) => self.file.salvage(stream),
        })?;
        Ok(records::salvaged(py, salvaged)?)
    }

    /// The bytes `start:stop`, as far as the file goes. It reads only the cells that it needs.
    fn read_range(&self, py: Python<'_>, start: u64, stop: u64) -> Result<Vec<u8>> {
        self.interrupt.run(py, || self.file.read_range(start..stop))
    }

    /// Checks every byte. It returns True if all is intact and False if a repair is needed, and
    /// raises DataLostError if none is possible.
    fn verify(&self, py: Python<'_>) -> Result<bool> {
        Ok(self.interrupt.run(py, || self.file.verify())? == Health::Intact)
    }

    /// Rebuilds the shards that are missing or damaged, among the others or in `new_places`.
    ///
    /// `only_missing` does not look for damage, and so reads the least. `rebalance` goes on to move
    /// shards until as many places may be lost as can be.
    #[pyo3(signature = (*, only_missing = false, new_places = None, rebalance = false))]
    fn repair<'py>(
        &self,
        py: Python<'py>,
        only_missing: bool,
        new_places: Option<Places>,
        rebalance: bool,
    ) -> Result<Object<'py>> {
        let mut options = RepairOptions::default();
        (options.only_missing, options.rebalance) = (only_missing, rebalance);
        options.new_places = new_places.map_or(Vec::new(), |places| places.0);
        Ok(records::repaired(py, self.interrupt.run(py, || self.file.repair(&options))?)?)
    }
}
