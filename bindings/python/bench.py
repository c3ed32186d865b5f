"""Times shardkiln beside PyECLib and zfec, on one object cut into 10 + 4 shards.

The contenders take turns, so that a busy machine slows them alike. Each figure is the median, in
GB/s of the object's bytes. Every result is checked before it is timed.
"""

import random
import statistics
import timeit
from collections.abc import Callable

import zfec.easyfec
from pyeclib.ec_iface import ECDriver

from shardkiln import Codec

K, M = 10, 4
LENGTHS = {"64 KiB": 1 << 16, "1 MiB": 1 << 20, "16 MiB": 1 << 24}
ROUNDS = 15
BYTES_PER_ROUND = 1 << 24

# An encode, and a decode without the first M shards.
Calls = tuple[Callable[[], object], Callable[[], object]]


def ours(name: str, data: bytes, *, reuse: bool = False) -> Calls:
    codec = Codec(name)
    shards = codec.encode(data)
    left = [None] * M + shards[M:]
    if not reuse:
        return lambda: codec.encode(data), lambda: codec.decode(left, len(data))
    stripe, out = [bytearray(shard) for shard in shards], bytearray(len(data))
    return lambda: codec.encode(data, out=stripe), lambda: codec.decode(left, len(data), out=out)


def with_pyeclib(data: bytes) -> Calls:
    driver = ECDriver(k=K, m=M, ec_type="isa_l_rs_cauchy")
    left = driver.encode(data)[M:]
    return lambda: driver.encode(data), lambda: driver.decode(left)


def with_zfec(data: bytes) -> Calls:
    encoder, decoder = zfec.easyfec.Encoder(K, K + M), zfec.easyfec.Decoder(K, K + M)
    left, padding = encoder.encode(data)[M:], -len(data) % K
    return lambda: encoder.encode(data), lambda: decoder.decode(left, range(M, K + M), padding)


CONTENDERS: dict[str, Callable[[bytes], Calls]] = {
    "`rs-10-4`": lambda data: ours("rs-10-4", data),
    "`rs-10-4`, with `out`": lambda data: ours("rs-10-4", data, reuse=True),
    "`rs-xor-10-4`": lambda data: ours("rs-xor-10-4", data),
    "PyECLib": with_pyeclib,
    "zfec": with_zfec,
}


def race(calls: list[Callable[[], object]], length: int) -> list[float]:
    repeats = BYTES_PER_ROUND // length
    rounds = [[timeit.timeit(call, number=repeats) for call in calls] for _ in range(ROUNDS)]
    return [BYTES_PER_ROUND / statistics.median(it) / 1e9 for it in zip(*rounds, strict=True)]


def main() -> None:
    print(f"| GB/s, on {Codec('rs-10-4').backend} | {' | '.join(CONTENDERS)} |")
    print("|---" * (1 + len(CONTENDERS)) + "|")
    for label, length in LENGTHS.items():
        data = random.Random(0).randbytes(length)
        encodes, decodes = zip(*(prepare(data) for prepare in CONTENDERS.values()), strict=True)
        assert all(decode() == data for decode in decodes)
        for work, calls in [("encode", encodes), ("decode", decodes)]:
            speeds = " | ".join(f"{speed:.2f}" for speed in race(list(calls), length))
            print(f"| {work} {label} | {speeds} |")


if __name__ == "__main__":
    main()
