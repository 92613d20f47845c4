import random
from itertools import combinations, pairwise

import numpy as np
import pytest

from ndd_server.search.pareto import ScoredPlan, distinguishable, non_dominated, select


def point(cost, peak, left_out=0.0):
    return ScoredPlan(cost, peak, left_out, np.zeros(0, np.int32))


def values(points):
    return [(each.cost, each.secondary) for each in points]


def random_front(seed, count):
    chance = random.Random(seed)
    costs, peaks = (sorted(chance.sample(range(1000), count)) for _ in range(2))
    return [point(*each) for each in zip(costs, reversed(peaks), strict=True)]


def area(points):
    return sum(
        (a.secondary - b.secondary) * (points[-1].cost - b.cost) for a, b in pairwise(points)
    )


def test_costs_that_differ_only_by_noise_are_the_same():
    assert values(non_dominated([point(1e6, 9), point(1e6 + 0.001, 8)])) == [(1e6 + 0.001, 8)]


def test_a_huge_penalty_hides_the_cheapest_plan_from_the_response_but_not_from_the_search():
    cheap, level = point(100, 9, left_out=1e25), point(200, 5, left_out=1e25)
    assert non_dominated([level, cheap]) == [cheap, level]
    assert distinguishable([cheap, level]) == [cheap]


def test_dropping_work_is_no_way_to_balance_it():
    points = [point(10, 9), point(5, 1, left_out=15), point(30, 5)]
    assert values(non_dominated(points)) == [(10, 9), (30, 5)]


@pytest.mark.parametrize("seed", range(20))
def test_the_selection_has_both_ends_and_the_most_hypervolume(seed):
    front = random_front(seed, 10)
    chosen = select(front, 5)
    assert (len(chosen), chosen[0], chosen[-1]) == (5, front[0], front[-1])
    inner = combinations(front[1:-1], 3)
    assert area(chosen) == max(area([front[0], *each, front[-1]]) for each in inner)


@pytest.mark.parametrize("seed", range(40))
def test_promised_points_are_matched_or_beaten_at_the_least_loss(seed):
    promised = random_front(seed, 3)
    front = non_dominated(promised + random_front(seed + 100, 12))

    def keeps_promises(chosen):
        return all(
            any(new.cost <= old.cost and new.secondary <= old.secondary for new in chosen)
            for old in promised
        )

    chosen = select(front, 5, promised)
    assert keeps_promises(chosen)
    assert keeps_promises(select(front, 3, promised))
    assert (chosen[0], chosen[-1]) == (front[0], front[-1])
    choices = ([front[0], *each, front[-1]] for each in combinations(front[1:-1], len(chosen) - 2))
    assert area(chosen) == max(map(area, filter(keeps_promises, choices)))
