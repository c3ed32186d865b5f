//! The class `Codec`.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyString;
use shardkiln_codegen::Code;
use shardkiln_runtime::{Error, Loss};

use crate::buffer::{Buffer, Items, Object, Outputs, slices};
use crate::failure::Result;
use crate::plan::{Part, Plan, loss};
use crate::spec;

/// An erasure code, ready to run. Any number of threads may share it.
///
/// `spec` is a name such as "clay-10-4", spec text, or the path of a spec file.
#[pyclass(frozen, module = "shardkiln")]
pub struct Codec {
    pub code: Code,
    codec: shardkiln_runtime::Codec,
    /// Whether this build has unrolled kernels for it. The bytes are the same either way.
    #[pyo3(get)]
    is_compiled: bool,
}

#[pymethods]
impl Codec {
    #[new]
    fn new(py: Python<'_>, spec: &Object<'_>) -> Result<Self> {
        let code = if spec.is_instance_of::<PyString>() {
            let text: &str = spec.extract()?;
            py.detach(|| spec::find(text))?
        } else {
            let path: PathBuf = spec.extract()?;
            py.detach(|| Code::read(path))?
        };
        let compiled = shardkiln_generated::with_spec(&code.canonical());
        let codec = compiled.cloned().unwrap_or_else(|| code.codec());
        codec.backend()?;
        Ok(Self { code, codec, is_compiled: compiled.is_some() })
    }

    fn __getnewargs__(&self) -> (String,) {
        (self.spec(),)
    }

    fn __repr__(&self) -> String {
        format!("Codec({:?})", self.spec())
    }

    /// Its spec on one line, with the defaults resolved. Keep this with the shards.
    #[getter]
    fn spec(&self) -> String {
        self.code.canonical()
    }

    /// The number of shards in a stripe.
    #[getter]
    fn shards(&self) -> usize {
        self.codec.shards()
    }

    /// How many of the first shards hold the data, or None if the code mixes data and parity.
    #[getter]
    fn data_shards(&self) -> Option<usize> {
        self.codec.data_shards()
    }

    /// The number of equal parts of a shard that can be lost or read separately.
    #[getter]
    fn sub_chunks(&self) -> usize {
        self.codec.sub_chunks()
    }

    /// Shard lengths are multiples of this.
    #[getter]
    fn granule(&self) -> usize {
        self.codec.granule()
    }

    /// The loss of any this many shards is recoverable.
    #[getter]
    fn tolerance(&self) -> usize {
        self.codec.tolerance()
    }

    /// The vector instructions that it runs on, such as "avx2".
    #[getter]
    fn backend(&self) -> Result<String> {
        Ok(self.codec.backend()?.to_string())
    }

    /// The shortest shard length at which a stripe holds `length` bytes of data.
    fn shard_len(&self, length: usize) -> usize {
        self.codec.shard_len(length)
    }

