import random

import pytest


@pytest.fixture
def data():
    """Of a prime length, so that every code pads it."""
    return random.Random(1).randbytes(100_003)
