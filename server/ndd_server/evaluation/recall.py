"""Keeps the last plan's routes, since a planning screen sends it again with one stop moved."""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from ndd_server.evaluation.plan import KnownRuns
from ndd_server.evaluation.route import RouteIdentity, route_identity
from ndd_server.model.problem import Plan, Problem

_MOST_VALUES = 20_000  # stops times dimensions; about 16 MiB


@dataclass(frozen=True, slots=True)
class Recall:
    runs: KnownRuns = field(default_factory=dict)
    # Each stop's and each leg's fields on the wire, but for their numbers and geometry.
    encoded: dict[RouteIdentity, tuple[list[bytes], list[bytes]]] = field(default_factory=dict)


_last: WeakKeyDictionary[Problem, Recall] = WeakKeyDictionary()  # it has one entry at most


def recall(problem: Problem, plan: Plan) -> Recall:
    """What is known of this plan's routes. What the caller adds is kept for the next plan."""
    last = _last.pop(problem, Recall())
    _last.clear()
    routes = {route_identity(problem, *key, tasks) for key, tasks in plan.items()}
    kept = Recall(
        {same: run for same, run in last.runs.items() if same in routes},
        {same: fields for same, fields in last.encoded.items() if same in routes},
    )
    stops = sum(len(tasks) + 2 for _, _, tasks in routes) + 2 * len(problem.vehicles)
    if stops * max(len(problem.dimensions), 1) <= _MOST_VALUES:
        _last[problem] = kept
    return kept
