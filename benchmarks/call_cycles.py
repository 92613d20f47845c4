"""Real service rounds, with intervals, sites and floating visits. Each part prints its target."""

import argparse
import statistics
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from functools import cache

from benchmarks.data import IRELAND, MASTER_ROUTES, named_request
from benchmarks.solving import Solved, gap, listed, optimise
from ndd.v1.model_pb2 import Profile
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests.servers import running_server

# The best known costs without penalties, and the visits that those plans leave out.
ROUNDS = {
    "andalucia-2": (4_018.5, 9),
    "hauts-de-seine": (4_542.1, 0),
    "essonne": (7_455.6, 0),
    "brittany": (34_070.5, 0),
}
ALSACE_IN_FIXED_CYCLES = 29_886.9
PENALTY_A_VISIT = 1000.0
INTERVALS = (1, 2, 3, 4, 6, 8)
WEEKS = 13
EARLIER_COMMIT = "0bafb97"


def as_custom_cycles(request: SolveRequest) -> SolveRequest:
    week, period = request.model.dimensions.weekLength, request.model.dimensions.periodLength
    for job in request.model.jobs:
        span = week * job.profile.everyWeeks
        job.profile.ClearField("everyWeeks")
        for first in range(span):
            flags = [day % span == first for day in range(period)]
            job.profile.allowableCycles.add(visitProfile=flags)
    return request


def over_a_quarter(request: SolveRequest) -> SolveRequest:
    request.model.dimensions.periodLength = WEEKS * request.model.dimensions.weekLength
    for number, job in enumerate(request.model.jobs):
        every = INTERVALS[number % len(INTERVALS)]
        job.profile.CopyFrom(Profile(frequencyType=Profile.CUSTOM, everyWeeks=every))
    return request


def left_out(request: SolveRequest, solved: Solved) -> dict[str, float]:
    """Returns the penalty of each task that the cheapest plan lacks."""
    done = {task for route in solved.response.frontier[0].taskSequence for task in route.taskId}
    penalties = {job.dropoffTask.taskId: job.penalty for job in request.model.jobs}
    return {task: penalty for task, penalty in penalties.items() if task not in done}


class Parts:
    def __init__(self, stub: SolverServiceStub, seeds: int, pace: float) -> None:
        self._stub, self._seeds, self._pace = stub, seeds, pace
        self._round = cache(self._costs_and_visits_left)

    def rounds(self) -> None:
        means = []
        for name, (best, fewest) in ROUNDS.items():
            costs, visits = self._round(name, False)
            gaps = [gap(cost, best) for cost in costs]
            means.append(statistics.mean(gaps))
            print(f"{name}: gap {listed(gaps)}%; visits left out {visits}, against {fewest}")
        print(f"rounds: mean {statistics.mean(means):.2f}% (1.5), worst {max(means):.2f}% (3)")

    def cycles(self) -> None:
        for name in ROUNDS:
            (costs, visits), plain = self._round(name, True), self._round(name, False)[0]
            more = gap(statistics.mean(costs), statistics.mean(plain))
            print(f"{name} as custom cycles: {more:.2f}% more (1); visits left out {visits}")

    def together(self) -> None:
        request = named_request("brittany")
        for job in request.model.jobs:
            job.togetherId = job.dropoffTask.locationId
        for solved in self._solves(request, 10):
            missing = left_out(request, solved)
            reasons = solved.response.instance.infeasibilities
            explained = {each.taskId for each in reasons if each.infeasibilityInfo}
            penalty = sum(missing.values())
            print(
                f"brittany together: {penalty / PENALTY_A_VISIT:.0f} visits left out (under 60), "
                f"{len(missing.keys() - explained)} jobs with no reason; "
                f"cost {solved.cost - penalty:.1f}"
            )

    def floating(self) -> None:
        solved = self._solves(named_request("alsace"), 30)
        gaps = listed(gap(each.cost, ALSACE_IN_FIXED_CYCLES) for each in solved)
        served = all(each.all_served for each in solved)
        print(f"alsace: {gaps}% above fixed cycles (0); all served: {served}")

    def quarter(self) -> None:
        request = over_a_quarter(named_request("cork-mixed"))
        due = sum(1 / job.profile.everyWeeks for job in request.model.jobs)  # in a mean week
        for solved in self._solves(request, 10):
            visits = Counter[int]()
            for route in solved.response.frontier[0].taskSequence:
                visits[route.dayIndex // request.model.dimensions.weekLength] += len(route.taskId)
            lightest = min(visits[week] for week in range(WEEKS))
            print(
                f"13 weeks: visits {gap(visits.total(), WEEKS * due):+.2f}% (-2), lightest week "
                f"{gap(lightest, due):+.1f}% (-20); all served: {solved.all_served}"
            )

    def holidays(self) -> None:
        for name in "dublin-reloads", "cork-mixed":
            request = named_request(name)
            request.model.dimensions.holidays.extend([4, 5])
            costs = [each.cost for each in self._solves(request, 10, self._seeds + 1)]
            spread = gap(max(costs), min(costs))
            print(f"{name} with holidays: {spread:.2f}% apart (1.5); cost {listed(costs)}")

    def master(self) -> None:
        means = []
        for name, best in MASTER_ROUTES.items():
            gaps = [gap(each.cost, best) for each in self._solves(named_request(name), 10)]
            means.append(statistics.mean(gaps))
            print(f"{name}: gap {listed(gaps)}%")
        print(f"master routes: mean {statistics.mean(means):.2f}% (1)")

    def ireland(self) -> None:
        solved = self._solves(named_request("ireland-pubs"), 30)
        print(f"Ireland: gap {listed(gap(each.cost, IRELAND) for each in solved)}% (1.5)")

    def earlier(self) -> None:
        """Where the same count of steps gives the same plans, only the pace can differ."""
        module = [sys.executable, "-m", "benchmarks.against_commit"]
        subprocess.run([*module, EARLIER_COMMIT, "--parts", "plans", "pace", "cordeau"], check=True)

    def _costs_and_visits_left(self, name: str, as_cycles: bool) -> tuple[list[float], list[int]]:
        request = as_custom_cycles(named_request(name)) if as_cycles else named_request(name)
        solved = self._solves(request, 10)
        penalties = [sum(left_out(request, each).values()) for each in solved]
        costs = [each.cost - penalty for each, penalty in zip(solved, penalties, strict=True)]
        return costs, [round(penalty / PENALTY_A_VISIT) for penalty in penalties]

    def _solves(self, request: SolveRequest, seconds: float, seeds: int = 0) -> list[Solved]:
        options = {"timeLimitSeconds": self._pace * seconds, "maxFrontierSize": 1}
        count = seeds or self._seeds
        return [optimise(self._stub, request, seed=seed, **options) for seed in range(count)]


PARTS: dict[str, Callable[[Parts], None]] = {
    name: part for name, part in vars(Parts).items() if not name.startswith("_")
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-share", type=float, default=1.0, help="of each time limit")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)!r}")
    with running_server() as server:
        parts = Parts(server.stub, args.seeds, args.time_share)
        for name in args.parts:
            PARTS[name](parts)
            sys.stdout.flush()


if __name__ == "__main__":
    main()
