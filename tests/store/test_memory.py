import random

import pytest

from ndd_server.errors import ExhaustedError
from ndd_server.store.keys import Item
from ndd_server.store.memory import ENTRY_OVERHEAD, MemoryStore


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


async def test_only_storing_or_renewing_extends_a_life():
    clock = Clock()
    store = MemoryStore(10_000, 10, clock)
    for key in ("read", "renewed", "stored again"):
        await store.put(key, b"value")
    clock.now = 9
    assert await store.get("read") == b"value"
    assert await store.renew("renewed")
    await store.put("stored again", b"value")
    clock.now = 10
    assert not await store.renew("read")
    assert await store.holds(["renewed", "stored again"])
    clock.now = 19
    assert await store.get("renewed") is None
    assert store.used_bytes == 0


async def test_the_least_recently_used_makes_room():
    store = MemoryStore(2 * (ENTRY_OVERHEAD + 1), 10, Clock())
    await store.put("a", b"1")
    await store.put("b", b"2")
    await store.get("a")
    await store.put("c", b"3")
    assert [await store.get(key) for key in "abc"] == [b"1", None, b"3"]


async def test_a_value_that_can_never_fit_evicts_nothing():
    store = MemoryStore(2000, 10, Clock())
    await store.put("small", b"1")
    with pytest.raises(ExhaustedError):
        await store.put("large", bytes(2000))
    assert await store.holds(["small"])


@pytest.mark.parametrize("seed", range(5))
async def test_the_budget_and_the_values_hold_under_any_use(seed):
    rng, clock = random.Random(seed), Clock()
    store, written = MemoryStore(8000, 20, clock), {}
    for _ in range(300):
        clock.now += rng.random()
        key = str(rng.randrange(20))
        written[key] = rng.randbytes(rng.randrange(3000)), clock.now
        await store.put(key, written[key][0])
        held = {name: await store.get(name) for name in rng.sample(list(written), len(written))}
        held = {name: value for name, value in held.items() if value is not None}
        assert key in held
        assert all(value == written[name][0] for name, value in held.items())
        assert all(clock.now < written[name][1] + 20 for name in held)
        assert store.used_bytes == sum(len(v) + ENTRY_OVERHEAD for v in held.values()) <= 8000


def key_of(token, number):
    return Item("model", str(number)).key(token)


async def test_a_token_may_fill_the_store_until_another_wants_its_share():
    store = MemoryStore(10 * (ENTRY_OVERHEAD + 1), 10, Clock())

    async def kept(token):
        return [number for number in range(30) if await store.get(key_of(token, number))]

    for token, numbers in ("a", range(10)), ("b", range(2)), ("a", range(10, 30)):
        for number in numbers:
            await store.put(key_of(token, number), b"1")
    assert (await kept("a"), await kept("b")) == ([*range(22, 30)], [0, 1])
    with pytest.raises(ExhaustedError, match="other tokens"):
        await store.put(key_of("a", "large"), bytes(9 * ENTRY_OVERHEAD - 100))
    assert len(await kept("a")) == 8


@pytest.mark.parametrize("seed", range(5))
async def test_no_token_within_its_share_loses_a_value_to_another(seed):
    rng, store, sizes = random.Random(seed), MemoryStore(30_000, 10, Clock()), {}
    for number in range(300):
        token, size = rng.choice("aaaabbc"), rng.choice([10, 1000, 9000])
        await store.put(key_of(token, number), bytes(size))
        lost = [each for each in sizes if not await store.holds([key_of(*each)])]
        for loser in {each[0] for each in lost} - {token}:
            assert sum(held for each, held in sizes.items() if each[0] == loser) > 10_000
        sizes = {each: held for each, held in sizes.items() if each not in lost}
        sizes[token, number] = size + ENTRY_OVERHEAD
        assert store.used_bytes == sum(sizes.values()) <= 30_000
