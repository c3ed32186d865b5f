import hashlib
import os
import pickle
import random
import subprocess
import sys
from pathlib import Path

import pytest

from shardkiln import Codec, DataLostError, SpecError

PINNED = Path(__file__).parents[3] / "tests/suite/pinned"

# Bytes and packets, with and without sub-chunks, and data that is mixed with parity.
NAMES = ["rs-4-2", "clay-4-2", "rs-xor-10-4", "lrc-12-2-2", "layered-5-3-3", "sd-5x17"]


def without(shards, lost):
    return [None if index in lost else shard for index, shard in enumerate(shards)]


@pytest.mark.parametrize("name", NAMES)
def test_shards_have_the_digests_that_rust_pins(name):
    pinned = dict(line.split() for line in (PINNED / f"{name}.txt").read_text().splitlines())
    codec = Codec(name)
    shape = [int(pinned[key]) for key in ["shards", "sub_chunks", "any_shards_lost"]]
    assert [codec.shards, codec.sub_chunks, codec.tolerance] == shape
    length = 67 * codec.granule // codec.sub_chunks * int(pinned["data_sub_chunks"])
    shards = codec.encode(hashlib.shake_128(name.encode()).digest(length))
    assert hashlib.sha256(b"".join(shards)).hexdigest() == pinned["sha256"]


@pytest.mark.parametrize("name", NAMES)
def test_losses_within_the_tolerance_are_survived(name, data):
    codec, rng = Codec(name), random.Random(name)
    for length in [0, 1, 4095, 61_440, len(data)]:
        shards = codec.encode(data[:length])
        assert [len(shard) for shard in shards] == [codec.shard_len(length)] * codec.shards
        assert codec.verify(shards)
        for lost in [[], [0], rng.sample(range(codec.shards), codec.tolerance)]:
            assert codec.decode(without(shards, lost), length) == data[:length]
            assert codec.reconstruct(without(shards, lost)) == shards


def test_decode_gives_any_start_of_the_padded_data():
    codec = Codec("rs-4-2")
    shards = without(codec.encode(b"0123456789"), [1, 3])
    for length in range(13):
        assert codec.decode(shards, length) == b"0123456789\0\0"[:length]
    for length in [13, 1 << 60]:
        with pytest.raises(ValueError, match="hold only 12"):
            codec.decode(shards, length)


def test_results_are_bytes_and_survivors_are_not_copied(data):
    codec = Codec("rs-4-2")
    shards = codec.encode(data)
    whole = codec.reconstruct(without(shards, [2]))
    assert {type(it) for it in [*shards, *whole, codec.decode(shards, 5)]} == {bytes}
    assert [new is old for new, old in zip(whole, shards, strict=True)].count(True) == 5


def test_parity_alone(data):
    codec = Codec("clay-4-2")
    shards = codec.encode(data)
    assert codec.encode_parity(shards[: codec.data_shards]) == shards[4:]
    mixed = Codec("layered-5-3-3")
    assert mixed.data_shards is None
    with pytest.raises(ValueError, match="no whole data shards"):
        mixed.encode_parity([b""])


def test_verify_notices_one_wrong_bit(data):
    codec = Codec("clay-4-2")
    shards = [bytearray(shard) for shard in codec.encode(data)]
    shards[2][777] ^= 1
    assert codec.verify(shards) is False


@pytest.mark.parametrize("lost", [range(3), range(6)])
def test_too_great_a_loss(lost, data):
    codec = Codec("rs-4-2")
    shards = without(codec.encode(data), lost)
    for call in [lambda: codec.decode(shards, len(data)), lambda: codec.reconstruct(shards)]:
        with pytest.raises(DataLostError, match="too much is lost"):
            call()


@pytest.mark.parametrize(
    ("shards", "words"),
    [
        ([bytes(8)] * 4, "is 4, but must be 6"),
        ([bytes(8)] * 7, "is 7, but must be 6"),
        ([None, *[bytes(8)] * 4, bytes(16)], "shard 5 has 16 bytes, but needs 8"),
        ([*[bytes(8)] * 5, b""], "shard 5 has 0 bytes, but needs 8"),
        ([None, *[bytes(9)] * 5], "not a multiple of 8"),
    ],
)
def test_misshapen_stripes(shards, words):
    codec = Codec("clay-4-2")
    for length in [1, 32]:
        with pytest.raises(ValueError, match=words):
            codec.decode(shards, length)
    with pytest.raises(ValueError, match=words):
        codec.reconstruct(shards)


def test_every_way_to_give_a_spec(tmp_path):
    text = "(code: Clay(k: 4, m: 2))"
    path = tmp_path / "mine.ron"
    path.write_text(text)
    named = Codec("clay-4-2")
    codecs = [Codec(text), Codec(path), Codec(str(path)), Codec(named.spec), eval(repr(named))]
    for codec in [*codecs, pickle.loads(pickle.dumps(named))]:
        assert (codec.spec, codec.is_compiled) == (named.spec, True)
    other = Codec("rs-7-3")
    assert (other.data_shards, other.shards, other.is_compiled) == (7, 10, False)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("(code: Clay(k: 4, m: 2, d: 9))", r"(?s):1:28: .*\^"),
        ("clay-104", "did you mean `clay-10-4`"),
        ("", "not spec text"),
        (Path("absent.ron"), "absent.ron"),
    ],
)
def test_a_bad_spec_has_the_compilers_message(spec, words):
    with pytest.raises(SpecError, match=words):
        Codec(spec)


def test_the_environment_chooses_the_backend():
    def run(backend):
        command = [sys.executable, "-c", "import shardkiln as s; print(s.Codec('rs-4-2').backend)"]
        environment = os.environ | {"SHARDKILN_BACKEND": backend}
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    assert run("portable").stdout == "portable\n"
    assert "RuntimeError: unknown backend" in run("avx3").stderr
