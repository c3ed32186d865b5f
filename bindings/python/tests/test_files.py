import errno
import io
import os
import signal
from pathlib import Path

import pytest

from shardkiln import Codec, DataLostError, Store

CODEC = Codec("clay-4-2")
FIXTURES = Path(__file__).parents[3] / "cli/tests/fixtures/format-1"


@pytest.fixture
def store(tmp_path):
    return Store([tmp_path / disk for disk in "abc"])


@pytest.fixture
def shards(store, data):
    return [Path(path) for path in store.encode(CODEC, data, name="f", unit=4096).paths]


def decoded(file):
    output = io.BytesIO()
    file.decode(output)
    return output.getvalue()


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def damage(path, offset):
    content = bytearray(path.read_bytes())
    content[offset] ^= 1
    path.write_bytes(content)


def test_released_shards_open():
    assert decoded(Store(FIXTURES / "clay").open()) == (FIXTURES / "f").read_bytes()


def test_a_path_a_stream_and_a_buffer_store_the_same(store, data, tmp_path):
    path = tmp_path / "photo"
    path.write_bytes(data)
    encoded = store.encode(CODEC, path)
    info = encoded.info
    assert (info.name, info.length, info.shards, info.spec) == ("photo", len(data), 6, CODEC.spec)
    assert [Path(it).parent.name for it in encoded.paths] == list("abcabc")
    assert encoded.places_to_spare == 1
    with path.open("rb") as stream:
        for source in [str(path), stream, io.BytesIO(data), bytearray(data)]:
            assert store.encode(CODEC, source, name="photo", replace=True).info == info
    file = store.open(id=info.id[:8])
    assert file.info == info
    file.decode(tmp_path / "restored")
    assert (tmp_path / "restored").read_bytes() == data


def test_shards_of_a_private_stream_are_private(store, tmp_path):
    path = tmp_path / "secret"
    path.touch(0o600)
    with path.open("rb") as stream:
        paths = store.encode(CODEC, stream, name="secret").paths
    assert {os.stat(path).st_mode & 0o777 for path in paths} == {0o600}


def test_damage_is_found_read_around_and_repaired(store, shards, data):
    before = [path.read_bytes() for path in shards]
    shards[0].unlink()
    damage(shards[2], 10_000)
    file = store.open("f")
    assert file.read_range(3000, 20_000) == data[3000:20_000]
    assert file.read_range(100_000, 200_000) == data[100_000:]
    assert file.verify() is False
    assert [(it.shard, it.problem) for it in file.findings] == [(0, "missing"), (2, "damaged")]
    assert file.findings[0].message == "shard 0 is missing"
    assert decoded(file) == data
    assert file.repair().rebuilt == [(0, str(shards[0])), (2, str(shards[2]))]
    assert file.verify() is True
    assert [path.read_bytes() for path in shards] == before


def test_repair_takes_its_options(store, shards, tmp_path):
    shards[0].unlink()
    repaired = store.open().repair(only_missing=True, new_places=tmp_path / "d")
    assert repaired.rebuilt == [(0, str(tmp_path / "d" / shards[0].name))]

    Store(tmp_path / "x").encode(CODEC, b"crowded", name="g")
    for disk in "yz":
        (tmp_path / disk).mkdir()
    repaired = Store(tmp_path / disk for disk in "xyz").open().repair(rebalance=True)
    assert (len(repaired.moved), repaired.places_to_spare) == (4, 1)


def test_lost_data_is_an_error_and_can_be_salvaged(store, shards, data, tmp_path):
    for path in shards[3:]:
        path.unlink()
    file, output = store.open(), tmp_path / "restored"
    for call in [file.verify, file.repair, lambda: file.decode(output)]:
        with pytest.raises(DataLostError):
            call()
    assert not output.exists()

    salvaged, expected, stream = file.salvage(output), bytearray(data), io.BytesIO()
    for start, stop in salvaged.gaps:
        expected[start:stop] = bytes(stop - start)
    assert 0 < sum(stop - start for start, stop in salvaged.gaps) <= len(data) // 4
    assert not salvaged.may_be_recoverable
    assert file.salvage(stream) == salvaged
    assert output.read_bytes() == stream.getvalue() == expected


