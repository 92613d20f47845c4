"""Changing a plan that is in use: the frontier of cost against changes, and Suggest."""

import argparse
import json
import random
import statistics
import time
from collections.abc import Iterable

from google.protobuf import json_format

from benchmarks.data import DATA, MASTER_ROUTES, named_request
from benchmarks.depot_models import DEPOTS, MIXED, Depot, depot_request
from benchmarks.solving import gap, optimise
from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd.v1.service_pb2 import SuggestRequest
from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests.servers import running_server

CHANGES = SolveOptions.CHANGES

# The runs that move nobody were tuned on the first of these, and on neither of the others.
STANDING_DEPOTS = {
    "county-reloads": DEPOTS["county-reloads"],
    "small-market": Depot(130, MIXED, 0.3, (850,) * 5, seed=31),
    "coast-reloads": Depot(340, MIXED, 0.28, (650,) * 12, reloads=True, seed=32),
}
FORMS = ["routes", "nominations", "days alone"]
PARTS = ["churn", "poor", "nobody", "suggest"]
LONG_SOLVE = 6  # times the seconds of the others


def without_jobs(request: SolveRequest, jobs: Iterable[int]) -> SolveRequest:
    fewer = SolveRequest(model=request.model, options=request.options)
    for job in sorted(jobs, reverse=True):
        del fewer.model.jobs[job]
    return fewer


def two_months(everyone: SolveRequest, seed: int) -> tuple[SolveRequest, SolveRequest]:
    """Last month lacks ten of this month's customers, and has five who have left."""
    chosen = random.Random(seed).sample(range(len(everyone.model.jobs)), 15)
    return without_jobs(everyone, chosen[:10]), without_jobs(everyone, chosen[10:])


def moving_nobody(stub: SolverServiceStub, name: str, seconds: float, seed: int) -> list[float]:
    """Returns the gaps of the point that moves nobody, from each of the baseline's `FORMS`.

    They all promise the same days, so one long solve with no change is the measure of each.
    """
    depot = STANDING_DEPOTS.get(name)
    everyone = depot_request(depot) if depot else named_request(name)
    last_month, routed = two_months(everyone, seed)
    old = optimise(stub, last_month, timeLimitSeconds=seconds, maxFrontierSize=1, seed=seed)
    last_month.routes.extend(old.response.frontier[0].taskSequence)
    nominated = SolveRequest(model=routed.model, options=routed.options)
    entries = stub.Nominate(last_month).entries
    nominated.baseline.nominations.extend(e.nomination for e in entries if e.HasField("nomination"))
    days_alone = SolveRequest()
    days_alone.CopyFrom(nominated)
    for nomination in days_alone.baseline.nominations:
        for visit in nomination.visits:
            visit.ClearField("vehicleId")
    routed.baseline.routes.extend(last_month.routes)
    ends = [
        optimise(stub, each, timeLimitSeconds=seconds, seed=seed, tradeOff=CHANGES).points[-1]
        for each in (routed, nominated, days_alone)
    ]
    routed.baseline.maxChanges = 0
    long = optimise(
        stub, routed, timeLimitSeconds=LONG_SOLVE * seconds, maxFrontierSize=1, seed=seed
    )
    gaps = [gap(cost, long.cost) for cost, _ in ends]
    listed = ", ".join(f"{own:+.2f}% from {form}" for form, own in zip(FORMS, gaps, strict=True))
    print(
        f"{name}, seed {seed}: {listed}, on {long.cost:,.0f}; "
        f"most changes: {max(changes for _, changes in ends):.0f}; all served: {long.all_served}",
        flush=True,
    )
    return gaps


def churn(stub: SolverServiceStub, name: str, seconds: float, seed: int) -> None:
    last_month, now = two_months(named_request(name), seed)
    old, free = (
        optimise(stub, each, timeLimitSeconds=seconds, seed=seed) for each in (last_month, now)
    )
    now.baseline.routes.extend(old.response.frontier[0].taskSequence)
    solved = optimise(stub, now, timeLimitSeconds=seconds, seed=seed, tradeOff=CHANGES)
    cost, changes = solved.points[-1]
    print(
        f"ten new, five gone: {changes:.0f} changes at {gap(cost, free.cost):+.2f}% on a free "
        f"plan; all served: {solved.all_served}; {_points(solved.points, free.cost)}"
    )


