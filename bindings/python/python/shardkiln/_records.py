"""The plain values that calls return."""

from dataclasses import dataclass
from typing import NamedTuple


class ShardRange(NamedTuple):
    """The bytes `start:stop` of one shard."""

    shard: int
    start: int
    stop: int


@dataclass(frozen=True, kw_only=True)
class FileInfo:
    """A stored file's name and sizes. Raw shards have no `id`, `blake3` or `spec`."""

    name: str
    length: int
    shards: int
    shard_len: int
    unit: int
    id: str | None
    blake3: str | None
    spec: str | None


@dataclass(frozen=True, kw_only=True)
class Finding:
    """Something that is amiss. `problem` is a key such as "missing" or "damaged"."""

    problem: str
    shard: int | None
    path: str | None
    message: str


@dataclass(frozen=True, kw_only=True)
class Encoded:
    """What was stored, where each shard is, and how many whole places may be lost."""

    info: FileInfo
    paths: list[str]
    places_to_spare: int


@dataclass(frozen=True, kw_only=True)
class Repaired:
    """What a repair did. It leaves `unreadable` shards alone, since they may be sound."""

    rebuilt: list[tuple[int, str]]
    moved: list[tuple[str, str]]
    unreadable: list[int]
    places_to_spare: int


@dataclass(frozen=True, kw_only=True)
class Salvaged:
    """The ranges that were written as zeros, and whether all may only be out of reach."""

    gaps: list[tuple[int, int]]
    may_be_recoverable: bool
