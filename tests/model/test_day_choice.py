"""Profiles and day types."""

import random
from itertools import chain, combinations, combinations_with_replacement

import pytest

from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.model.options import Options
from ndd_server.model.patterns import any_weekdays, one_of
from tests.builders import job, model, problem, shift, vehicle


def random_profile(rng, week, period):
    if rng.random() < 0.5:
        return any_weekdays(rng.randint(1, week), week, period)
    return one_of({tuple(sorted(rng.sample(range(period), rng.randint(1, 3)))) for _ in range(4)})


def all_patterns(profile):
    return {tuple(sorted(chain(*each))) for each in combinations(profile.options, profile.picks)}


@pytest.mark.parametrize("seed", range(20))
def test_a_profile_allows_its_patterns_and_nothing_else(seed):
    profile = random_profile(random.Random(seed), week=3, period=6)
    visits = chain(*(combinations_with_replacement(range(6), count) for count in range(7)))
    assert {days for days in visits if profile.allows(days)} == all_patterns(profile)
    assert profile.most_visits == max(map(len, all_patterns(profile)))


@pytest.mark.parametrize("seed", range(20))
def test_the_cheapest_pattern_is_chosen(seed):
    rng = random.Random(seed)
    profile, prices = random_profile(rng, week=5, period=10), [rng.random() for _ in range(10)]
    best = min(all_patterns(profile), key=lambda days: sum(prices[day] for day in days))
    assert profile.cheapest(prices) == best


def test_only_days_of_one_type_share_a_run():
    van = vehicle("V1", shift=[shift(), shift(start="C"), shift()])
    daily = job("J1", "A", frequency="THREE_TIMES_A_WEEK")
    built = problem(model([daily], vehicles=[van], week=3, period=6))
    assert [built.vehicles[0].day_type(day) for day in range(6)] == [0, 1, 0, 0, 1, 0]
    runs = evaluate_plan(built, Options(), {(day, 0): (0,) for day in range(6)}).routes
    assert [run.cost for run in runs.values()] == [60, 90, 60, 60, 90, 60]
    assert len(set(map(id, runs.values()))) == 2
