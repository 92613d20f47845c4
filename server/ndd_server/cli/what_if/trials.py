"""Runs routes, and asks for places, in a request that may differ from the planner's."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

from ndd.v1.model_pb2 import Model, TaskSequence
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Client, Plan, Point, Suggestions
from ndd_client.depot_tasks import keep_tasks
from ndd_client.frontier import Origin
from ndd_client.plan import tasks_of
from ndd_client.requests import own_request

# With no time to spare, Evaluate looks for no reasons, which these runs would not read.
_FIGURES_ONLY = SolveOptions(timeLimitSeconds=0.001, routeGeometry=False)


class Trials:
    """The server has the roads, so nothing is priced without it. The model is sent only once."""

    def __init__(self, client: Client, request: SolveRequest, timeout: float | None) -> None:
        self._client, self._origin, self._timeout = client, Origin(request), timeout

    def evaluate(self, routes: Sequence[TaskSequence]) -> Plan:
        """The plan's jobs that are left out have no reasons."""
        return self._client.evaluate(self._point(routes), _FIGURES_ONLY, timeout=self._timeout)

    def run(self, routes: Sequence[TaskSequence]) -> Iterator[tuple[int, SolutionResponse.Route]]:
        """Yields each route's index and its run. Routes of one vehicle and day go in turns."""
        turns: list[dict[tuple[int, str], int]] = []
        taken: Counter[tuple[int, str]] = Counter()
        for index, route in enumerate(routes):
            key = route.dayIndex, route.vehicleId
            turns += [{}] * (taken[key] == len(turns))
            turns[taken[key]][key] = index
            taken[key] += 1
        for turn in turns:
            for run in self.evaluate([routes[index] for index in turn.values()]).routes:
                yield turn[run.day, run.vehicleId], run

    def suggest(
        self, routes: Sequence[TaskSequence], job_ids: Iterable[str], seconds: float
    ) -> Suggestions:
        """Gives each job's cheapest option beside the routes, even if there are none of those."""
        vehicles = self._origin.request.model.vehicles[:1]
        # With no route at all, the server would take the baseline for the plan.
        point = self._point(routes or [TaskSequence(vehicleId=v.id, dayIndex=0) for v in vehicles])
        options = SolveOptions(timeLimitSeconds=seconds)
        return self._client.suggest(point, job_ids, options, max_options=1, timeout=self._timeout)

    def _point(self, routes: Sequence[TaskSequence]) -> Point:
        return Point(0, {}, routes, self._origin)


def with_only(request: SolveRequest, job_ids: Collection[str]) -> SolveRequest:
    """Returns a copy that has no other job, and no plan."""
    narrowed = own_request(request)
    model, baseline = narrowed.model, narrowed.baseline
    del narrowed.routes[:], model.taskSequence[:], model.jobs[:]
    model.jobs.extend(job for job in request.model.jobs if job.id in job_ids)
    if request.HasField("baseline"):
        tasks = {task.taskId for job in model.jobs for task in tasks_of(job)}
        old = request.baseline
        del baseline.routes[:], baseline.nominations[:]
        baseline.routes.extend(keep_tasks(r, (t in tasks for t in r.taskId)) for r in old.routes)
        baseline.nominations.extend(each for each in old.nominations if each.jobId in job_ids)
        baseline.pinnedJobIds[:] = [each for each in old.pinnedJobIds if each in job_ids]
    return narrowed


def drop_capacities(model: Model, dimensions: Collection[str | None]) -> None:
    for capacities in (vehicle.capacities for vehicle in model.vehicles):
        for at in reversed(range(len(capacities))):
            if capacities[at].dimensionId in dimensions:
                del capacities[at]
