"""Runs a whole plan into a schedule.

The plain evaluator takes over each route that is broken, and the few whose leaving time it might
find otherwise, so that an answer does not depend on whether the kernels are compiled.
"""

from collections.abc import Iterator, Mapping, Sequence

from ndd_server.evaluation.plan import KnownRuns, PlanRun, RouteKey, judge_plan, known_run
from ndd_server.evaluation.route import (
    RouteIdentity,
    RouteRun,
    placement_faults,
    route_identity,
)
from ndd_server.model.options import Options
from ndd_server.model.patterns import allowed_profile
from ndd_server.model.problem import Pattern, Plan, Problem
from ndd_server.schedule.columns import Schedule, Visits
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

        self._asked = problem, options, plan
        self.schedule = Schedule(tables_of(problem), distinct, options.balance_dimension)
        self._runs = _RunOnDemand(problem, plan)
        self._taken_over: dict[int, RouteRun] = {}
        verdicts = zip(
            distinct, self.schedule.trusted(), well_placed(problem, distinct), strict=True
        )
        for number, ((day, vehicle, tasks), trusted, placed) in enumerate(verdicts):
            if tasks and not (trusted and placed):
                self._taken_over[number] = run = self._runs[day, vehicle]
                self.schedule.overwrite(number, run)

    def judged(self) -> PlanRun:
        problem = self._asked[0]
        scores = dict(enumerate(self.schedule.scores())) | self._taken_over
        fleet, numbers = len(problem.vehicles), self.scheduled_of
        by_route = {key: scores[numbers[key[0] * fleet + key[1]]] for key in self._runs}
        return judge_plan(*self._asked, self._runs, by_route)

    def is_surely_clean(self) -> bool:
        """Whether it is quick to see that it serves every job and breaks nothing."""
        problem, options, plan = self._asked
        if options.baseline or options.same_vehicle or "maxWeeklyTime" in problem.calendar_fields:
            return False
        if any(r.faults or len(set(r.tasks)) < len(r.tasks) for r in self._taken_over.values()):
            return False
        days: list[Pattern] = [()] * len(problem.tasks)
        for key in self._runs:
            day = key[:1]
            for task in plan[key]:
                days[task] += day
        # On sound routes with no task twice, a pair's tasks have the same days.
        tables = tables_of(problem)
        questions = zip(tables.job_kinds, map(days.__getitem__, tables.first_tasks), strict=True)
        return all(
            own and allowed_profile(problem, options, job).allows(own)
            for (_, own), job in dict(zip(questions, problem.jobs, strict=True)).items()
        )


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
