"""Encodes, decodes and reconstructs with PyECLib, and prints a digest of each object's fragments.

The argument is the library that PyECLib must turn out to have used.
"""

import hashlib
import random
import sys
from pathlib import Path

from pyeclib.ec_iface import ECDriver


def drill(driver: ECDriver, data: bytes, losses: int, rng: random.Random) -> str:
    fragments = driver.encode(data)
    for _ in range(8):
        lost = sorted(rng.sample(range(len(fragments)), rng.randint(1, losses)))
        left = [fragment for index, fragment in enumerate(fragments) if index not in lost]
        assert driver.decode(left) == data
        assert driver.reconstruct(left, lost) == [fragments[index] for index in lost]
    return hashlib.sha256(b"".join(fragments)).hexdigest()


def loaded_libraries() -> set[Path]:
    mappings = Path("/proc/self/maps").read_text().splitlines()
    return {Path(line.split(maxsplit=5)[5]) for line in mappings if "libisal" in line}


def main(library: Path) -> None:
    rng = random.Random(1)
    for ec_type in ["isa_l_rs_vand", "isa_l_rs_cauchy"]:
        for k, m in [(10, 4), (4, 2), (8, 3), (11, 3), (5, 1)]:
            driver = ECDriver(k=k, m=m, ec_type=ec_type)
            assert loaded_libraries() == {library.resolve()}
            for size in [1, 1000, 65537, 1 << 20]:
                print(ec_type, k, m, size, drill(driver, rng.randbytes(size), m, rng))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
