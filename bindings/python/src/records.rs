//! Makes the values that `python/shardkiln/_records.py` declares.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use shardkiln_runtime::ShardRange;
use shardkiln_store::{Encoded, FileInfo, Finding, Repaired, Salvaged};

use crate::buffer::Object;

fn class<'py>(py: Python<'py>, name: &str) -> PyResult<Object<'py>> {
    py.import("shardkiln._records")?.getattr(name)
}

/// Calls a class with keyword arguments.
macro_rules! record {
    ($py:ident, $class:ident { $($field:ident: $value:expr),* $(,)? }) => {{
        let fields = PyDict::new($py);
        $(fields.set_item(stringify!($field), $value)?;)*
        class($py, stringify!($class))?.call((), Some(&fields))
    }};
}

pub fn shard_ranges(
    py: Python<'_>,
    ranges: impl Iterator<Item = ShardRange>,
) -> PyResult<Vec<Object<'_>>> {
    let class = class(py, "ShardRange")?;
    ranges.map(|ShardRange { shard, bytes }| class.call1((shard, bytes.start, bytes.end))).collect()
}

pub fn file_info<'py>(py: Python<'py>, info: &FileInfo) -> PyResult<Object<'py>> {
    record!(
        py,
        FileInfo {
            name: &info.name,
            length: info.len,
            shards: info.shards,
            shard_len: info.shard_len,
            unit: info.unit,
            id: &info.id,
            blake3: &info.blake3,
            spec: &info.spec,
        }
    )
}

pub fn finding<'py>(py: Python<'py>, finding: &Finding) -> PyResult<Object<'py>> {
    record!(
        py,
        Finding {
            problem: finding.problem.key(),
            shard: finding.shard,
            path: &finding.path,
            message: finding.to_string(),
        }
    )
}

pub fn encoded(py: Python<'_>, encoded: Encoded) -> PyResult<Object<'_>> {
    record!(
        py,
        Encoded {
            info: file_info(py, &encoded.info)?,
            paths: encoded.paths,
            places_to_spare: encoded.places_to_spare,
        }
    )
}

pub fn repaired(py: Python<'_>, repaired: Repaired) -> PyResult<Object<'_>> {
    record!(
        py,
        Repaired {
            rebuilt: Vec::from_iter(repaired.rebuilt.iter().map(|it| (it.shard, &it.path))),
            moved: Vec::from_iter(repaired.moved.iter().map(|it| (&it.from, &it.to))),
            unreadable: repaired.unreadable,
            places_to_spare: repaired.places_to_spare,
        }
    )
}

pub fn salvaged(py: Python<'_>, salvaged: Salvaged) -> PyResult<Object<'_>> {
    record!(
        py,
        Salvaged {
            gaps: Vec::from_iter(salvaged.gaps.iter().map(|gap| (gap.start, gap.end))),
            may_be_recoverable: salvaged.may_be_recoverable,
        }
    )
}