    /// Pads the data with zeros, and returns its shards.
    ///
    /// The buffers of `out` may be longer than they need be, by whole granules.
    #[pyo3(signature = (data, *, out = None))]
    fn encode<'py>(
        &self,
        py: Python<'py>,
        data: Buffer,
        out: Option<Items<Buffer>>,
    ) -> Result<Vec<Object<'py>>> {
        let chosen = out.as_ref().and_then(|out| out.0.first()).map(Buffer::len);
        let shard_len = chosen.unwrap_or_else(|| self.shard_len(data.len()));
        Outputs::new(py, out, &vec![shard_len; self.shards()])?
            .fill([&data], |shards| self.codec.encode(data.bytes(), shards))
    }

    /// Returns the parity shards for some data shards, which it does not copy.
    #[pyo3(signature = (data, *, out = None))]
    fn encode_parity<'py>(
        &self,
        py: Python<'py>,
        data: Items<Buffer>,
        out: Option<Items<Buffer>>,
    ) -> Result<Vec<Object<'py>>> {
        let count = self.shards() - self.data_shards().ok_or(Error::NoDataShards)?;
        let shard_len = data.0.first().map_or(0, Buffer::len);
        Outputs::new(py, out, &vec![shard_len; count])?
            .fill(&data.0, |parity| self.codec.encode_parity(&slices(&data.0), parity))
    }

    /// Returns the first `length` bytes of the data. `shards` has None for each that is lost.
    #[pyo3(signature = (shards, length, *, out = None))]
    fn decode<'py>(
        &self,
        py: Python<'py>,
        shards: Items<Option<Buffer>>,
        length: usize,
        out: Option<Buffer>,
    ) -> Result<Object<'py>> {
        let stripe = Survivors::new(&self.codec, shards)?;
        let room = self.codec.data_len(stripe.shard_len)?;
        if length > room {
            let message = format!("the length is {length}, but these shards hold only {room}");
            return Err(PyValueError::new_err(message).into());
        }
        let decode = |data: &mut [&mut [u8]]| self.codec.decode_start(&stripe.slices(), data[0]);
        Ok(Outputs::one(py, out, length)?.fill(stripe.present(), decode)?.remove(0))
    }

    /// Returns all the shards, with each None replaced by the shard that was lost.
    ///
    /// `out` has one buffer for each None.
    #[pyo3(signature = (shards, *, out = None))]
    fn reconstruct<'py>(
        &self,
        py: Python<'py>,
        shards: Items<Option<Buffer>>,
        out: Option<Items<Buffer>>,
    ) -> Result<Vec<Object<'py>>> {
        let stripe = Survivors::new(&self.codec, shards)?;
        let lost = stripe.lost();
        let rebuilt = Outputs::new(py, out, &vec![stripe.shard_len; lost.len()])?
            .fill(stripe.present(), |rebuilt| {
                self.codec.plan(&Loss::shards(&lost))?.run_apart(&stripe.slices(), rebuilt)
            })?;
        let mut rebuilt = rebuilt.into_iter();
        let whole = stripe.shards.iter().filter_map(|shard| match shard {
            Some(present) => Some(present.object.bind(py).clone()),
            None => rebuilt.next(),
        });
        Ok(whole.collect())
    }

    /// Whether a stripe's parity matches its data.
    fn verify(&self, py: Python<'_>, shards: Items<Buffer>) -> Result<bool> {
        Ok(py.detach(|| self.codec.verify(&slices(&shards.0)))?)
    }

    /// Plans the repair of what is `lost`, or of as much of that as is `wanted`.
    ///
    /// Each item is a shard, or a pair of a shard and one of its sub-chunks.
    #[pyo3(signature = (lost, *, wanted = None))]
    fn plan(&self, py: Python<'_>, lost: Items<Part>, wanted: Option<Items<Part>>) -> Result<Plan> {
        Ok(Plan(py.detach(|| self.codec.plan(&loss(lost, wanted)))?))
    }
}

/// What is left of a stripe.
struct Survivors {
    shards: Vec<Option<Buffer>>,
    shard_len: usize,
}

impl Survivors {
    fn new(codec: &shardkiln_runtime::Codec, Items(shards): Items<Option<Buffer>>) -> Result<Self> {
        let (found, expected) = (shards.len(), codec.shards());
        if found != expected {
            let message =
                format!("len(shards) is {found}, but must be {expected}: give None for the lost");
            return Err(PyValueError::new_err(message).into());
        }
        let shard_len = shards.iter().flatten().next().ok_or(Error::TooMuchLost)?.len();
        Ok(Self { shards, shard_len })
    }

    fn present(&self) -> impl Iterator<Item = &Buffer> {
        self.shards.iter().flatten()
    }

    fn lost(&self) -> Vec<usize> {
        (0..self.shards.len()).filter(|&shard| self.shards[shard].is_none()).collect()
    }

    fn slices(&self) -> Vec<Option<&[u8]>> {
        self.shards.iter().map(|shard| shard.as_ref().map(Buffer::bytes)).collect()
    }
}