def test_raw_shards_are_the_codecs(store, data):
    unit = CODEC.shard_len(len(data))
    paths = [Path(it) for it in store.encode(CODEC, data, name="f", unit=unit, raw=True).paths]
    assert [path.read_bytes() for path in paths] == CODEC.encode(data)
    paths[1].unlink()
    assert decoded(store.open_raw(CODEC, unit=unit, length=len(data))) == data


def test_several_files(store, shards, data):
    for path in store.encode(CODEC, b"other", name="g").paths:
        Path(path).write_bytes(b"overwritten")
    store.encode(CODEC, b"", name="h")
    files = dict(store.open_all())
    assert (decoded(files["f"]), decoded(files["h"])) == (data, b"")
    assert isinstance(files["g"], DataLostError)
    with pytest.raises(ValueError, match="several files"):
        store.open()


def test_errors_are_pythons_own(store, shards, tmp_path):
    file, before = store.open(), shards[1].read_bytes()
    for error, call in [
        (FileExistsError, lambda: store.encode(CODEC, b"new", name="f")),
        (FileExistsError, lambda: file.decode(shards[1])),
        (FileNotFoundError, lambda: store.open("absent")),
        (TypeError, lambda: store.encode(CODEC, b"nameless")),
        (TypeError, lambda: store.encode(CODEC, io.StringIO("text"), name="g")),
        (TypeError, lambda: store.encode(CODEC, 7, name="g")),
        (TypeError, lambda: file.decode(bytearray())),
        (ValueError, lambda: store.encode(CODEC, b"", name="../g")),
        (ValueError, lambda: store.encode(CODEC, b"", name="g", unit=7)),
        (ValueError, lambda: Store([])),
        (ValueError, lambda: Store("")),
        (ValueError, lambda: Store(tmp_path, timeout=-1)),
    ]:
        with pytest.raises(error):
            call()
    with pytest.raises(FileNotFoundError, match="absent") as raised:
        store.encode(CODEC, tmp_path / "absent")
    assert raised.value.errno == errno.ENOENT
    assert sorted(files_in(tmp_path)) == sorted(shards)
    assert shards[1].read_bytes() == before


def test_a_streams_own_exception_comes_back(store, shards, tmp_path):
    class Broken:
        def read(self, _):
            raise KeyError("mine")

        write = read

    with pytest.raises(KeyError, match="mine"):
        store.encode(CODEC, Broken(), name="g")
    with pytest.raises(KeyError, match="mine"):
        store.open().decode(Broken())
    assert sorted(files_in(tmp_path)) == sorted(shards)


def test_short_reads_and_writes_lose_nothing(store, data):
    class Trickle(io.BytesIO):
        def read(self, size):
            return super().read(min(size, 999))

        def write(self, chunk):
            return super().write(chunk[:999])

    store.encode(CODEC, Trickle(data), name="f")
    output = Trickle()
    store.open().decode(output)
    assert output.getvalue() == data


def test_a_full_pipe_is_not_taken_for_success(store, shards):
    ends = os.pipe()
    os.set_blocking(ends[1], False)
    with open(ends[0], "rb"), open(ends[1], "wb", buffering=0) as pipe:
        while pipe.write(bytes(4096)):
            pass
        with pytest.raises(BlockingIOError):
            store.open().decode(pipe)


def test_ctrl_c_stops_an_encode_and_leaves_nothing(store, tmp_path):
    class Long:
        reads = 0

        def read(self, size):
            self.reads += 1
            if self.reads == 2:
                signal.raise_signal(signal.SIGINT)
            assert self.reads < 1_000_000
            return bytes(min(size, 512))

    # A shell starts its background jobs with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        store.encode(CODEC, Long(), name="f", unit=4096)
    assert files_in(tmp_path) == []
    assert store.encode(CODEC, b"again", name="f").info.length == 5


def test_an_empty_folder_has_no_files(tmp_path):
    assert Store(tmp_path).open_all() == []
