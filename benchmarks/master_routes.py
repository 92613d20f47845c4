"""Four-week plans of one depot: their cost, their frontiers, and how drivers keep their rounds."""

import argparse
from collections.abc import Sequence

from benchmarks.data import IRELAND, MASTER_ROUTES, known_frontier, named_request
from benchmarks.frontier import miss
from benchmarks.scale import peak_memory
from benchmarks.solving import Solved, gap, listed, loyalty, optimise
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests.servers import running_server

PARTS = ["cost", "quick", "frontier", "year", "ireland"]


def solves(
    stub: SolverServiceStub, request: SolveRequest, seeds: int, **options: float
) -> list[Solved]:
    return [optimise(stub, request, seed=seed, **options) for seed in range(seeds)]


def verdict(request: SolveRequest, solved: Sequence[Solved]) -> str:
    week = request.model.dimensions.weekLength
    least = min(loyalty(point, week) for each in solved for point in each.response.frontier)
    served = "all served" if all(each.all_served for each in solved) else "JOBS LEFT OUT"
    return f"{served}; least loyalty {least:.0f}%"


def report_gaps(stub: SolverServiceStub, seeds: int, seconds: float) -> None:
    for name, best in MASTER_ROUTES.items():
        request = named_request(name)
        solved = solves(stub, request, seeds, timeLimitSeconds=seconds, maxFrontierSize=1)
        gaps = listed(gap(each.cost, best) for each in solved)
        print(f"{name}, {seconds:g} s: gap {gaps}%; {verdict(request, solved)}", flush=True)


def report_misses(stub: SolverServiceStub, seeds: int) -> None:
    for name, best in MASTER_ROUTES.items():
        request = named_request(name)
        solved = solves(stub, request, seeds, timeLimitSeconds=10)
        misses = listed(miss(each.points, known_frontier(name)) for each in solved)
        gaps = listed(gap(each.cost, best) for each in solved)
        print(f"{name}: miss {misses}%, gap {gaps}%; {verdict(request, solved)}", flush=True)


def report_year(stub: SolverServiceStub, seeds: int) -> None:
    request, costs = named_request("dublin-weekly"), {}
    for weeks in 4, 52:
        request.model.dimensions.periodLength = weeks * request.model.dimensions.weekLength
        solved = solves(stub, request, seeds, timeLimitSeconds=10, maxFrontierSize=1)
        costs[weeks] = [each.cost / weeks for each in solved]
    print(f"52 weeks: {listed(map(gap, costs[52], costs[4]))}% more a week", flush=True)


def report_ireland(seeds: int) -> None:
    request = named_request("ireland-pubs")
    with running_server() as server, peak_memory(server.process.pid) as samples:
        solved = solves(server.stub, request, seeds, timeLimitSeconds=30, maxFrontierSize=1)
    gaps = listed(gap(each.cost, IRELAND) for each in solved)
    print(f"Ireland: gap {gaps}%; {verdict(request, solved)}; {max(samples) / 2**30:.2f} GiB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    with running_server() as server:
        if "cost" in args.parts:
            report_gaps(server.stub, args.seeds, 10)
        if "quick" in args.parts:
            report_gaps(server.stub, args.seeds, 2)
        if "frontier" in args.parts:
            report_misses(server.stub, args.seeds)
        if "year" in args.parts:
            report_year(server.stub, args.seeds)
    if "ireland" in args.parts:
        report_ireland(args.seeds)


if __name__ == "__main__":
    main()
