"""One timed Optimise call."""

import statistics
import time
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2_grpc import SolverServiceStub


class Solved(NamedTuple):
    response: SolutionResponse
    seconds: float

    @property
    def points(self) -> list[tuple[float, float]]:
        return [(point.objectives[0], point.objectives[1]) for point in self.response.frontier]

    @property
    def cost(self) -> float:
        return self.points[0][0]

    @property
    def all_served(self) -> bool:
        return not self.response.instance.infeasibilities


def with_options(request: SolveRequest, **options: Any) -> SolveRequest:
    """On top of those that it has, but for its time limit."""
    changed = SolveRequest(model=request.model, options=request.options)
    if request.HasField("baseline"):
        changed.baseline.CopyFrom(request.baseline)
    changed.options.ClearField("timeLimitSeconds")
    changed.options.MergeFrom(SolveOptions(**options))
    return changed


def optimise(stub: SolverServiceStub, request: SolveRequest, **options: Any) -> Solved:
    """The server's gate has checked every point, so its objectives are the evaluator's."""
    request = with_options(request, **options)
    began = time.monotonic()
    response = stub.Optimise(request)
    return Solved(response, time.monotonic() - began)


def gap(cost: float, best: float) -> float:
    return 100.0 * (cost / best - 1.0)


def listed(values: Iterable[float]) -> str:
    each = list(values)
    return f"{statistics.mean(each):.2f} ({', '.join(f'{value:.2f}' for value in each)})"


def loyalty(point: SolutionResponse.CompactSolution, week_length: int) -> float:
    """Of the (task, weekday) pairs with several visits, the percentage that have one vehicle."""
    vehicles = defaultdict(list)
    for route in point.taskSequence:
        for task in route.taskId:
            vehicles[task, route.dayIndex % week_length].append(route.vehicleId)
    loyal = [len(set(each)) == 1 for each in vehicles.values() if len(each) > 1]
    return 100.0 * sum(loyal) / len(loyal) if loyal else 100.0
