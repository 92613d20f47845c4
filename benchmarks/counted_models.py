"""Requests that between them reach the search's rules, each with about half a second of steps."""

from collections.abc import Iterator

from benchmarks.calendars import with_holiday, with_weekly_calendar
from benchmarks.data import named_request
from benchmarks.generated_model import generated_request
from benchmarks.solving import optimise, with_options
from ndd.v1.request_pb2 import Baseline, SolveOptions, SolveRequest
from ndd.v1.service_pb2_grpc import SolverServiceStub

PLAIN_STEPS = {"p02": 80_000, "p13": 60_000, "p23": 60_000, "pr10": 40_000, "dublin-pubs": 8_000}
FRONTIER_SIZE = 4


def counted_requests(stub: SolverServiceStub, share: float) -> dict[str, SolveRequest]:
    """Returns them by name, with this `share` of their steps. The `stub` makes their baselines."""
    return {
        name: with_options(request, maxIterations=max(int(share * steps), 1), maxFrontierSize=size)
        for name, request, steps, size in _cases(stub)
    }


def shared_plan_request() -> SolveRequest:
    """Two threads share one plan of this model. With fixed costs it would have to be larger."""
    request = generated_request(500)
    for costs in request.model.vehicleCostClasses:
        costs.fixedCost = 0
    return request


def _cases(stub: SolverServiceStub) -> Iterator[tuple[str, SolveRequest, int, int]]:
    for name, steps in PLAIN_STEPS.items():
        yield name, named_request(name), steps, 1
    yield "a shared plan", shared_plan_request(), 20_000, 1
    yield "reloads", named_request("dublin-reloads"), 10_000, 1
    yield "a holiday", with_holiday(_cork()), 15_000, 1
    yield "weekly hours", with_weekly_calendar(_cork()), 15_000, 1
    reloading = with_weekly_calendar(named_request("town-reloads"))
    yield "weekly hours, reloads", reloading, 8_000, FRONTIER_SIZE
    yield "sameVehicle", with_options(_cork(), sameVehicle=True), 8_000, 1
    yield "balance over days", _cork(), 15_000, FRONTIER_SIZE
    over_routes = with_options(_cork(), balanceOver=SolveOptions.ROUTES)
    yield "balance over routes", over_routes, 15_000, FRONTIER_SIZE

    pinned = _cork()
    [first] = optimise(
        stub, pinned, maxIterations=1, maxFrontierSize=1, threads=1
    ).response.frontier
    pinned.baseline.routes.extend(first.taskSequence)
    pinned.baseline.pinnedJobIds.extend(job.id for job in pinned.model.jobs[::7])
    yield "CHANGES, pins", with_options(pinned, tradeOff=SolveOptions.CHANGES), 8_000, FRONTIER_SIZE
    bounded = with_weekly_calendar(_cork())
    bounded.baseline.routes.extend(first.taskSequence)
    bounded.baseline.MergeFrom(
        Baseline(keep=Baseline.DAYS_AND_VEHICLES, maxChanges=60, changeCost=5)
    )
    yield "maxChanges, weekly hours", bounded, 8_000, 1


def _cork() -> SolveRequest:
    return named_request("cork-mixed")
