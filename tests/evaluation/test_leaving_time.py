"""When a route leaves, against a scan of its leaving times. The kernels are held to the same."""

import math
import random
from collections import Counter

import pytest

from ndd_server.evaluation import route as routes
from ndd_server.evaluation.departure import _Departure
from ndd_server.evaluation.dimension import DimensionRun
from ndd_server.model.problem import DimensionKind
from tests.random_models import random_request
from tests.search.solving import laid_out, read

FEATURES = (
    *("several_windows", "soft_windows", "limited_waiting", "site_windows", "site_quantities"),
    *(
        "start_windows",
        "spans",
        "breaks",
        "breaks",
        "open_routes",
        "shift_quantities",
        "same_place",
    ),
)
SCAN_STEP = 2.5  # every time in these models but the driving is a multiple of 5


def short_routes(seed):
    """A problem whose only dimension that matters is time, and some routes of it."""
    made = random_request(
        seed, False, ("windows", "stop_costs", *["matrix"] * (seed % 2)), FEATURES
    )
    problem, options = read(made)
    if problem.dimensions[0].kind is DimensionKind.TIME:
        rng = random.Random(seed)
        for _ in range(6):
            tasks = range(len(problem.tasks))
            yield problem, options, tuple(rng.sample(tasks, rng.randint(1, min(4, len(tasks)))))


def scanned(problem, tasks, monkeypatch):
    """The chosen run, the first guess, and the sound runs at every time that the rules allow."""
    seen = []
    monkeypatch.setattr(routes, "run_time", lambda *given: seen.append(given) or choose(*given))

    def choose(*given):
        seen.append(_Departure(*given))
        return seen[-1].best()

    chosen = routes.run_route(problem, 0, 0, tasks).dimensions[0]
    (_, rules, (first, *steps)), guess = seen[0], seen[1]._first_guess
    begun = guess.stops[1][0]
    kept = [each.due for each in guess.breaks if each.from_stop and each.start >= begun]
    latest = math.inf if guess.faults else min(kept, default=math.inf)
    times = {
        start + SCAN_STEP * step
        for start, end, *_ in first[4] or [(0.0, math.inf)]
        for step in range(int((min(end, 800) - start) / SCAN_STEP) + 1)
    }
    steps = [(*first[:3], (), (), ()), *steps]
    runs = (DimensionRun(0, rules, steps, time, False) for time in sorted(times) if time < latest)
    assert chosen.start < latest
    return chosen, guess, [run for run in runs if not run.faults]


def span(run):
    return run.end - run.start


def test_no_leaving_time_beats_the_chosen_one_and_the_first_guess_stands_unless_beaten(monkeypatch):
    gains = Counter()
    for seed in range(400):
        for problem, _, tasks in short_routes(seed):
            chosen, guess, runs = scanned(problem, tasks, monkeypatch)
            assert not (runs and chosen.faults), seed
            for run in runs:
                assert run.cost > chosen.cost - 0.01, seed
                if run.cost <= chosen.cost:
                    assert span(run) > span(chosen) - 0.01, seed
                    if span(run) <= span(chosen) and chosen is not guess:
                        assert run.start > chosen.start - 0.01, seed
            if chosen is not guess:
                assert not chosen.faults
                assert guess.faults or (chosen.cost, span(chosen)) < (
                    guess.cost + 1e-4,
                    span(guess),
                )
                gains[bool(guess.faults), chosen.cost < guess.cost - 0.01] += 1
    assert min(gains[True, True], gains[False, True], gains[False, False]) >= 3


def test_the_kernels_leave_at_the_same_time():
    for seed in range(400):
        searcher = None
        for problem, options, tasks in short_routes(seed):
            if searcher is None:
                layout, searcher = laid_out(problem, options)
            run = routes.run_route(problem, 0, 0, tasks).dimensions[0]
            searcher.load(layout.pack({(0, 0): tasks}))
            best = searcher.search.scratch.route_scratch.best
            assert best.faults == len(run.faults), seed
            assert (best.start, best.cost) == pytest.approx((run.start, run.cost), abs=0.005), seed
