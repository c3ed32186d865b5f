import array
import ctypes
import mmap
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from shardkiln import Codec, DataLostError

CODEC = Codec("rs-4-2")
DATA = bytes(range(256)) * 4
SHARDS = CODEC.encode(DATA)


def mapped(data):
    memory = mmap.mmap(-1, len(data))
    memory.write(data)
    return memory


WRITABLE = {
    "bytearray": bytearray,
    "unaligned view": lambda data: memoryview(bytearray(b"." + data))[1:],
    "array": lambda data: array.array("I", data),
    "ctypes": lambda data: (ctypes.c_char * len(data)).from_buffer_copy(data),
    "matrix": lambda data: np.frombuffer(bytearray(data), np.float32).reshape(4, -1),
    "records": lambda data: np.frombuffer(bytearray(data), [("One", "u2"), ("Other", "u2")]),
    "mmap": mapped,
}
READABLE = WRITABLE | {"view": memoryview, "read-only": lambda data: np.frombuffer(data, np.uint8)}


@pytest.mark.parametrize("kind", READABLE)
def test_any_contiguous_buffer_is_read(kind):
    make = READABLE[kind]
    shards = [make(shard) for shard in SHARDS]
    assert CODEC.encode(make(DATA)) == SHARDS
    assert CODEC.verify(shards)
    assert CODEC.decode([None, *shards[1:]], 1000) == DATA[:1000]


@pytest.mark.parametrize("kind", WRITABLE)
def test_any_writable_buffer_is_filled_and_returned(kind):
    def dirty(length):
        return WRITABLE[kind](b"\xaa" * length)

    shards = [dirty(256) for _ in SHARDS]
    assert list(map(id, CODEC.encode(DATA, out=shards))) == list(map(id, shards))
    assert list(map(bytes, shards)) == SHARDS
    for length in [1024, 1008]:
        out = dirty(length)
        assert CODEC.decode([None, *SHARDS[1:]], length, out=out) is out
        assert bytes(out) == DATA[:length]
    out = dirty(256)
    assert CODEC.reconstruct([*SHARDS[:5], None], out=[out])[5] is out
    assert bytes(out) == SHARDS[5]


def test_the_rows_of_an_array_are_a_stripe():
    stripe = np.zeros((6, 256), np.uint8)
    stripe[:4].flat = list(DATA)
    CODEC.encode_parity(stripe[:4], out=stripe[4:])
    assert stripe.tobytes() == b"".join(SHARDS)


def test_one_buffer_may_be_several_inputs():
    assert CODEC.reconstruct([None, *[bytes(8)] * 5]) == [bytes(8)] * 6


def test_shards_may_be_longer_than_the_data_needs():
    shards = CODEC.encode(b"short", out=[bytearray(b"\xaa" * 64) for _ in range(6)])
    assert shards == CODEC.encode(b"short".ljust(256, b"\0"))


def test_python_allocates_no_copy():
    data, stripe = np.ones(4 << 20, np.uint8), np.empty((6, 1 << 20), np.uint8)
    tracemalloc.start()
    CODEC.encode(data, out=stripe)
    CODEC.decode([None, *stripe[1:]], len(data), out=data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 16


@pytest.mark.parametrize(
    ("data", "error"),
    [
        ("text", TypeError),
        (None, TypeError),
        (7, TypeError),
        (np.array([object()]), TypeError),
        (np.zeros(2, [("count", "u8"), ("name", "O")]), TypeError),
        (memoryview(DATA)[::2], BufferError),
        (np.zeros((4, 4), order="F"), BufferError),
    ],
)
def test_what_is_not_contiguous_data_is_refused(data, error):
    with pytest.raises(error):
        CODEC.encode(data)


@pytest.mark.parametrize(
    ("spans", "words"),
    [
        ([(0, 4), (4, 8), (8, 12), (12, 16), (16, 20)], "is 5, but must be 6"),
        ([(0, 4), (4, 8), (8, 12), (12, 16), (16, 20), (20, 25)], "buffer 5 of `out`"),
        ([(0, 3), (4, 7), (8, 11), (12, 15), (16, 19), (20, 23)], "room for only 12"),
        ([(0, 4), (4, 8), (8, 12), (12, 16), (16, 20), (0, 4)], "overlaps"),
        ([(0, 4), (4, 8), (8, 12), (12, 16), (16, 20), (19, 23)], "overlaps"),
        ([(0, 4), (4, 8), (8, 12), (12, 16), (16, 20), (29, 33)], "overlaps"),
        ([(47, 51), (4, 8), (8, 12), (12, 16), (16, 20), (20, 24)], "overlaps"),
    ],
)
def test_bad_outputs_are_refused_and_left_alone(spans, words):
    memory = memoryview(bytearray(range(64)))
    with pytest.raises(ValueError, match=words):
        CODEC.encode(memory[32:48], out=[memory[start:stop] for start, stop in spans])
    assert memory == bytes(range(64))


def test_outputs_may_touch_an_input():
    memory = memoryview(bytearray(range(40)))
    out = [memory[start : start + 4] for start in [0, 4, 8, 28, 32, 36]]
    assert CODEC.encode(memory[12:28], out=out) == CODEC.encode(bytes(range(12, 28)))


def test_read_only_outputs_are_refused():
    for out in [bytes(1024), memoryview(bytearray(1024)).toreadonly()]:
        with pytest.raises(TypeError, match="writable"):
            CODEC.decode(SHARDS, 1024, out=out)


@pytest.mark.parametrize("length", [1000, 1024])
def test_a_failed_call_writes_nothing_and_lets_its_buffers_go(length):
    out = bytearray(b"\xaa" * length)
    with pytest.raises(DataLostError):
        CODEC.decode([SHARDS[0], None, None, None, *SHARDS[4:]], length, out=out)
    out.append(0xAA)
    assert out == b"\xaa" * (length + 1)


def test_threads_share_a_codec():
    def round_trip(seed):
        data = bytes([seed, 1, 2]) * 10_000
        shards = CODEC.encode(data)
        shards[seed % 6] = shards[seed % 5] = None
        return CODEC.decode(shards, len(data)) == data

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(round_trip, range(60)))


BIG = [bytes(1 << 18)] * 6
PLAN = CODEC.plan([0])


@pytest.mark.parametrize(
    "call",
    [
        lambda: Codec("clay-4-2"),
        lambda: CODEC.encode(BIG[0]),
        lambda: CODEC.encode_parity(BIG[:4]),
        lambda: CODEC.decode([None, *BIG[1:]], 1 << 20),
        lambda: CODEC.reconstruct([None, *BIG[1:]]),
        lambda: CODEC.verify(BIG),
        lambda: PLAN.run(BIG[:4], 1 << 18),
    ],
)
def test_the_gil_is_released(call):
    """With switching turned off, another thread gets to run only if a call lets it."""
    gate, has_run = threading.Lock(), threading.Event()
    gate.acquire()
    other = threading.Thread(target=lambda: gate.acquire() and has_run.set())
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        gate.release()
        assert any(call() and has_run.is_set() for _ in range(5000))
    finally:
        sys.setswitchinterval(interval)
        other.join()