def poor_plan(stub: SolverServiceStub, name: str, seconds: float, seed: int) -> None:
    request, best = named_request(name), MASTER_ROUTES[name]
    if name == "cork-mixed":
        poor = json.loads((DATA / "master-routes/cork-poor-plan.json").read_text())
        request.baseline.routes.extend(
            json_format.ParseDict(r, TaskSequence()) for r in poor["routes"]
        )
    else:
        first = optimise(stub, request, maxIterations=1, maxFrontierSize=1)
        request.baseline.routes.extend(first.response.frontier[0].taskSequence)
    points = optimise(stub, request, timeLimitSeconds=seconds, seed=seed, tradeOff=CHANGES).points
    print(f"a poor plan: {_points(points, best)}")
    request.baseline.maxChanges = 30
    bounded = optimise(stub, request, timeLimitSeconds=seconds, seed=seed, tradeOff=CHANGES)
    balanced = optimise(stub, request, timeLimitSeconds=seconds, seed=seed)
    rival = min(cost for cost, changes in points if changes <= 30)
    print(
        f"maxChanges 30: {gap(bounded.cost, best):+.1f}%, and {gap(balanced.cost, best):+.1f}% "
        f"under BALANCE; {gap(max(bounded.cost, balanced.cost), rival):+.2f}% on the frontier"
    )


def suggest(stub: SolverServiceStub, name: str, by_id: bool, seconds: float) -> None:
    request = named_request(name)
    plan = optimise(stub, request, timeLimitSeconds=seconds, maxFrontierSize=1).response.frontier[0]
    times: list[float] = []
    for job in random.Random(0).sample(list(request.model.jobs), 11):
        question = SuggestRequest(request=SolveRequest(model=request.model), jobIds=[job.id])
        question.request.model.jobs[0].penalty += 1 + len(times)  # no worker has seen this model
        own = {job.pickupTask.taskId, job.dropoffTask.taskId}
        for route in plan.taskSequence:
            tasks = [task for task in route.taskId if task not in own]
            question.request.routes.add(
                vehicleId=route.vehicleId, dayIndex=route.dayIndex, taskId=tasks
            )
        if by_id:
            question.request.modelID = stub.PutModel(question.request.model).id
            question.request.ClearField("model")
        began = time.perf_counter()
        assert stub.Suggest(question).suggestions[0].options
        times.append(1000 * (time.perf_counter() - began))
    how = "after PutModel" if by_id else "sent whole"
    print(f"Suggest, {name} {how}: median {statistics.median(times):.0f} ms, most {max(times):.0f}")


def _points(points: list[tuple[float, float]], best: float) -> str:
    return ", ".join(
        f"{changes:.0f}: {gap(cost, best):+.1f}%" for cost, changes in reversed(points)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="cork-mixed", choices=MASTER_ROUTES)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    args = parser.parse_args()
    with running_server() as server:
        for part, run in ("churn", churn), ("poor", poor_plan):
            for seed in args.seeds if part in args.parts else ():
                run(server.stub, args.model, args.seconds, seed)
        for name in [args.model, *STANDING_DEPOTS] if "nobody" in args.parts else ():
            gaps = [moving_nobody(server.stub, name, args.seconds, seed) for seed in args.seeds]
            for form, own in zip(FORMS, zip(*gaps, strict=True), strict=True):
                print(
                    f"{name} from {form}: mean {statistics.mean(own):+.2f}%, most {max(own):+.2f}%"
                )
        if "suggest" in args.parts:
            suggest(server.stub, args.model, False, args.seconds / 2)
            suggest(server.stub, "ireland-pubs", True, args.seconds)


if __name__ == "__main__":
    main()
