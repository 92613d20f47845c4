"""Territories, fair shares and the size of a fleet. Each part prints its targets in brackets."""

import argparse
import sys
from collections.abc import Callable

import numpy as np

from benchmarks.cluster_first import Point, cluster_first, daily_minutes, job_places, squares
from benchmarks.data import named_request
from benchmarks.generated_model import generated_request
from benchmarks.solving import Solved, gap, optimise
from ndd.v1.model_pb2 import Model
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests.servers import running_server

# The cost, peak and mixing that cluster first, route second is known to reach.
CLUSTERED = {"leinster-reps": (14_374, 248.1, 5.0), "cork-depot": (8_703, 174.5, 6.0)}
FAIR = {"territories": True, "balanceOver": SolveOptions.VEHICLES}
NEIGHBOURS = 5
PERIOD_COST = 1500.0


def mixing(model: Model, point: Point) -> float:
    """Returns the percentage of each job's nearest five that have another vehicle."""
    drivers = {task: route.vehicleId for route in point.taskSequence for task in route.taskId}
    owners = np.array([drivers.get(job.dropoffTask.taskId, "") for job in model.jobs])
    distances = squares(job_places(model), job_places(model))
    np.fill_diagonal(distances, np.inf)
    nearest = np.argpartition(distances, NEIGHBOURS, axis=1)[:, :NEIGHBOURS]
    return 100.0 * float((owners[nearest] != owners[:, np.newaxis]).mean())


def with_fleet(request: SolveRequest, count: int, period_cost: float) -> SolveRequest:
    """Returns the request with this many vehicles, copied from its own in turn."""
    sized, own = SolveRequest(model=request.model, options=request.options), request.model.vehicles
    del sized.model.vehicles[:]
    for number in range(count):
        vehicle = sized.model.vehicles.add()
        vehicle.CopyFrom(own[number % len(own)])
        vehicle.id, vehicle.periodCost = f"V{number}", period_cost
    return sized


class Parts:
    def __init__(self, stub: SolverServiceStub, seeds: list[int]) -> None:
        self._stub, self._seeds = stub, seeds

    def areas(self) -> None:
        for name, (cost, peak, mixed) in CLUSTERED.items():
            request = named_request(name)
            for seed in self._seeds:
                solved = self._solve(request, 20, seed, **FAIR)
                alone = self._solve(request, 20, seed, sameVehicle=True).cost
                points = solved.response.frontier
                level = [each for each in points if each.objectives[1] <= 1.03 * peak]
                fair = level[0] if level else points[-1]
                print(
                    f"{name}, seed {seed}: the fair point costs {fair.objectives[0]:.0f}, "
                    f"{gap(fair.objectives[0], cost):+.1f}% (-1); peak {fair.objectives[1]:.1f}, "
                    f"{gap(fair.objectives[1], peak):+.1f}% (3); "
                    f"mixing {mixing(request.model, fair):.1f}% ({mixed + 3}). "
                    f"The cheapest costs {solved.cost:.0f}, {gap(solved.cost, alone):+.1f}% on "
                    f"sameVehicle alone (4); mixing {mixing(request.model, points[0]):.1f}% (10)"
                )

    def peer(self) -> None:
        for name in CLUSTERED:
            request = named_request(name)
            for seed in self._seeds:
                point = cluster_first(self._stub, request, 20, seed)
                print(
                    f"{name}, seed {seed}, cluster first: cost {point.objectives[0]:.0f}; "
                    f"peak {point.objectives[1]:.1f}; mixing {mixing(request.model, point):.1f}%"
                )

    def fleet(self) -> None:
        request = named_request("cork-mixed")
        ample = with_fleet(request, 2 * len(request.model.vehicles), PERIOD_COST)
        for seed in self._seeds:
            solved = self._solve(ample, 10, seed, maxFrontierSize=1)
            used = len({route.vehicleId for route in solved.response.frontier[0].taskSequence})
            fleets = self._fleets_around(request, used, seed)
            print(
                f"fleet, seed {seed}: {used} vehicles for {solved.cost:.0f}, "
                f"{gap(solved.cost, min(fleets.values())):+.2f}% (1.5) on the best of {fleets}"
            )

    def large(self) -> None:
        for seed in self._seeds:
            request = generated_request(5000, seed)
            solved = self._solve(request, 60, seed, **FAIR)
            points = solved.response.frontier
            minutes = daily_minutes(self._stub, request.model, points[-1])
            most = max(mixing(request.model, each) for each in (points[0], points[-1]))
            print(
                f"5,000 jobs, seed {seed}: all served: {solved.all_served}; mixing at most "
                f"{most:.1f}% (12) at the two ends; the level one's peak is "
                f"{gap(minutes.max(), minutes.mean()):.1f}% above its mean (10)"
            )

    def _fleets_around(self, request: SolveRequest, size: int, seed: int) -> dict[int, int]:
        """Returns the cost of each fleet from two separate walks, each until it gets no cheaper."""

        def cost_of(count: int) -> int:
            solved = self._solve(with_fleet(request, count, 0.0), 10, seed, maxFrontierSize=1)
            return round(solved.cost + count * PERIOD_COST)

        costs = {size: cost_of(size)}
        for step in -1, 1:
            count = size
            while count == size or costs[count] < costs[count - step]:
                count += step
                costs[count] = cost_of(count)
        return dict(sorted(costs.items()))

    def _solve(self, request: SolveRequest, seconds: float, seed: int, **options: int) -> Solved:
        return optimise(self._stub, request, timeLimitSeconds=seconds, seed=seed, **options)


PARTS: dict[str, Callable[[Parts], None]] = {
    name: part for name, part in vars(Parts).items() if not name.startswith("_")
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)!r}")
    with running_server() as server:
        for name in args.parts:
            PARTS[name](Parts(server.stub, args.seeds))
            sys.stdout.flush()


if __name__ == "__main__":
    main()
