"""Foretells how long a plan takes to evaluate, so that a search can leave the time for it."""

import time
from functools import cache

from ndd_server.evaluation.route import route_identity
from ndd_server.model.problem import Plan, Problem, Vehicle

# In turns of the yardstick's loop, as measured on plans of 100 to 9,000 stops.
_TURNS_A_STEP = 8  # one stop on one dimension
_TURNS_A_ROUTE = 100
_TURNS_A_VISIT = 4  # even on a route that recurs, and is run only once
_YARDSTICK_TURNS = 2000
# A route takes so many times as long again, for the runs that placing its breaks adds.
_MORE_FOR_A_WINDOW, _MORE_FOR_EACH_FURTHER_WINDOW = 2.5, 20
_MORE_FOR_A_REST, _MORE_FOR_RESTS_AND_WINDOWS = 4, 4


def evaluation_seconds(problem: Problem, plan: Plan) -> float:
    distinct = {route_identity(problem, *key, tasks) for key, tasks in plan.items()}
    weights = list(map(_weight, problem.vehicles))
    steps = sum(weights[vehicle] * (len(tasks) + 2) for vehicle, _, tasks in distinct)
    steps *= len(problem.dimensions)
    turns = _TURNS_A_STEP * steps + _TURNS_A_ROUTE * len(distinct)
    return (turns + _TURNS_A_VISIT * sum(map(len, plan.values()))) * _turn_seconds()


def _weight(vehicle: Vehicle) -> float:
    windows = sum(t.latest is not None for rules in vehicle.dimensions[:1] for t in rules.triggers)
    rests = sum(len(rules.rests) for rules in vehicle.dimensions[:1])
    weight = 1.0 + _MORE_FOR_A_REST * rests + _MORE_FOR_RESTS_AND_WINDOWS * rests * windows
    if windows:
        weight += _MORE_FOR_A_WINDOW + _MORE_FOR_EACH_FURTHER_WINDOW * (windows - 1)
    return weight


@cache
def _turn_seconds() -> float:
    """Machines differ by several times in how fast they interpret Python."""
    return sorted(_yardstick() for _ in range(5))[2] / _YARDSTICK_TURNS


def _yardstick() -> float:
    began, rows = time.thread_time(), [(0, 0.0)]
    for turn in range(_YARDSTICK_TURNS):
        rows.append((turn, max(rows[-1][1], turn) + 0.5))
    return time.thread_time() - began
