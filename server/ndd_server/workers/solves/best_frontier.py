"""Keeps a stored solve's frontier from ever getting worse, whatever its backend gives."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.invariants.identity import read_point
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem, tolerance

CompactSolution = SolutionResponse.CompactSolution

_ENDS = 2  # An interim frontier leaves these places free, for the ends of the final one.


@dataclass(eq=False)
class _Point:
    message: CompactSolution
    find_penalty: Callable[[CompactSolution], float]

    @functools.cached_property
    def objectives(self) -> tuple[float, ...]:
        return tuple(self.message.objectives)

    @functools.cached_property
    def penalty(self) -> float:
        return self.find_penalty(self.message)

    def matches(self, other: "_Point") -> bool:
        return all(a <= b for a, b in zip(self.objectives, other.objectives, strict=True))

    def leaves_out_more(self, other: "_Point") -> bool:
        return self.penalty > other.penalty + tolerance(other.penalty)


class BestFrontier:
    """Gives frontiers that keep the promise of a stream, across the workers that make them."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        gate: Callable[[SolutionResponse], bytes],
        earlier: bytes,
        *,
        arithmetic: bool,
    ) -> None:
        self._problem = problem
        self._options = options
        self._gate = gate
        self._arithmetic = arithmetic
        self._interim_size = max(options.frontier_size - _ENDS, 1)
        self._shown = self._points(earlier)

    def plans(self) -> list[Plan]:
        return [self._plan(point.message) for point in self._shown]

    def interim(self, checked: bytes) -> bytes | None:
        """Takes a frontier that has passed the gate. Returns the one to show, if it is a gain."""
        points = self._points(checked)
        chosen = self._choose(points, self._interim_size)
        if not self._is_gain(chosen):
            return None
        self._shown = chosen
        return checked if chosen == points else self._gate(_response(chosen))

    def gains_by(self, checked: bytes) -> bool:
        """Tells whether the frontier is better by more than the points that it has room for."""
        return self._is_gain(self._choose(self._points(checked), self._interim_size))

    def final(self, checked: bytes) -> bytes:
        """Takes an answer that has passed the gate, and returns the solve's."""
        answer = SolutionResponse.FromString(checked)
        points = [_Point(each, self._penalty) for each in answer.frontier]
        chosen = self._choose(points, max(self._options.frontier_size, len(points)))
        if chosen == points:
            return checked
        response = _response(chosen)
        served = {task for route in chosen[0].message.taskSequence for task in route.taskId}
        for reasons in answer.instance.infeasibilities:
            if reasons.taskId not in served:
                response.instance.infeasibilities.append(reasons)
        return self._gate(response)

    def _is_gain(self, chosen: Sequence[_Point]) -> bool:
        return [each.objectives for each in chosen] != [each.objectives for each in self._shown]

    def _choose(self, points: list[_Point], size: int) -> list[_Point]:
        shown = self._shown
        if not points:
            return shown
        if shown and shown[0].message.objectiveNames != points[0].message.objectiveNames:
            shown = []
        if self._options.frontier_size == 1 and len(points) == 1:  # Only the cost counts then.
            return [min([*points, *shown], key=lambda point: point.objectives)]
        if len(points) <= size and all(any(p.matches(old) for p in points) for old in shown):
            return points
        front = _non_dominated([*points, *shown])
        chosen: list[_Point] = []
        for old in shown:
            # The dearest match also matches most of the points that come after.
            matches = [point for point in front if point.matches(old)]
            if matches and not any(point in chosen for point in matches):
                chosen.append(matches[-1])
        for point in (front[0], front[-1], *_spread(front)):
            if len(chosen) < size and point not in chosen:
                chosen.append(point)
        return _non_dominated(chosen)

    def _points(self, checked: bytes) -> list[_Point]:
        frontier = SolutionResponse.FromString(checked).frontier
        return [_Point(each, self._penalty) for each in frontier]

    def _plan(self, point: CompactSolution) -> Plan:
        return read_point(self._problem, point, "the stored frontier")

    def _penalty(self, point: CompactSolution) -> float:
        if not self._arithmetic:
            return 0.0
        return evaluate_plan(self._problem, self._options, self._plan(point)).penalty


def _non_dominated(points: Sequence[_Point]) -> list[_Point]:
    """Returns the frontier by cost, without any point that leaves out more than the cheapest."""
    front: list[_Point] = []
    for point in sorted(points, key=lambda each: each.objectives):
        is_matched = any(each.matches(point) for each in front)
        if not (is_matched or (front and point.leaves_out_more(front[0]))):
            front.append(point)
    return front


def _spread(front: Sequence[_Point]) -> list[_Point]:
    """Orders the points so that however many are taken, they lie about evenly."""
    order = sorted(range(len(front)), key=lambda index: -(index & -index))
    return [front[index] for index in order]


def _response(points: Sequence[_Point]) -> SolutionResponse:
    return SolutionResponse(frontier=[point.message for point in points])
