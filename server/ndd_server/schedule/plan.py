"""Runs a whole plan with the kernels.

The plain evaluator takes over each route that is broken, and the few whose leaving time it might
find otherwise, so that an answer does not depend on whether the kernels are compiled.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product

from ndd_server.evaluation.facts import KnownRuns, RouteKey, RouteScore
from ndd_server.evaluation.place_finder import PlaceFinder
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.route import (
    PlannedRoute,
    RouteIdentity,
    RouteRun,
    assignment_faults,
)
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem
from ndd_server.schedule.columns import RouteColumns
from ndd_server.schedule.place_finder import KernelPlaceFinder
from ndd_server.schedule.tables import tables_of


class ScheduledPlan(PlanRun):
    """The plan rules judge it by the kernels' runs. Its model needs at least one vehicle."""

    def __init__(
        self, problem: Problem, options: Options, plan: Plan, known: KnownRuns | None = None
    ) -> None:
        super().__init__(problem, options, plan, known)
        numbers: dict[RouteIdentity, int] = {}  # a route that recurs in the period is run once
        distinct: list[PlannedRoute] = []
        self.scheduled_of: list[int] = []  # by day, then vehicle
        keys = product(range(problem.period_length), range(len(problem.vehicles)))
        for key, day_type in zip(keys, tables_of(problem).day_types, strict=True):
            tasks = plan.get(key, ())
            number = numbers.setdefault((key[1], day_type, tasks), len(numbers))
            if number == len(distinct):
                distinct.append(PlannedRoute(*key, tasks))
            self.scheduled_of.append(number)

        self.columns = RouteColumns(tables_of(problem), distinct, options.balance_dimension)
        self._taken_over: dict[int, RouteRun] = {}
        verdicts = zip(
            distinct, self.columns.trusted(), _well_assigned(problem, distinct), strict=True
        )
        for number, ((day, vehicle, tasks), trusted, placed) in enumerate(verdicts):
            if tasks and not (trusted and placed):
                self._taken_over[number] = run = self.routes[day, vehicle]
                self.columns.overwrite(number, run)

    @cached_property
    def scores(self) -> Mapping[RouteKey, RouteScore]:
        scores = dict(enumerate(self.columns.scores())) | self._taken_over
        return {key: scores[self._number(key)] for key in self.tasks}

    @cached_property
    def broken_routes(self) -> tuple[RouteKey, ...]:
        broken = {number for number, run in self._taken_over.items() if run.faults}
        return tuple(key for key in self.tasks if self._number(key) in broken) if broken else ()

    def place_finder(self, vehicles: Sequence[int]) -> PlaceFinder:
        return KernelPlaceFinder(self, vehicles, self.columns, self.scheduled_of, self._taken_over)

    def _number(self, key: RouteKey) -> int:
        return self.scheduled_of[key[0] * len(self.problem.vehicles) + key[1]]


def _well_assigned(problem: Problem, routes: Sequence[PlannedRoute]) -> list[bool]:
    """Tells of each route whether it keeps the rules that the columns do not mind."""
    if not tables_of(problem).has_assignment_rules:
        return [not problem.vehicles[vehicle].is_off(day) for day, vehicle, _ in routes]
    return [not assignment_faults(problem, *route) for route in routes]
