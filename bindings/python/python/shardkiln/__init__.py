"""Erasure codes with cheap repair, and files kept as their shards.

>>> codec = Codec("rs-4-2")
>>> shards = codec.encode(b"the only copy")
>>> codec.decode([None, None, *shards[2:]], 13)
b'the only copy'
"""

from ._errors import DataLostError, SpecError
from ._native import Codec, Plan, Store, StoredFile
from ._records import Encoded, FileInfo, Finding, Repaired, Salvaged, ShardRange

__all__ = [
    "Codec",
    "DataLostError",
    "Encoded",
    "FileInfo",
    "Finding",
    "Plan",
    "Repaired",
    "Salvaged",
    "ShardRange",
    "SpecError",
    "Store",
    "StoredFile",
]
