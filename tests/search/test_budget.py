"""Rounds that are held up, on a clock that the tests move."""

import random
import time
from types import SimpleNamespace

import pytest

from ndd_server.backends.conformance import samples
from ndd_server.search.runs import budget as budget_module
from ndd_server.search.runs.budget import Budget, Span
from ndd_server.search.solve import Assignment, solve
from tests.search.solving import Listener, read


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(budget_module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.mark.parametrize(
    ("spare", "now", "is_overdue", "progress", "left"),
    [
        (0, 0.99, False, 0.495, 0),
        (0, 1.5, True, 0.75, 0),  # A limit that the caller set is never stretched.
        (5, 1.05, False, 0.525, 5),
        (5, 4, False, 0.5, 2),
        (5, 6.5, True, 0.75, 0),
    ],
)
def test_a_delay_is_given_back_from_the_time_to_spare(
    clock, spare, now, is_overdue, progress, left
):
    budget, first_half = Budget(0.0, 2.0, None, spare_seconds=spare), Span(0.0, 0.5)
    clock.now = now
    assert budget.is_overdue(first_half) == is_overdue
    budget = budget.after(first_half)
    assert (budget.by_clock(), budget.spare_seconds) == pytest.approx((progress, left))


@pytest.mark.parametrize("seed", range(20))
def test_no_delays_put_the_end_off_by_more_than_the_time_to_spare(clock, seed):
    rng = random.Random(seed)
    spare = rng.uniform(0, 10)
    budget = Budget(0.0, 2.0, None, spare_seconds=spare)
    for at in range(10):
        span = Span(at / 10, (at + 1) / 10)
        ends = clock.now + 0.2 + rng.choice((0, 0.05, 1, 3))
        while clock.now < ends and not budget.is_overdue(span):
            clock.now += 0.01
        budget = budget.after(span)
    assert 2.0 - 1e-9 <= clock.now <= 2.0 + spare + 0.02


@pytest.mark.parametrize(
    ("time_limit", "deadline", "spare"), [(0, 3600, 54.4), (0, 20, 19.4), (20, 20, 0)]
)
def test_only_a_search_that_chose_its_time_has_some_to_spare(
    clock, monkeypatch, time_limit, deadline, spare
):
    class FirstRoundError(Exception):
        pass

    def start(runs, budget, span):
        raise FirstRoundError(budget)

    clock.now = time.monotonic()
    monkeypatch.setattr("ndd_server.search.solve.time", budget_module.time)
    request = samples.deliveries()
    if time_limit:
        request.options.timeLimitSeconds = time_limit
    assignment = Assignment(*read(request), None, clock.now + deadline, 1)
    with pytest.raises(FirstRoundError) as first:
        solve(assignment, Listener(), lambda *_: SimpleNamespace(size=1, start=start))
    assert first.value.args[0].spare_seconds == pytest.approx(spare)
