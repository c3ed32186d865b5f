//! The class `Plan`, and the losses that plans are made for.

use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use shardkiln_runtime::{Loss, ShardRange};

use crate::buffer::{Buffer, Items, Object, Outputs, expect_lengths, slices};
use crate::failure::Result;
use crate::records;

/// A shard, or one of its sub-chunks.
pub struct Part {
    shard: usize,
    sub_chunks: Option<Range<usize>>,
}

impl FromPyObject<'_, '_> for Part {
    type Error = PyErr;

    fn extract(part: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if !part.is_instance_of::<PyTuple>() {
            return Ok(Self { shard: part.extract()?, sub_chunks: None });
        }
        let (shard, sub_chunk): (usize, usize) = part.extract()?;
        // The largest index gives a reversed range, which planning refuses.
        Ok(Self { shard, sub_chunks: Some(sub_chunk..sub_chunk.wrapping_add(1)) })
    }
}

pub fn loss(Items(lost): Items<Part>, wanted: Option<Items<Part>>) -> Loss {
    let whole = |parts: &[Part]| -> Vec<usize> {
        parts.iter().filter(|part| part.sub_chunks.is_none()).map(|part| part.shard).collect()
    };
    let partial = |part: &Part| Some((part.shard, part.sub_chunks.clone()?));
    let mut loss = Loss::shards(&whole(&lost));
    for (shard, sub_chunks) in lost.iter().filter_map(partial) {
        loss = loss.and_sub_chunks(shard, sub_chunks);
    }
    if let Some(Items(wanted)) = wanted {
        loss = loss.wanting(&whole(&wanted));
        for (shard, sub_chunks) in wanted.iter().filter_map(partial) {
            loss = loss.wanting_sub_chunks(shard, sub_chunks);
        }
    }
    loss
}

/// What to read for one loss, and how to rebuild from it. It serves every stripe and shard length.
#[pyclass(frozen, module = "shardkiln")]
pub struct Plan(pub shardkiln_runtime::Plan);

#[pymethods]
impl Plan {
    fn __repr__(&self) -> String {
        format!("<Plan from {:?} to {:?}>", self.helpers(), self.targets())
    }

    /// The shards that it reads from, ascending.
    #[getter]
    fn helpers(&self) -> &[usize] {
        self.0.helpers()
    }

    /// The shards that it rebuilds, in whole or in part, ascending.
    #[getter]
    fn targets(&self) -> &[usize] {
        self.0.targets()
    }

    /// The bytes that it reads, in order, with adjacent ranges merged.
    fn reads<'py>(&self, py: Python<'py>, shard_len: usize) -> Result<Vec<Object<'py>>> {
        Ok(records::shard_ranges(py, self.0.reads(shard_len)?)?)
    }

    /// The bytes that it rebuilds, in order, with adjacent ranges merged.
    fn writes<'py>(&self, py: Python<'py>, shard_len: usize) -> Result<Vec<Object<'py>>> {
        Ok(records::shard_ranges(py, self.0.writes(shard_len)?)?)
    }

    /// Takes each helper's reads, end to end, and returns each target's writes likewise.
    #[pyo3(signature = (fetched, shard_len, *, out = None))]
    fn run<'py>(
        &self,
        py: Python<'py>,
        fetched: Items<Buffer>,
        shard_len: usize,
        out: Option<Items<Buffer>>,
    ) -> Result<Vec<Object<'py>>> {
        expect_lengths("fetched", &fetched.0, &totals(self.0.reads(shard_len)?))?;
        Outputs::new(py, out, &totals(self.0.writes(shard_len)?))?
            .fill(&fetched.0, |rebuilt| self.0.run(&slices(&fetched.0), rebuilt))
    }

    /// Turns a helper's reads into what it must send: less, for codes whose helpers compute.
    #[pyo3(signature = (helper, read, shard_len, *, out = None))]
    fn condense<'py>(
        &self,
        py: Python<'py>,
        helper: usize,
        read: Buffer,
        shard_len: usize,
        out: Option<Buffer>,
    ) -> Result<Object<'py>> {
        let sent_len = self.0.condensed_len(helper, shard_len)?;
        let own_reads = self.0.reads(shard_len)?.filter(|range| range.shard == helper);
        expect_lengths("read", std::slice::from_ref(&read), &totals(own_reads))?;
        let sent = Outputs::one(py, out, sent_len)?
            .fill([&read], |sent| self.0.condense(helper, read.bytes(), sent[0]));
        Ok(sent?.remove(0))
    }

    /// As `run`, on what each helper condensed.
    #[pyo3(signature = (sent, shard_len, *, out = None))]
    fn run_condensed<'py>(
        &self,
        py: Python<'py>,
        sent: Items<Buffer>,
        shard_len: usize,
        out: Option<Items<Buffer>>,
    ) -> Result<Vec<Object<'py>>> {
        let lengths = self.helpers().iter().map(|&helper| self.0.condensed_len(helper, shard_len));
        expect_lengths("sent", &sent.0, &lengths.collect::<Result<Vec<_>, _>>()?)?;
        Outputs::new(py, out, &totals(self.0.writes(shard_len)?))?
            .fill(&sent.0, |rebuilt| self.0.run_condensed(&slices(&sent.0), rebuilt))
    }
}

/// How many bytes each shard has among some ascending ranges.
fn totals(ranges: impl Iterator<Item = ShardRange>) -> Vec<usize> {
    let ranges: Vec<_> = ranges.collect();
    let by_shard = ranges.chunk_by(|a, b| a.shard == b.shard);
    by_shard.map(|own| own.iter().map(|range| range.bytes.len()).sum()).collect()
}
