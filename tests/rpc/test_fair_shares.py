"""One token's calls beside another's."""

import asyncio
import random
from collections import Counter

import pytest

from ndd_server.rpc.refusals import Refusals
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.messages import Method, Order
from ndd_server.workers.queue import FairQueue
from ndd_server.workers.ticket import Ticket
from tests.rpc.backends import Act
from tests.rpc.scripted import (
    bearer,
    heavy_model,
    metric,
    refusal,
    request,
    scripted_server,
    trailer,
    wait_for_queue,
)
from tests.servers import wait_until


@pytest.fixture
def server():
    flags = ("--queue", 3, "--quick-workers", 2, "--quick-queue", 3, "--queue-bytes", "1MB")
    with scripted_server(*flags, env={"NDD_TOKENS": "greedy modest"}) as server:
        yield server


def flood(server, rpc, workers, waiting, sent=None):
    """Returns the calls in the order in which they were admitted."""
    pool, calls = "solve" if rpc is server.stub.Optimise else "quick", []
    for number in range(workers + waiting):
        calls.append(rpc.future(sent or request(Act.WAIT), **bearer("greedy")))
        server.signals.wait_for_starts(min(number + 1, workers))
        wait_for_queue(server, max(number + 1 - workers, 0), pool)
    refusal("RESOURCE_EXHAUSTED", rpc, sent or request(), **bearer("greedy"))
    return calls


def test_a_solve_takes_a_place_from_the_token_that_fills_the_queue_and_goes_next(server):
    running, first, second, last = flood(server, server.stub.Optimise, 1, 3)
    modest = server.stub.Optimise.future(request(), **bearer("modest"))
    error = refusal("RESOURCE_EXHAUSTED", last.result, 60)
    assert int(trailer(error, "grpc-retry-pushback-ms")) > 0
    refusal("RESOURCE_EXHAUSTED", server.stub.Optimise, request(), **bearer("greedy"))
    assert not running.done()
    running.cancel()
    assert modest.result(60).frontier
    server.signals.set("release")
    assert all(call.result().frontier for call in (first, second))


def test_the_bytes_of_a_queue_are_shared_too(server):
    heavy = request(Act.WAIT, heavy_model(450_000))
    *calls, last = flood(server, server.stub.Optimise, 1, 2, heavy)
    modest = server.stub.Optimise.future(request(model=heavy_model(300_000)), **bearer("modest"))
    refusal("RESOURCE_EXHAUSTED", last.result, 60)
    server.signals.set("release")
    assert all(call.result().frontier for call in (modest, *calls))


def test_long_quick_calls_make_way_for_another_token_and_are_answered_later(server):
    *calls, last = flood(server, server.stub.Evaluate, 2, 3)
    for _ in range(5):
        assert server.stub.Evaluate(request(), timeout=60, **bearer("modest")).instance.routes
    refusal("RESOURCE_EXHAUSTED", last.result)
    assert not any(call.done() for call in calls)
    wait_until(lambda: metric(server, "ndd_workers_busy") == 1, "a worker to be kept free")
    server.signals.wait_for_starts(2)  # The other token has gone, so the worker is lent again.
    server.signals.set("release")
    assert all(call.result().instance.routes for call in calls)
    assert not server.logged("worker lost")


def order(number, scope):
    return Order(number, Method.EVALUATE, scope, float(number), 1e9)


def test_tokens_take_turns_for_memory():
    budget = MemoryBudget(100)
    first, second, third, other = map(order, range(4), "aaab")
    assert [budget.reserve(each, 60) for each in (first, second, third, other)] == [1, 0, 0, 0]
    budget.release(first)
    assert [budget.reserve(each, 60) for each in (second, third, other)] == [0, 0, 1]


@pytest.mark.parametrize("seed", range(10))
def test_a_token_within_its_share_of_a_queue_is_never_refused_or_displaced(seed):
    rng, queue = random.Random(seed), FairQueue(places=12, most_bytes=600)
    refused = Counter()
    for number in range(400):
        ticket = Ticket(
            order(number, rng.choice("aaaaabbc")), bytes(rng.randrange(150)), *[None] * 3
        )
        before = [*queue, ticket]
        displaced = queue.displaced_by(ticket.order.scope, len(ticket.request))
        for loser in [ticket] if displaced is None else displaced:
            its = [len(each.request) for each in before if each.order.scope == loser.order.scope]
            assert len(its) > 12 / 3 or sum(its) > 600 / 3
            refused[displaced is None] += 1
        if displaced is not None:
            for loser in displaced:
                queue.remove(loser)
            queue.add(ticket)
        assert len(queue) <= 12
        assert queue.waiting_bytes == sum(len(each.request) for each in queue) <= 600
        if rng.random() < 0.5:
            queue.remove(rng.choice([*queue]))
    assert refused[True] > 0 < refused[False]


def test_a_flood_is_paced_only_beside_a_token_with_no_flood(monkeypatch):
    monkeypatch.setattr("ndd_server.workers.queue.PACE_SECONDS", 3600.0)
    monkeypatch.setattr("ndd_server.workers.queue._RECENT_SECONDS", 3600.0)
    queue, numbers = FairQueue(places=100, most_bytes=600), iter(range(100))

    def next_tokens(scope, more):
        for _ in range(more):
            queue.add(Ticket(order(next(numbers), scope), b"", *[None] * 3))
        queue.start(first := next(each for each in queue if each.order.scope == scope))
        queue.end(first)
        return {each.order.scope for each in queue.in_turn(free_workers=2)}

    assert next_tokens("greedy", 30) == {"greedy"}
    assert next_tokens("other", 2) == {"other"}
    assert next_tokens("other", 30) == {"greedy", "other"}


async def test_only_a_flood_of_refusals_is_held_back():
    refusals = Refusals()
    flood = [asyncio.create_task(refusals.pace("greedy")) for _ in range(200)]
    other = asyncio.create_task(refusals.pace("modest"))
    await asyncio.sleep(0)
    assert (flood[0].done(), flood[-1].done(), other.done()) == (True, False, True)
    for task in flood:
        task.cancel()
