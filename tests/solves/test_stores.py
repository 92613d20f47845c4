"""Holds the two stores of solves to one contract, and Redis to its stored format."""

import asyncio
import json
import random
import time
from pathlib import Path

import pytest

from ndd_server.errors import ExhaustedError, UnavailableError
from ndd_server.store.memory import MemoryStore
from ndd_server.store.redis_connection import RedisConnection
from ndd_server.store.solves.memory import MemorySolves
from ndd_server.store.solves.protocol import Verdict
from ndd_server.store.solves.records import Origin, Progress, SolveName, State, StoredSolve
from ndd_server.store.solves.redis import RedisSolves
from ndd_server.store.solves.redis_scripts import KEY_PREFIX
from ndd_server.store.solves.room import check_room
from tests.redis_server import running_redis

DAY = 86_400


class Blocking:
    def __init__(self, store):
        self.store = store

    def __getattr__(self, name):
        return lambda *args, **kw: asyncio.run(getattr(self.store, name)(*args, **kw))


@pytest.fixture(scope="module")
def _redis():
    with running_redis() as server:
        yield server


@pytest.fixture
def redis(_redis):
    _redis.client.flushall()
    return _redis


@pytest.fixture
def connect(redis):
    stores = []

    def open_store(keep=DAY, takeover=DAY, on_lost=None):
        stores.append(RedisSolves(RedisConnection(redis.url, 60, "it"), keep, takeover, on_lost))
        return Blocking(stores[-1])

    yield open_store
    for store in stores:
        store.close()


def in_memory(keep=DAY):
    return Blocking(MemorySolves(MemoryStore(10**9, DAY), keep))


def new(solve_id, scope="s"):
    return StoredSolve(SolveName(scope, solve_id), State.QUEUED, Origin("r", "d"), Progress(["w"]))


def renew(store, lease, response=b""):
    return store.save(lease, State.RUNNING, Progress(), response, release=False)


def end(store, lease, response=b"answer"):
    return store.save(lease, State.DONE, Progress(), response, release=True)


@pytest.mark.parametrize("seed", range(3))
def test_the_two_stores_answer_alike(connect, seed):
    def history(store):
        rng, leases, names, seen = random.Random(seed), [], [], []

        def hold(lease):
            leases.append(lease)
            return lease.solve, lease.is_stopped, lease.lapses

        for step in range(250):
            scope, choice = rng.choice("ab"), rng.random()
            if choice < 0.2 or not names:
                solve, key = new(str(step), scope), rng.choice(["", "", "k", "l"])
                names.append(solve.name)
                seen.append(store.add(solve, b"request %d" % step, key))
            elif choice < 0.4:
                seen.append((taken := store.take(scope)) and (hold(taken[0]), taken[1]))
            elif choice < 0.45:
                name = rng.choice(names)
                if lease := store.stop(name):
                    seen += [hold(lease), end(store, leases.pop())]
            elif choice < 0.8 and leases:
                lease, state = (
                    rng.choice(leases[-4:]),
                    rng.choice([State.RUNNING] * 3 + [State.DONE]),
                )
                news = Progress(steps=step), rng.choice([b"", b"\xff\n%d" % step])
                seen.append(store.save(lease, state, *news, release=rng.random() < 0.4))
                if state.has_ended:
                    leases.remove(lease)
            backlogs = {name: each[:2] for name, each in store.survey(1).backlogs.items()}
            seen += [backlogs, store.get(rng.choice(names)), store.still_open(names)]
        return seen

    expected = history(in_memory())
    assert {Verdict.SAVED, Verdict.LOST} <= {each for each in expected if isinstance(each, str)}
    assert history(connect()) == expected


@pytest.mark.parametrize("kind", ["memory", "redis"])
def test_only_a_solve_that_has_ended_expires_and_it_leaves_nothing(kind, connect, redis):
    store = in_memory(0.01) if kind == "memory" else connect(0.01)
    solve = new("1")
    store.add(solve, b"request", "key")
    assert store.add(new("2"), b"request", "key") == "1"
    lease, _ = store.take("s")
    time.sleep(0.02)
    assert store.survey(0).stored_bytes["s"]
    assert store.get(solve.name) == solve
    end(store, lease)
    time.sleep(0.02)
    assert (store.get(solve.name), store.find("s", "key")) == (None, None)
    assert not store.survey(0).stored_bytes
    assert redis.client.keys() == []


def take_over(store):
    while not (taken := store.take("s")):
        time.sleep(0.005)
    return taken[0]


