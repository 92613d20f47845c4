"""A stored solve's frontiers keep a stream's promise, whatever its workers give."""

import random

import pytest

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.backends.conformance.trial import make_work
from ndd_server.evaluation.response import OBJECTIVE_NAMES
from ndd_server.invariants.frontier import check_pareto
from ndd_server.workers.solves.best_frontier import BestFrontier
from tests.rpc.scripted import ROUTE, small_model


def encoded(points, unserved=()):
    response = SolutionResponse()
    for cost, peak, *tasks in points:
        routes = [ROUTE | {"taskId": tasks}] if tasks else []
        response.frontier.add(
            objectives=[cost, peak], objectiveNames=OBJECTIVE_NAMES, taskSequence=routes
        )
    for task in unserved:
        response.instance.infeasibilities.add(taskId=task)
    return response.SerializeToString()


def points_of(content):
    return [tuple(point.objectives) for point in SolutionResponse.FromString(content).frontier]


def best_after(earlier, size, arithmetic=False):
    def gate(response):
        check_pareto(response.frontier)
        return response.SerializeToString()

    request = SolveRequest(model=small_model(jobs=2), options={"maxFrontierSize": size})
    work = make_work(request, 60)
    return BestFrontier(work.problem, work.options, gate, earlier, arithmetic=arithmetic)


def random_frontier(rng, size):
    count = rng.randint(1, size)
    costs, peaks = (sorted(rng.sample(range(40), count)) for _ in range(2))
    return list(zip(costs, reversed(peaks), strict=True))


@pytest.mark.parametrize("size", [1, 2, 3, 5, 12])
@pytest.mark.parametrize("seed", range(8))
def test_no_frontier_is_worse_than_the_last_and_the_answer_has_the_cheapest_plan(seed, size):
    def check(earlier, later):
        assert 1 <= len(later) <= size
        assert later == sorted(later)
        for cost, peak in earlier:
            assert any(c <= cost and (p <= peak or size == 1) for c, p in later)

    rng, stored = random.Random(seed), b""
    for _ in range(4):
        best = best_after(stored, size)
        for _ in range(3):
            if shown := best.interim(encoded(random_frontier(rng, size))):
                check(points_of(stored), points_of(shown))
                assert points_of(stored) != points_of(shown)
                stored = shown
    last = random_frontier(rng, size)
    answer = points_of(best.final(encoded(last)))
    check(points_of(stored), answer)
    assert answer[0] == min(last + points_of(stored))


def test_an_answer_that_matches_every_earlier_point_is_left_as_it_is():
    answer = encoded([(1, 9), (4, 4), (9, 1)], unserved=["T1"])
    assert best_after(encoded([(5, 5)]), 3).final(answer) is answer


def test_an_earlier_point_that_leaves_out_more_than_the_cheapest_is_dropped():
    best = best_after(encoded([(110, 1, "T0")]), 12, arithmetic=True)
    assert points_of(best.final(encoded([(10, 2, "T0", "T1")]))) == [(10, 2)]


def test_the_answer_gives_no_reason_for_a_task_that_its_cheapest_plan_serves():
    best = best_after(encoded([(110, 1, "T0")]), 12, arithmetic=True)
    answer = SolutionResponse.FromString(best.final(encoded([(200, 0)], unserved=["T0", "T1"])))
    assert [each.taskId for each in answer.instance.infeasibilities] == ["T1"]
