"""Runs a whole plan into a schedule.

The plain evaluator takes over each route that is broken, and the few whose leaving time it might
find otherwise, so that an answer does not depend on whether the kernels are compiled.
"""

from collections.abc import Iterator, Mapping, Sequence

from ndd_server.evaluation.plan import KnownRuns, RouteKey, judge_plan, known_run
from ndd_server.evaluation.route import (
    RouteIdentity,
    RouteRun,
    placement_faults,
    route_identity,
)
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem
from ndd_server.schedule.columns import Schedule, Score, Visits
from ndd_server.schedule.tables import tables_of


class ScheduledPlan:
    """It needs at least one vehicle. A route that recurs in the period is run once."""

    def __init__(self, problem: Problem, options: Options, plan: Plan) -> None:
        numbers: dict[RouteIdentity, int] = {}
        distinct: list[Visits] = []
        self.scheduled_of: list[int] = []  # by day, then vehicle
        for day in range(problem.period_length):
            for vehicle in range(len(problem.vehicles)):
                tasks = plan.get((day, vehicle), ())
                number = numbers.setdefault(
                    route_identity(problem, day, vehicle, tasks), len(numbers)
                )
                if number == len(distinct):
                    distinct.append((day, vehicle, tasks))
                self.scheduled_of.append(number)

        self.schedule = Schedule(tables_of(problem), distinct, options.balance_dimension)
        runs = _RunOnDemand(problem, plan)
        scores: list[Score | RouteRun] = list(self.schedule.scores())
        approximate = self.schedule.routes["is_approximate"].tolist()
        for number, placed in enumerate(well_placed(problem, distinct)):
            day, vehicle, tasks = distinct[number]
            if tasks and (approximate[number] or not (placed and scores[number].feasible)):
                scores[number] = run = runs[day, vehicle]
                self.schedule.overwrite(number, run)
        fleet = len(problem.vehicles)
        by_route = {key: scores[self.scheduled_of[key[0] * fleet + key[1]]] for key in runs}
        self.run = judge_plan(problem, options, plan, runs, by_route)


def well_placed(problem: Problem, routes: Sequence[Visits]) -> list[bool]:
    """Whether each keeps the rules that a schedule does not mind."""
    if not tables_of(problem).has_placement_rules:
        return [not problem.vehicles[vehicle].is_off(day) for day, vehicle, _ in routes]
    return [not placement_faults(problem, *route) for route in routes]


class _RunOnDemand(Mapping[RouteKey, RouteRun]):
    """The plain runs of the used routes, for what must look inside one."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        self._plan = {key: tasks for key, tasks in sorted(plan.items()) if tasks}
        self._known: KnownRuns = {}

    def __getitem__(self, key: RouteKey) -> RouteRun:
        return known_run(self._problem, *key, self._plan[key], self._known)

    def __contains__(self, key: object) -> bool:
        return key in self._plan

    def __iter__(self) -> Iterator[RouteKey]:
        return iter(self._plan)

    def __len__(self) -> int:
        return len(self._plan)
