"""Periodic waste rounds with a choice of tip, beside the plans that were published for them.

Each published plan is evaluated, and its round is then solved from scratch for one point.
"""

import argparse
import gzip
import statistics
from itertools import pairwise
from pathlib import Path

from google.protobuf import json_format

from benchmarks.data import DATA
from benchmarks.solving import gap, listed, optimise
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests.servers import running_server


def read_round(path: Path) -> SolveRequest:
    """Returns the request, with the published plan as its routes."""
    return json_format.Parse(gzip.decompress(path.read_bytes()), SolveRequest())


def published_cost(request: SolveRequest) -> float:
    """Adds up the plan's minutes of travel from the matrix, with no help from the server."""
    matrix = request.model.transitGenerators[0].matrix
    index = {location: at for at, location in enumerate(matrix.locationIds)}
    shifts = {vehicle.id: vehicle.shift[0] for vehicle in request.model.vehicles}
    cost = 0.0
    for route in request.routes:
        shift = shifts[route.vehicleId]
        stops = [shift.shiftStart.locationId, *route.locationId, shift.shiftEnd.locationId]
        cost += sum(matrix.values[index[a] * len(index) + index[b]] for a, b in pairwise(stops))
    return cost


def evaluated(stub: SolverServiceStub, request: SolveRequest) -> tuple[float, int]:
    """Returns the sum of the costs in Evaluate's answer, and how many things are broken."""
    instance = stub.Evaluate(request).instance
    cost = 0.0
    for route in instance.routes:
        for stop in route.stops:
            cost += sum(each.cost + each.slackCost + each.tardyCost for each in stop.attributes)
        cost += sum(each.cost for leg in route.interStops for each in leg.attributes)
    return cost, len(instance.infeasibilities)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3.0)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--only", default="", help="a part of the rounds' names, such as Roma")
    args = parser.parse_args()
    options = {"timeLimitSeconds": args.seconds, "maxFrontierSize": 1}
    paths = sorted((DATA / "waste-rounds").glob("*.json.gz"))
    gaps, confirmed = [], 0
    with running_server() as server:
        for path in filter(lambda each: args.only in each.name, paths):
            request = read_round(path)
            best, (cost, broken) = published_cost(request), evaluated(server.stub, request)
            confirmed += abs(cost - best) < 0.01 and not broken
            solved = [
                optimise(server.stub, request, seed=seed, **options) for seed in range(args.seeds)
            ]
            gaps.append([gap(each.cost, best) for each in solved])
            print(
                f"{path.name.removesuffix('.json.gz'):16} published {best:5.0f}, evaluated "
                f"{cost:5.0f} with {broken} broken; from scratch, % above: {listed(gaps[-1])}",
                flush=True,
            )
    print(f"{confirmed} of {len(gaps)} published plans are sound and have their cost")
    means = map(statistics.mean, zip(*gaps, strict=True))
    print(f"% above: mean {listed(means)}, worst {max(map(max, gaps)):.2f}")


if __name__ == "__main__":
    main()