def test_each_silent_holder_is_counted_and_shut_out(connect):
    first, second = connect(takeover=0.3), connect(takeover=0.3)
    first.add(new("1"), b"request", "")
    old = take_over(first)
    renew(first, old, b"old")
    middle, last = take_over(second), take_over(first)
    assert [(each.lapses, each.solve.response) for each in (middle, last)] == [
        (1, b"old"),
        (2, b"old"),
    ]
    assert {renew(first, old, b"stale"), end(first, old), end(second, middle)} == {Verdict.LOST}
    assert [end(first, last, b"last"), end(first, last, b"again")] == [Verdict.SAVED] * 2
    assert first.get(last.solve.name).response == b"last"


def test_a_replica_that_has_only_just_reached_redis_takes_nothing_over(connect):
    holder = connect()
    holder.add(new("1"), b"request", "")
    holder.take("s")
    time.sleep(0.35)
    assert connect(takeover=0.3).take("s") is None


def test_a_save_that_arrives_after_a_later_one_is_dropped(connect):
    store = connect()
    store.add(new("1"), b"request", "")
    lease, _ = store.take("s")
    store.store._save_numbers = iter([2, 1])
    renew(store, lease, b"later"), renew(store, lease, b"earlier")
    assert store.get(lease.solve.name).response == b"later"


def test_a_lease_whose_request_never_arrived_is_given_back_at_no_cost(connect, redis):
    store = connect()
    store.add(new("1"), b"request", "")
    store.store._client = type("Broken", (), {"hget": lambda *_: redis.client.execute_command("?")})
    with pytest.raises(UnavailableError):
        store.take("s")
    assert store.survey(0).backlogs["s"].solves == 1
    assert connect().take("s")[0].lapses == 0


def test_a_solve_that_is_sent_again_after_it_has_ended_stays_ended(connect):
    store, solve = connect(), new("1")
    for _ in range(2):
        assert store.add(solve, b"request", "") == "1"
    end(store, store.take("s")[0])
    assert store.add(solve, b"request", "") == "1"
    assert (store.still_open([solve.name]), store.take("s")) == (set(), None)


def test_what_redis_evicts_is_mended_or_reported(connect, redis):
    lost = []
    store, kept = connect(on_lost=lost.append), new("kept")
    store.add(kept, b"request", "")
    redis.client.delete(f"{KEY_PREFIX}s:queue", f"{KEY_PREFIX}scopes")
    store.add(new("gone"), b"request", "")
    redis.client.delete(f"{KEY_PREFIX}s:solve:gone")
    assert store.get(kept.name) == kept
    assert store.take("s")[0].solve == kept
    assert lost == ["gone"]


def test_a_full_redis_refuses_a_new_solve_and_still_takes_an_answer(connect, redis):
    store = connect()
    store.add(new("1"), b"request", "")
    redis.client.config_set("maxmemory", 1)
    try:
        with pytest.raises(ExhaustedError):
            store.add(new("2"), b"request", "")
        assert store.survey(1).backlogs["s"].solves == 1
        lease, _ = store.take("s")
        assert [renew(store, lease, b"better"), end(store, lease)] == [Verdict.SAVED] * 2
    finally:
        redis.client.config_set("maxmemory", 0)


def test_format_version_1_is_read_as_released(connect, redis):
    for command in json.loads(Path(__file__).with_name("format_v1.json").read_text()):
        redis.client.execute_command(*command)
    store = connect()
    failed = store.get(SolveName("public", store.find("public", "k")))
    assert (failed.state, failed.response) == (State.FAILED, b"frontier")
    assert failed.origin == Origin("request", "digest", "model", "1001", "baseline")
    assert failed.progress == Progress(["CODE: words"], 7, 2.5, 1.5, 3, True, "INTERNAL", "it died")
    lease, request = store.take("public")
    assert (lease.solve.name.id, request) == ("open", b"request")


@pytest.mark.parametrize("seed", range(5))
def test_no_token_can_take_another_tokens_share_of_the_room(seed):
    rng, stored = random.Random(seed), dict.fromkeys("abcd", 0)
    for _ in range(300):
        scope, size = rng.choice("aaaaaaabbcd"), rng.randint(1, 60)
        try:
            check_room(stored, scope, size, 2000, tokens=4)
            stored[scope] += size
        except ExhaustedError:
            assert stored[scope] + size > 250
    assert 1750 < sum(stored.values()) <= 2000
