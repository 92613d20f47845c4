"""What an answer does not say, worked out by the server's own evaluator."""

import copy
import math
from collections.abc import Iterable
from dataclasses import fields

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Calendar, Nominations, Plan
from ndd_server.evaluation.frequency import keeps_frequency
from ndd_server.evaluation.nominating.entries import nominate, nominate_response
from ndd_server.evaluation.plan import PlanRun, evaluate_plan
from ndd_server.model.build import build_problem
from ndd_server.model.calendar import Absences
from ndd_server.model.due import is_due
from ndd_server.model.limits import Limits
from ndd_server.model.patterns import NO_ABSENCES
from ndd_server.model.problem import Task, Vehicle, Window
from ndd_server.model.request import read_options, read_plan
from ndd_server.roads.estimate import EstimatedRoads

_NO_LIMITS = Limits(*(2**40 for _ in fields(Limits)))


def nominate_here(request: SolveRequest) -> Nominations:
    """Is Nominate with no server, which reading a baseline must do without."""
    return Rules(request).nominate(request.routes, Calendar.of(request.model))


class Rules:
    """Of a request that a server has accepted. Nothing here depends on that server's roads."""

    def __init__(self, request: SolveRequest) -> None:
        self._problem = build_problem(request.model, _NO_LIMITS, EstimatedRoads(), math.inf)
        self._options = read_options(request, self._problem, _NO_LIMITS)
        self._dimensions = {each.id: at for at, each in enumerate(self._problem.dimensions)}
        self._absences = {job.id: job.absences for job in self._problem.jobs}
        self._last: tuple[Plan, PlanRun] | None = None

    def under(self, request: SolveRequest) -> "Rules":
        """Returns those of the same model, with this request's options and baseline."""
        other = copy.copy(self)
        other._options, other._last = read_options(request, self._problem, _NO_LIMITS), None
        return other

    def nominate(self, routes: Iterable[TaskSequence], calendar: Calendar) -> Nominations:
        plan = read_plan(routes, self._problem, "routes")
        entries = nominate(evaluate_plan(self._problem, self._options, plan))
        return Nominations(nominate_response(entries), calendar)

    def on_allowed_days(self, plan: Plan) -> set[str]:
        jobs = zip(self._problem.jobs, self._run(plan).days, strict=True)
        return {j.id for j, days in jobs if keeps_frequency(self._problem, self._options, j, days)}

    def not_due(self) -> set[str]:
        return {j.id for j in self._problem.jobs if not is_due(self._problem, self._options, j)}

    def absences(self, job_id: str) -> Absences:
        return self._absences.get(job_id) or NO_ABSENCES

    def working_days(self, vehicle_id: str) -> int:
        return self._problem.working_days(self._vehicle(vehicle_id))

    def works(self, vehicle_id: str, day: int) -> bool:
        return self._problem.works(self._vehicle(vehicle_id), day)

    def day_type(self, vehicle_id: str, day: int) -> int:
        """The vehicle runs the same stops in the same way on all days of one type."""
        return self._vehicle(vehicle_id).day_type(day)

    def day_in_messages(self, day: int) -> str:
        return self._problem.calendar.day_name(day)

    def penalty(self, plan: Plan) -> float:
        return self._run(plan).penalty

    def changed(self, plan: Plan) -> set[str]:
        return {self._problem.jobs[job].id for job in self._run(plan).changed}

    def stop_workloads(self, plan: Plan) -> list[float]:
        """Of each of its routes, without the legs."""
        runs, dimension, found = self._run(plan).routes, self._options.balance_dimension, []
        for route in plan.routes:
            run = runs[route.day, self._problem.vehicle_index[route.vehicleId]]
            legs = () if dimension is None else run.dimensions[dimension].legs
            found.append(run.workload(dimension) - sum(end - start for start, end, _ in legs))
        return found

    def quantity(self, route: SolutionResponse.Route, task_id: str, dimension_id: str) -> float:
        """The task's own, without its location's."""
        vehicle, dimension = self._indices(route, dimension_id)
        scale = self._problem.vehicles[vehicle].dimensions[dimension].task_coef
        return scale * self._task(route, task_id).attribute(dimension, vehicle).quantity

    def windows(
        self, route: SolutionResponse.Route, task_id: str, dimension_id: str
    ) -> Iterable[Window]:
        """The task's on that day, or else its location's for arriving."""
        (vehicle, dimension), task = self._indices(route, dimension_id), self._task(route, task_id)
        site = self._problem.on(route.day).locations[task.location].attribute(dimension, vehicle)
        return task.attribute(dimension, vehicle).windows or site.arrival_windows

    def _vehicle(self, vehicle_id: str) -> Vehicle:
        return self._problem.vehicles[self._problem.vehicle_index[vehicle_id]]

    def _indices(self, route: SolutionResponse.Route, dimension_id: str) -> tuple[int, int]:
        return self._problem.vehicle_index[route.vehicleId], self._dimensions[dimension_id]

    def _task(self, route: SolutionResponse.Route, task_id: str) -> Task:
        """Returns the task as it is on the route's day, and at the site that the route chose."""
        index = self._problem.task_index[task_id]
        if self._problem.tasks[index].choices:
            index = self._task_at(next(stop for stop in route.stops if stop.taskId == task_id))
        return self._problem.on(route.day).tasks[index]

    def _task_at(self, stop: SolutionResponse.Stop) -> int:
        index = self._problem.task_index[stop.taskId]
        at_site = self._problem.task_at_id(index, stop.locationId)
        return index if at_site is None else at_site

    def _run(self, plan: Plan) -> PlanRun:
        if self._last is None or self._last[0] is not plan:
            problem = self._problem
            routes = {
                (route.day, problem.vehicle_index[route.vehicleId]): tuple(
                    map(self._task_at, route.stops[1:-1])
                )
                for route in plan.routes
            }
            self._last = plan, evaluate_plan(problem, self._options, routes)
        return self._last[1]
