import pytest

from shardkiln import Codec, DataLostError, ShardRange


def gather(ranges, shards):
    """Each shard's ranges, end to end."""
    parts = {}
    for shard, start, stop in ranges:
        parts[shard] = parts.get(shard, b"") + shards[shard][start:stop]
    return list(parts.values())


def test_clay_repairs_from_half_of_each_helper(data):
    codec = Codec("clay-4-2")
    shards, shard_len = codec.encode(data), codec.shard_len(len(data))
    for lost in range(6):
        plan = codec.plan([lost])
        assert (plan.helpers, plan.targets) == ([it for it in range(6) if it != lost], [lost])
        assert plan.writes(shard_len) == [ShardRange(shard=lost, start=0, stop=shard_len)]
        fetched = gather(plan.reads(shard_len), shards)
        assert [len(part) for part in fetched] == [shard_len // 2] * 5
        assert plan.run(fetched, shard_len) == [shards[lost]]
        out = bytearray(shard_len)
        plan.run(fetched, shard_len, out=[out])
        assert out == shards[lost]


@pytest.mark.parametrize(
    ("lost", "wanted", "writes"),
    [
        ([], None, []),
        ({1, 3}, [3], [(3, 0, 80)]),
        ([1, 3], [], []),
        ([(0, 2), 5, (0, 3)], None, [(0, 20, 40), (5, 0, 80)]),
        ([2], [(2, 7)], [(2, 70, 80)]),
    ],
)
def test_a_plan_writes_what_is_wanted(lost, wanted, writes, data):
    codec = Codec("clay-4-2")
    shards, plan = codec.encode(data[:320]), codec.plan(lost, wanted=wanted)
    assert plan.writes(80) == writes
    assert plan.run(gather(plan.reads(80), shards), 80) == gather(writes, shards)


@pytest.mark.parametrize(("name", "is_less"), [("product-matrix-10-5", True), ("clay-4-2", False)])
def test_helpers_condense_their_reads(name, is_less, data):
    codec = Codec(name)
    shards, shard_len, plan = codec.encode(data), codec.shard_len(len(data)), codec.plan([1])
    fetched = gather(plan.reads(shard_len), shards)
    sent = [plan.condense(*pair, shard_len) for pair in zip(plan.helpers, fetched, strict=True)]
    assert (sum(map(len, sent)) < sum(map(len, fetched))) == is_less
    assert plan.run_condensed(sent, shard_len) == [shards[1]]


@pytest.mark.parametrize(
    ("lost", "error", "words"),
    [
        ([0, 1, 2], DataLostError, "too much"),
        ([6], ValueError, "shard 6 is out of range"),
        ([1, 1], ValueError, "twice"),
        ([(0, 8)], ValueError, "sub-chunk 8 is out of range"),
        ([(0, 2**64 - 1)], ValueError, "ends before it starts"),
        ([-1], OverflowError, None),
        (["0"], TypeError, None),
        (0, TypeError, "not iterable"),
    ],
)
def test_bad_losses(lost, error, words):
    with pytest.raises(error, match=words):
        Codec("clay-4-2").plan(lost)


def test_bad_fetches():
    plan = Codec("clay-4-2").plan([0])
    for call, words in [
        (lambda: plan.reads(7), "not a multiple of 8"),
        (lambda: plan.run([bytes(4)] * 4, 8), "is 4, but must be 5"),
        (lambda: plan.run([bytes(8)] * 5, 8), "length of 8, but needs 4"),
        (lambda: plan.run_condensed([b""] * 5, 1 << 60), "length of 0"),
        (lambda: plan.condense(0, bytes(4), 8), "reads nothing from shard 0"),
        (lambda: plan.condense(1, bytes(8), 8), "length of 8, but needs 4"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
