"""What a plan would save without each of its customers, with nobody else moved."""

from collections import Counter, defaultdict

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.request_pb2 import SolveRequest
from ndd_client import Client, Plan
from ndd_client.depot_tasks import PlannedTask, keep_tasks, planned_tasks
from ndd_client.plan import route_cost
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.what_if.trials import Trials

_RouteKind = tuple[str, int, tuple[PlannedTask, ...]]  # Its vehicle, type of day and tasks.


class CostToServe:
    """Runs each route without each of its customers. A route that recurs is run only once."""

    def __init__(self, client: Client, measures: Measures, timeout: float | None) -> None:
        self._measures = measures
        self._trials = Trials(client, SolveRequest(model=measures.model), timeout)
        self._savings: dict[_RouteKind, dict[str, float]] = {}
        self.stops_run = 0

    def of(self, plan: Plan) -> dict[str, float]:
        measures = self._measures
        sequences = [measures.sequence(route) for route in plan.routes]
        kinds = [self._kind(each) for each in sequences]
        new = {kind: at for at, kind in enumerate(kinds) if kind not in self._savings}
        self._price(
            {kind: (sequences[at], route_cost(plan.routes[at])) for kind, at in new.items()}
        )
        totals: defaultdict[str, float] = defaultdict(float)
        customers: defaultdict[str, set[str]] = defaultdict(set)
        for kind, times in Counter(kinds).items():
            customers[kind[0]].update(self._savings[kind])
            for job_id, saving in self._savings[kind].items():
                totals[job_id] += times * saving
        for vehicle_id, own in customers.items():
            if len(own) == 1:  # Without its only customer, the vehicle is not needed at all.
                totals[own.pop()] += measures.period_cost([vehicle_id])
        return {job: round(totals[job], 2) + 0.0 for job in measures.jobs if job in totals}

    def _kind(self, route: TaskSequence) -> _RouteKind:
        day_type = self._measures.rules.day_type(route.vehicleId, route.dayIndex)
        return route.vehicleId, day_type, tuple(planned_tasks(route))

    def _price(self, routes: dict[_RouteKind, tuple[TaskSequence, float]]) -> None:
        savings: dict[_RouteKind, dict[str, float]] = {}
        cases, shorter = [], []
        for kind, (route, cost) in routes.items():
            jobs = [self._measures.job_of_task[task].id for task in route.taskId]
            savings[kind] = dict.fromkeys(jobs, cost)
            for job_id in savings[kind] if len(savings[kind]) > 1 else ():
                cases.append((kind, job_id))
                shorter.append(keep_tasks(route, (each != job_id for each in jobs)))
        for index, run in self._trials.run(shorter):
            kind, job_id = cases[index]
            savings[kind][job_id] -= route_cost(run)
            self.stops_run += len(run.stops)
        self._savings |= savings
